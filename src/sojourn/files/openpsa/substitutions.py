"""Substitutions. One without a source says "hypothesis implies target" of every top event."""

from sojourn.errors import quoted
from sojourn.files.openpsa import gates
from sojourn.files.openpsa.catalogue import Catalogue
from sojourn.files.openpsa.elements import Element

_TYPES = ("delete-terms", "recovery-rule", "exchange-event")


def constraint_of(element: Element, scope: str, catalogue: Catalogue) -> Element:
    """The formula that must hold as well as the top event."""
    element.allow("name", "type")
    kind = element.choice("type", _TYPES)
    tags = [child.tag for child in element.children]
    if tags == ["hypothesis", "source", "target"]:
        raise element.children[1].error(
            f"the substitution {quoted(element.attributes.get('name', ''))} takes events out of "
            "cut sets, which has no exact meaning as a probability; write the exchange into the "
            "gates, or leave out <source> so that the target is added to them"
        )
    if tags != ["hypothesis", "target"]:
        raise element.error("a substitution holds <hypothesis> and <target>, in order")
    for child in element.children:
        child.allow()
    (hypothesis,), (target,) = (child.parts(1) for child in element.children)
    if target.tag not in ("basic-event", "constant"):
        raise target.unknown("the target of a substitution", ["basic-event", "constant"])
    for reference in gates.references(hypothesis):
        if catalogue.event(reference, scope).kind != "basic-event":
            raise reference.error("a hypothesis is made of basic events only")
    if target.tag == "constant" and target.flag():
        raise target.error("a target that is true, without a source, changes nothing; remove it")
    actual = _TYPES[target.tag != "constant"]
    if kind not in (None, actual):
        raise element.error(f"this is of the type {actual}, and not {kind}")
    return Element("imply", {}, [hypothesis, target], element.file, element.line)
