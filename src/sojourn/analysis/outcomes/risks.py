"""Outcomes, sequences and top gates as sums of fault trees, and a task for each of those."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

from sojourn.analysis.coupling import Coupling, hardware, keeping
from sojourn.analysis.measures import SEQUENCES
from sojourn.analysis.notes import Bounded, Remark, fact_of, worded
from sojourn.analysis.result import Measure
from sojourn.analysis.system.kind import offer
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Listing, Task, run
from sojourn.distributions.course import Unknown
from sojourn.errors import InputError, MethodError, quoted, suggestion
from sojourn.model import nodes
from sojourn.model.event_trees import AccidentSequence, sequence_name
from sojourn.model.nodes import Item, components_under
from sojourn.model.system import System

Moment = Literal["always", "long run", "at times"]


@dataclass(frozen=True, eq=False)
class Term:
    """`weight` times the probability of `top`. The `label` says where it starts, if that counts.

    Where the weight is a frequency, it is `factor` times that of the initiating event `rate_of`.
    """

    top: Item
    weight: float = 1.0
    label: str = ""
    factor: float = 1.0
    rate_of: str | None = None


Risks = dict[str, list[Term]]


def has_frequencies(system: System) -> bool:
    trees = system._initiators.values()
    return bool(trees) and all(tree.frequency is not None for tree in trees)


def moment(task: Task[System]) -> Moment:
    """When the questions are asked. The long run would find a unit that nothing renews failed."""
    ageing = [one for one in task.shared(system_plant).used if not one._is_static]
    if not ageing or any(isinstance(one.life, Unknown) for one in ageing):
        return "always"
    settles = all(one._is_renewed for one in ageing)
    settles = settles and "steady_unavailability" in offer(task).possible
    return "long run" if settles and not task.given_times else "at times"


def risks(task: Task[System], by_sequence: bool, by_frequency: bool) -> Risks:
    """Frequencies add up over the trees. Probabilities do not, so several trees are told apart."""
    system, chosen = task.model, task.listing.outcome
    found: Risks = {name: [Term(gate)] for name, gate in system._gates.items()}
    known = {one.outcome: None for tree in system._initiators.values() for one in tree._sequences}
    if chosen is not None and chosen not in known:
        raise InputError(f"unknown outcome {quoted(chosen)}; {suggestion(chosen, known)}")
    for name, tree in system._initiators.items():
        scale = tree.frequency or 0.0 if by_frequency else 1.0
        apart = f"{name}: " * (len(system._initiators) > 1 and not by_frequency)
        groups: dict[str, dict[Hashable, dict[str, AccidentSequence]]] = {}
        for number, one in enumerate(tree._sequences, 1):
            if chosen in (None, one.outcome):
                own = sequence_name(name, number, one)
                key = own if by_sequence else apart + one.outcome
                groups.setdefault(key, {}).setdefault(one.split, {})[own] = one
        for key, splits in groups.items():
            for paths in splits.values():
                own, first = next(iter(paths.items()))
                label = own if len(splits) > 1 else name * by_frequency
                top = task.shared(_any_followed, tuple(paths.values()))
                rate_of = name if by_frequency else None
                term = Term(top, scale * first.factor, label, first.factor, rate_of)
                found.setdefault(key, []).append(term)
    return found


def risks_of(task: Task[System], measure: str) -> Risks:
    return task.shared(risks, measure in SEQUENCES, measure.endswith("frequency"))


def _any_followed(task: Task[System], sequences: tuple[AccidentSequence, ...]) -> Item:
    paths = tuple(
        nodes.AllOf(tuple(dict.fromkeys(one.events)))
        if one.events
        else nodes.House((), occurred=True)
        for one in sequences
    )
    return nodes.AnyOf(paths) if paths[1:] else paths[0]


def task_of(task: Task[System], top: Item, beside: tuple[Item, ...] = ()) -> Task[System]:
    """For one fault tree. Its plant also has the units of those `beside` it."""
    system = task.model
    others = task.shared(_coupling).acting_on([top, *beside]) | hardware(beside, order_gates=True)
    times = tuple(task.times.tolist()) if task.shared(moment) == "at times" else None
    alone = _alone(system, keeping(top, others))
    own = Task(
        alone, task.kind.of_terms or task.kind, times, task.sampling, task.budget, task.reuse
    )
    own.listing = Listing(folds=bool(system.event_trees))
    own.asked, own.can_simulate, own.is_check = task.asked, task.can_simulate, task.is_check
    own.shared(system_plant)
    own.warnings, own.notes = [], []  # Doubts of the model are raised once, for the whole of it.
    return own


def _alone(system: System, top: Item) -> System:
    used = components_under([top, *(item for rule in system._rules for item in rule._items)])
    return replace(
        system,
        structure=None,
        fault_tree=top,
        components=[one for one in system.components if one in used],
        event_trees={},
        _gates={},
        times=None,
        costs=None,
        demand=None,
    )


def _coupling(task: Task[System]) -> Coupling:
    return Coupling(task.model, task.shared(system_plant))


def answered(own: Task[System], name: str, sampled: bool) -> Measure:
    """By the first method that applies, of the exact ones or of the others."""
    own.pending, refusal = [name], MethodError("no method gives it")
    for method in own.kind.methods:
        if method.sampled == sampled and method.answers(name):
            try:
                return run(own, method, name)
            except MethodError as error:
                refusal = error
    raise refusal


def hear(task: Task[System], own: Task[System], subject: str) -> None:
    """Pass on what was said while one part of the answer was worked out."""
    task.seed = task.seed if own.seed is None else own.seed
    for warning in own.warnings:
        task.warn(f"for {quoted(subject)}, {warning}")


def joined_methods(measures: Iterable[Measure]) -> str:
    return " + ".join(dict.fromkeys(name for one in measures for name in one.method.split(" + ")))


def notes_on(subject: str, measure: Measure) -> tuple[str, ...]:
    """Bounds name the part of the answer that they are of."""

    def renamed(note: str) -> Remark:
        fact = fact_of(note, Bounded)
        return replace(fact, subject=f"a probability behind {quoted(subject)}") if fact else note

    return worded(map(renamed, measure.notes))
