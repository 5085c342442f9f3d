"""Union-find, with path halving."""

from collections.abc import Iterable


class DisjointSets:
    """Of numbers. The root of a set is its least member."""

    def __init__(self) -> None:
        self.parent: dict[int, int] = {}

    def root(self, item: int) -> int:
        self.parent.setdefault(item, item)
        while self.parent[item] != item:
            self.parent[item] = item = self.parent[self.parent[item]]
        return item

    def join(self, items: Iterable[int]) -> None:
        roots = [self.root(item) for item in items]
        self.parent.update(dict.fromkeys(roots, min(roots, default=0)))
