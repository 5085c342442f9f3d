"""The model file that a Galileo file stands for. docs/dynamic.md says how each word is read."""

from collections.abc import Container, Iterable
from pathlib import Path
from typing import Any

from sojourn import limits
from sojourn.errors import InputError, Origin, listed, located, quoted, suggestion
from sojourn.files.document import Entry, entry_of
from sojourn.files.galileo.statements import DEPENDENCIES, RESTRICTIONS, SPARES, Statement, parse
from sojourn.files.text import read_text
from sojourn.version import FORMAT_VERSION

_WORDS = {"and": "all", "or": "any", "pand": "in_order", "por": "fails_first"}
_RULES = DEPENDENCIES + RESTRICTIONS


def galileo_document(path: Path, remarks: list[str]) -> Entry:
    top, elements = parse(read_text(path, limits.MODEL_FILE_BYTES, remarks), str(path))
    tree = _Tree(elements, remarks)
    if tree.known(top.text, top.origin).word in _RULES:
        raise InputError(
            f"the top event is a {elements[top.text].word}, which never fails", top.origin
        )
    fields = {"sojourn": FORMAT_VERSION, "kind": "system", **tree.sections(top.text)}
    return entry_of(
        fields | {"fault_tree": entry_of(top.text, top.origin, "fault_tree")}, Origin(str(path))
    )


class _Tree:
    def __init__(self, elements: dict[str, Statement], remarks: list[str]) -> None:
        self.elements, self.remarks = elements, remarks
        self.inputs = {name: self._inputs(one) for name, one in elements.items()}
        self.spares = [one for one in elements.values() if one.word in SPARES]

    def known(self, name: str, origin: Origin) -> Statement:
        if name not in self.elements:
            hint = suggestion(name, self.elements)
            raise InputError(f"{quoted(name)} is not defined; {hint}", origin)
        return self.elements[name]

    def sections(self, top: str) -> dict[str, Any]:
        elements, dormancies = self.elements.values(), self._dormancies(top)
        components = {
            one.name: entry_of(_component(one, dormancies.get(one.name)), one.origin, one.name)
            for one in elements
            if not one.word
        }
        triggers = []
        for one in (one for one in elements if one.word in DEPENDENCIES):
            triggers += [
                entry_of(own, one.origin, "triggers") for own in self._triggers(one, components)
            ]
        gates = (one for one in elements if one.word and one.word not in _RULES)
        found = {
            "components": components,
            "blocks": {one.name: entry_of(self._gate(one), one.origin, one.name) for one in gates},
            "triggers": triggers,
            **{
                key: [
                    entry_of(self.inputs[o.name], o.origin, key) for o in elements if o.word == word
                ]
                for key, word in (("sequences", "seq"), ("exclusive", "mutex"))
            },
        }
        return {key: section for key, section in found.items() if section or key == "components"}

    def _warn(self, one: Statement, message: str) -> None:
        self.remarks.append(located(message, one.origin))

    def _inputs(self, one: Statement) -> list[str]:
        given = [self.known(token.text, token.origin) for token in one.inputs]
        kept = [other.name for other in given if other.word not in _RULES]
        for other in (other for other in given if other.word in _RULES):
            if one.word in _RULES:
                raise one.error(f"{quoted(other.name)} is a {other.word}, which never fails")
            if one.word != "or":
                self._warn(one, f"{quoted(other.name)} never fails, and is dropped as an input")
        if one.word and len(kept) < one.numbers.get("k", 1):
            raise one.error(f"{quoted(one.name)} has too few inputs that can fail")
        return kept

    def _gate(self, one: Statement) -> dict[str, Any]:
        inputs = self.inputs[one.name]
        if one.word == "vote":
            return {"at_least": {"k": int(one.numbers["k"]), "of": inputs}}
        return {"standby": {"of": inputs}} if one.word in SPARES else {_WORDS[one.word]: inputs}

    def _triggers(self, one: Statement, components: dict[str, Entry]) -> list[dict[str, Any]]:
        when, *fails = self.inputs[one.name]
        chance = one.numbers.get("probability", 1)
        if chance == 1:
            return [{"when": when, "fails": fails}]
        if len(fails) == 1:
            return [{"when": when, "fails": fails, "probability": chance}]
        self._warn(
            one,
            "as in Storm, this pdep fails all its dependents or none; for a separate chance for "
            "each, write a pdep for each",
        )
        components[one.name] = entry_of({"probability": 0}, one.origin, one.name)
        first = {"when": when, "fails": [one.name], "probability": chance}
        return [first, {"when": one.name, "fails": fails}]

    def _module(self, roots: Iterable[str], without: Container[str] = ()) -> set[str]:
        """What lies under these, down to the next spare gates."""
        found, stack = set(), list(roots)
        while stack:
            if (name := stack.pop()) not in found and name not in without:
                found.add(name)
                stack += [] if self.elements[name].word in SPARES else self.inputs[name]
        return found

    def _dormancies(self, top: str) -> dict[str, float]:
        """Of the events that can be dormant."""
        active, found = self._module([top]), {}
        members = [name for gate in self.spares for name in self.inputs[gate.name]]
        hosted = self._module(members) - active
        firsts: set[str] = set()
        # A module that many gates share is gone through once for each word, not for each gate.
        seen: dict[str, set[str]] = {word: set() for word in SPARES}
        for gate in self.spares:
            inputs = self.inputs[gate.name]
            starts = gate.name not in hosted and inputs[0] not in firsts
            firsts.add(inputs[0])
            new = self._module(inputs[starts:], seen[gate.word])
            seen[gate.word] |= new
            events = [self.elements[name] for name in sorted(new)]
            for event in (event for event in events if "lambda" in event.numbers):
                found[event.name] = self._dormancy(event, gate, event.name in active)
        idle = [
            one
            for one in self.elements.values()
            if one.numbers.get("dorm", 0) not in (0, 1) and one.name not in found
        ]
        if idle:
            names = listed((quoted(one.name) for one in idle), 4)
            self._warn(
                idle[0], f"dorm has no effect on {names}: it is for events that wait as spares"
            )
        return found

    def _dormancy(self, event: Statement, gate: Statement, is_active: bool) -> float:
        name, dorm = quoted(event.name), event.numbers.get("dorm", 1.0)
        if is_active:
            if dorm != 1:
                message = f"dorm has no effect, since {name} is also reached from the top event"
                self._warn(event, f"{message}, and so is active from time 0")
            return 1.0
        if dorm > 1:
            raise event.error(f"dorm must be a number from 0 to 1, not {dorm:g}")
        if "dorm" not in event.numbers:
            message = f"{name} has no dorm, so it ages fully while it waits, as in Storm"
            self._warn(event, f"{message}; DFTCalc would take 0")
        elif dorm != {"csp": 0, "hsp": 1}.get(gate.word, dorm):
            self._warn(gate, f"{name} has dorm={dorm:g}, and that counts, not the word {gate.word}")
        return dorm


def _component(event: Statement, dormancy: float | None) -> dict[str, Any]:
    numbers = event.numbers
    if "prob" in numbers:
        return {"probability": numbers["prob"]}
    life: dict[str, Any] = {"exponential": {"rate": numbers["lambda"]}}
    if numbers.get("phases", 1) > 1 and numbers["lambda"]:
        life = {"gamma": {"shape": int(numbers["phases"]), "rate": numbers["lambda"]}}
    return {"life": life} | ({"dormancy": dormancy} if dormancy else {})
