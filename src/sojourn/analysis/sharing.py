"""Which standby groups must follow whole nodes, and what waits within each of their members.

A group of components or trains that are its own is a `UnitGroup`, which more methods can solve.
The others become spare gates: those with other nodes as members, those that share a member, and
those that lie within a member of such a group.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from sojourn import limits
from sojourn.engines.dependence import NO_HOST, Element, Member, OrderGate, SpareGate
from sojourn.errors import InputError, quoted
from sojourn.model import nodes
from sojourn.numerics.union_find import DisjointSets


class Sharing:
    """Of numbered nodes, each with its `inputs` and its `source`. Any other number is a unit."""

    def __init__(
        self, inputs: Mapping[int, list[int]], source: Mapping[int, nodes.Node], tops: Sequence[int]
    ) -> None:
        self.inputs, self.source, self.tops = inputs, source, tops
        self.standbys = {at: n for at, n in source.items() if isinstance(n, nodes.Standby)}
        self.uses = Counter(one for at in self.standbys for one in set(inputs[at]))
        self.general = {
            at
            for at in self.standbys
            if any(self.uses[one] > 1 or not self.is_train(one) for one in inputs[at])
        }
        self.general |= self.below(list(self.general)) & self.standbys.keys()

    def below(self, roots: Sequence[int], stops: Collection[int] = ()) -> set[int]:
        """With the roots, and without what lies under `stops`."""
        found, stack = set(), list(roots)
        while stack:
            if (node := stack.pop()) not in found:
                found.add(node)
                stack += () if node in stops else self.inputs.get(node, ())
        return found

    def is_train(self, member: int) -> bool:
        inner = self.below([member], self.standbys.keys()) if member in self.source else ()
        return all(isinstance(self.source[at], nodes.Series) for at in inner if at in self.source)

    def elements(self) -> tuple[dict[int, Element], list[Member]]:
        """The order gates and spare gates, each after those under it, and the members."""
        kinds = (nodes.InOrder, nodes.FailsFirst)
        gates = [at for at, node in self.source.items() if isinstance(node, kinds)]
        chosen = sorted([*(at for at in gates if len(self.inputs[at]) > 1), *self.general])
        if len(chosen) > limits.DYNAMIC_GATES:
            message = f"this takes the model past {limits.DYNAMIC_GATES:,} dynamic gates"
            raise InputError(message, self.source[chosen[limits.DYNAMIC_GATES]]._origin)
        if not chosen:
            return {}, []
        pools = DisjointSets()
        takers: dict[int, list[int]] = {}
        for at in sorted(self.general):
            for member in self.inputs[at]:
                takers.setdefault(member, []).append(at)
        for groups in takers.values():
            pools.join(groups)
        members, hosts = self._members(takers)
        found: dict[int, Element] = {}
        for at in self._settling_order(chosen, pools):
            inputs = tuple(self.inputs[at])
            if group := self.standbys.get(at):
                ordered, host = group.policy == "ordered", hosts.get(at, NO_HOST)
                found[at] = SpareGate(
                    inputs, group.needed, group.switch, ordered, pools.root(at), host
                )
            else:
                found[at] = OrderGate(inputs, isinstance(self.source[at], nodes.FailsFirst))
        return found, members

    def _members(self, takers: dict[int, list[int]]) -> tuple[list[Member], dict[int, int]]:
        direct = self.below(self.tops, self.general)
        plain = self.standbys.keys() - self.general
        owner = {unit: (-1, at) for at in plain for unit in self.below(self.inputs[at])}
        members, hosts = [], dict[int, int]()
        for member, groups in takers.items():
            first = self._check_takers(groups)
            inside = sorted(self.below([member], self.general))
            own = [at for at in inside if at not in self.source or at in self.general]
            for at in own:
                if (other := owner.setdefault(at, (member, groups[0])))[0] != member:
                    raise self._overlap(first, self.source[other[1]])
            hosts |= {at: member for at in own if at in self.general and at not in direct}
            units = tuple(at for at in own if at not in self.source)
            is_train, is_shared = self.is_train(member), len(groups) > 1
            members.append(Member(member, units, first.dormancy, is_train, is_shared))
        return members, hosts

    def _check_takers(self, groups: list[int]) -> nodes.Standby:
        first, *others = (self.standbys[at] for at in groups)
        repeats = len(set(groups)) < len(groups)
        for group in (first, *others):
            if group.rotate_every:
                message = "only a group of its own components, or of series of them, can rotate"
                raise InputError(message, group._origin)
            if repeats:
                raise InputError("a standby lists one member twice", group._origin)
            if group.dormancy != first.dormancy:
                raise InputError(
                    f"this standby shares a spare with one whose dormancy is {first.dormancy:g}, "
                    "and needs the same; to let spares differ, give each component a dormancy",
                    group._origin,
                )
        return first

    def _overlap(self, group: nodes.Node, other: nodes.Node) -> InputError:
        line = other._origin and other._origin.line
        named = quoted(other.name) if other.name else "another" + f" (line {line})" * bool(line)
        whose = "another of its own" if other is group else f"one of {named}"
        return InputError(
            f"a member of this standby overlaps {whose}: "
            "they have a unit in common, which would both wait and run; share the whole member "
            "under one name, or put the common part outside",
            group._origin,
        )

    def _settling_order(self, chosen: list[int], pools: DisjointSets) -> list[int]:
        """The gates of one pool settle together, after everything under any of them."""

        def name(node: int) -> int:
            return pools.root(node) if node in self.general else node

        sorter: TopologicalSorter[int] = TopologicalSorter()
        for node in sorted(self.below(chosen) & self.inputs.keys()):
            sorter.add(name(node), *map(name, self.inputs[node]))
        try:
            rank = {node: place for place, node in enumerate(sorter.static_order())}
        except CycleError as error:
            group = next(at for at in error.args[1] if at in self.general)
            message = "this standby shares a spare with a group that lies within or around it"
            raise InputError(message, self.source[group]._origin) from None
        return sorted(chosen, key=lambda node: rank[name(node)])
