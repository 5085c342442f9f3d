"""Basic events as components, each with its behaviour in time, and the measures that they lack."""

import math
from typing import Any

from sojourn.analysis import measures as m
from sojourn.distributions.course import Course, Unknown
from sojourn.distributions.scaled import Scaled
from sojourn.errors import InputError, listed, quoted
from sojourn.files.openpsa import groups
from sojourn.files.openpsa.catalogue import Catalogue, Definition
from sojourn.files.openpsa.elements import Element
from sojourn.files.openpsa.formula import JUST_BEFORE, TIME, Formula, LawCourse, Term
from sojourn.files.openpsa.laws import LAWS, last_test
from sojourn.files.openpsa.values import Value, Values, as_probability
from sojourn.model import nodes
from sojourn.model.component import CommonCause, Component
from sojourn.model.nodes import Item

_COUNTS = ("failed_count_probability", "steady_failed_count_probability")
_FREQUENCY = ("expected_failures", "failure_frequency", "mean_up_time", "mean_down_time")
_LONG_RUN = (*m.LONG_RUN, _COUNTS[1])


class Events:
    """`items` stand for the events in gates. `lacking` says why a measure cannot be given."""

    def __init__(self, events: list[Definition], catalogue: Catalogue, values: Values) -> None:
        self.catalogue, self.values = catalogue, values
        self.items: dict[Definition, Item] = {}
        self.components: list[Component] = []
        self.causes: list[CommonCause] = []
        self.lacking: dict[str, str] = {}
        self.times: list[float] | None = None
        self._taken = {event.name for event in events}
        unknown = [event for event in events if not (event.group or event.element.children)]
        if unknown:
            self._without_probabilities(unknown)
        used = dict.fromkeys(events)
        for event in events:
            if event in self.items:
                continue
            if event.group:
                self._add_group(event.group, used)
            elif event.element.children:
                value = self._probability(event, event.element.parts(1)[0])
                self.items[event] = self._add(self._name(event), value, event.element)
            else:
                origin = event.element.origin
                self.items[event] = one = Component(event.name, life=Unknown(), _origin=origin)
                self.components.append(one)

    def factor(self, value: Value, element: Element) -> Component:
        """An event for a factor of an event tree that varies with the time."""
        name = f"factor of line {element.line}"
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        return self._add(name, value, element)

    def _without_probabilities(self, events: list[Definition]) -> None:
        why = f"no probability is given for {listed((quoted(one.name) for one in events), 5)}"
        self.values.remark("unknown", events[0].element, f"{why}, so only cut sets are found")
        others = tuple(name for name in m.MEASURES if name not in m.ALL_CUT_SETS)
        self._lack(others, why, events[0].element)

    def _name(self, event: Definition) -> str:
        """An exported event gets back the name that the format could not hold."""
        name = event.element.known_as
        if name is None or name in self._taken:
            return event.name
        self._taken.add(name)
        return name

    def _probability(self, event: Definition, element: Element) -> Value:
        value = self.values.of(element, event.scope)
        return as_probability(value, f"the probability of {quoted(event.name)}", element)

    def _add_group(self, group: Definition, used: dict[Definition, None]) -> None:
        members, element = self.catalogue.members[group], group.element
        whole = self._probability(members[0], groups.distribution_of(group))
        factors = groups.factors_of(group, self.values)
        ours = [member for member in members if member in used]
        if not whole.term and (given := groups.as_arguments(group, factors, len(ours))):
            units = [self._add(member.name, whole, member.element) for member in ours]
            self.items.update(zip(ours, units, strict=True))
            self.causes.append(CommonCause(units, **given, _origin=element.origin))
            return
        causes: dict[Definition, list[Component]] = {member: [] for member in ours}
        for size, share in groups.shares_of(group, factors, self.values).items():
            value = self.values.applied(element, "mul", [share, whole])
            for name, struck in groups.sets_of(members, size) if share.term or share.number else ():
                if hit := [member for member in struck if member in used]:
                    place = hit[0].element if size == 1 else element
                    event = self._add(hit[0].name if size == 1 else name, value, place)
                    for member in hit:
                        causes[member].append(event)
        for member, own in causes.items():
            labels: dict[str, Any] = {"name": member.name, "_origin": member.element.origin}
            self.items[member] = (
                nodes.AnyOf(tuple(own), **labels)
                if own
                else nodes.House((), occurred=False, **labels)
            )
        why = f"the group {quoted(group.name)} is split into events, which are not units"
        self._lack(_COUNTS, why, element)

    def _add(self, name: str, value: Value, element: Element) -> Component:
        try:
            arguments = self._behaviour(name, value, element)
            component = Component(name, **arguments, _origin=element.origin)
        except InputError as error:
            raise element.error(error.message) from None
        self.components.append(component)
        if component.life is not None:
            self._note_limits(component, element)
            self._note_time(component, value, element)
        return component

    def _behaviour(self, name: str, value: Value, element: Element) -> dict[str, Any]:
        if value.term is None:
            return {"probability": value.number}
        if (found := _share_of_law(value.term)) is None:
            time = self.values.mission_time
            return {"life": Formula(value.term, time, value.number, name, element.origin)}
        share, tag, numbers = found
        if not share:
            return {"probability": 0.0}
        own = LAWS[tag][len(numbers) + 1].component(share, *numbers)
        return own or {"life": LawCourse(tag, numbers, share, self.values.mission_time)}

    def _note_limits(self, component: Component, element: Element) -> None:
        life, name = component.life, quoted(component.name)
        if isinstance(life, Scaled) and life.share < 1 and not component.tested_every:
            why = (
                f"{name} is a share of a probability, so it would never occur in "
                f"{1 - life.share:.3g} of all lives, however long"
            )
            self._lack((*m.LIFETIME[:2], *_LONG_RUN), why, element)
        if not isinstance(life, Course):
            return
        if not life._two_states:
            why = f"the law of {name} gives its probability at each time, but no time to failure"
            self._lack(m.FIRST_FAILURE, why, element)
        if isinstance(life, Formula):
            self._lack(_FREQUENCY, f"a formula does not say how often {name} occurs", element)
            if not life.settles:
                self._lack(_LONG_RUN, f"the formula of {name} has no known long run", element)
        elif not life._has_rate:
            self._lack(_FREQUENCY, f"tests take {name} down at fixed instants", element)

    def _lack(self, measures: tuple[str, ...], why: str, element: Element) -> None:
        for measure in measures:
            self.lacking.setdefault(measure, f"{why} ({element.origin})")

    def _note_time(self, component: Component, value: Value, element: Element) -> None:
        """A component is seen just after a test, and the format's law just before it."""
        time = self.values.mission_time
        self.times = self.times or [time]
        if isinstance(component.life, Course):
            jumps = not math.isclose(component.life.cdf(time), value.number, rel_tol=1e-9)
        else:
            jumps = _renewed_at(component, time)
        if time and jumps:
            message = (
                f"a test of {quoted(component.name)} falls at the mission time, {time:g} hours; "
                "as in SCRAM, that time is taken just before the test"
            )
            self.values.remark("test", element, message)
            self.times = [time * JUST_BEFORE]


def _share_of_law(term: Term) -> tuple[float, str, tuple[float, ...]] | None:
    """The share, the law and its arguments, if the term is no more than that."""
    share = 1.0
    while term.tag in ("mul", "div"):
        inner, *others = (part for part in term.parts if isinstance(part, Term))
        factor = math.prod(part for part in term.parts if not isinstance(part, Term))
        if others or (term.tag == "div" and (term.parts[0] is not inner or not factor)):
            return None
        term, share = inner, share * factor if term.tag == "mul" else share / factor
    numbers = tuple(part for part in term.parts if not isinstance(part, Term))
    plain = term.tag in LAWS and term.parts == (*numbers, TIME)
    return (share, term.tag, numbers) if plain and 0 <= share <= 1 else None


def _renewed_at(component: Component, time: float) -> bool:
    interval, first = component.tested_every, component.first_test
    if interval is None or first is None or component.repair is not None or time < first:
        return False
    return last_test(interval, first, time)[1] == 0
