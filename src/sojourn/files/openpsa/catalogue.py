"""What the files of one model define, and what each name refers to."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from sojourn.errors import listed, quoted, suggestion
from sojourn.files.openpsa.elements import EVENT_TREES, Element

EVENTS = ("gate", "basic-event", "house-event")
_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
_ROLES = ("public", "private")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINITIONS = tuple(f"define-{kind}" for kind in (*EVENTS, "parameter", "CCF-group"))


@dataclass(eq=False, slots=True)
class Definition:
    """`name` is the whole path if it is private. `scope` is its container's path, with a dot."""

    kind: str
    name: str
    scope: str
    element: Element
    group: "Definition | None" = None  # the common-cause group that defines this event


class Names:
    """Public names, and the whole paths of all definitions."""

    def __init__(self, word: str) -> None:
        self.word = word
        self.by_name: dict[str, Definition] = {}
        self.by_path: dict[str, Definition] = {}

    def __iter__(self) -> Iterator[Definition]:
        return iter(self.by_name.values())

    def add(self, kind: str, element: Element, scope: str, role: str) -> Definition:
        own = element.text("name")
        definition = Definition(kind, own if role == "public" else scope + own, scope, element)
        for table, key in ((self.by_name, definition.name), (self.by_path, scope + own)):
            if (other := table.setdefault(key, definition)) is not definition:
                raise element.error(f"{quoted(key)} is already defined, at {other.element.origin}")
        return definition

    def get(self, name: str, scope: str = "") -> Definition | None:
        """The container's own definition comes first, as in SCRAM."""
        return self.by_path.get(scope + name) or self.by_name.get(name) or self.by_path.get(name)

    def find(self, reference: Element, scope: str) -> Definition:
        name = reference.text("name")
        if found := self.get(name, scope):
            return found
        hint = suggestion(name, self.by_name)
        raise reference.error(f"the {self.word} {quoted(name)} is not defined; {hint}")


class Catalogue:
    def __init__(self, roots: list[Element]) -> None:
        self.roots = roots
        self.event_trees: list[Element] = []
        self.substitutions: list[tuple[Element, str]] = []  # each with its scope
        self.members: dict[Definition, list[Definition]] = {}  # by group
        self.events, self.parameters = Names("event"), Names("parameter")
        self.groups = Names("group")
        self.name: str | None = None
        for root in roots:
            if root.tag not in ("opsa-mef", "open-psa"):
                raise root.error(
                    f"an Open-PSA model starts with <opsa-mef>, not {quoted(root.tag)}"
                )
            root.allow("name", *(key for key in root.attributes if key.startswith(("xml", "xsi:"))))
            self.name = self.name or root.attributes.get("name", "").strip() or None
            self._collect(root, "", "public")

    def _collect(self, container: Element, scope: str, role: str) -> None:
        for element in container.children:
            kind = element.tag.removeprefix("define-")
            if element.tag in EVENT_TREES:
                self.event_trees.append(element)
                continue
            if element.tag == "define-substitution":
                self.substitutions.append((element, scope))
                continue
            if element.tag not in (*_CONTAINERS, *_DEFINITIONS):
                raise element.unknown("a definition", [*_CONTAINERS, *_DEFINITIONS])
            extra = {"parameter": ["unit"], "CCF-group": ["model"]}.get(kind, [])
            element.allow("name", "role", *extra)
            own_role = element.choice("role", _ROLES) or role
            if kind == "model-data":
                self._collect(element, scope, own_role)
            elif element.tag in _CONTAINERS:
                self.name = self.name or element.known_as
                self._collect(element, f"{scope}{element.text('name')}.", own_role)
            elif kind == "CCF-group":
                self._add_group(element, scope, own_role)
            else:
                names = self.parameters if kind == "parameter" else self.events
                names.add(kind, element, scope, own_role)

    def _add_group(self, element: Element, scope: str, role: str) -> None:
        group = self.groups.add("CCF-group", element, scope, role)
        element.text("model")
        element.choice("model", _MODELS)
        tags = [child.tag for child in element.children]
        if tags[:2] != ["members", "distribution"] or tags[2:] not in (["factor"], ["factors"]):
            raise element.error("a group holds <members>, <distribution> and <factor>, in order")
        element.children[0].allow()
        if len(element.children[0].children) < 2:
            raise element.children[0].error("a common-cause group needs at least 2 members")
        for member in element.children[0].children:
            if member.tag != "basic-event":
                raise member.unknown("a member of a group", ["basic-event"])
            member.allow("name")
            member.parts(0)
            event = self.events.add("basic-event", member, scope, role)
            event.group = group
            self.members.setdefault(group, []).append(event)

    def event(self, reference: Element, scope: str) -> Definition:
        """What <gate>, <basic-event>, <house-event> or <event> refers to."""
        kind: str | None = reference.tag
        if kind == "event":
            reference.allow("name", "type")
            kind = reference.choice("type", EVENTS)
        else:
            reference.allow("name")
        reference.parts(0)
        found = self.events.find(reference, scope)
        if kind and found.kind != kind:
            raise reference.error(
                f"{quoted(found.name)} is used as a {kind}, but defined as a {found.kind} "
                f"at {found.element.origin}"
            )
        return found


def in_order(
    roots: Iterable[Definition],
    needs: Callable[[Definition], Iterable[Definition]],
    complaint: Callable[[list[Definition]], str] | None = None,
) -> list[Definition]:
    """`roots` and all they need, each after what it needs. Chains may be of any length.

    `complaint` words the error for a cycle.
    """
    done: dict[Definition, None] = {}
    path: dict[Definition, None] = {}
    stack = [iter(roots)]
    while stack:
        for definition in stack[-1]:
            if definition in path:
                cycle = list(path)[list(path).index(definition) :]
                names = listed(quoted(one.name) for one in (*cycle, definition))
                usual = f"these {cycle[-1].kind}s form a cycle: {names}"
                raise cycle[-1].element.error(complaint(cycle) if complaint else usual)
            if definition not in done:
                path[definition] = None
                stack.append(iter(needs(definition)))
                break
        else:
            stack.pop()
            if path:
                done[path.popitem()[0]] = None
    return list(done)
