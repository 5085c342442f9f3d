"""A plant made ready to run, and what can be said of it without a run."""

import math
from collections.abc import Callable
from typing import Any

from sojourn.analysis.simulation import time_facts
from sojourn.analysis.simulation.parts import Part, SimulatedPlant
from sojourn.analysis.simulation.sampling import Experiment
from sojourn.engines.simulation.jobs import Job
from sojourn.engines.simulation.tables import LawTable
from sojourn.engines.simulation.wiring import is_coherent
from sojourn.errors import InputError, MethodError, quoted
from sojourn.model import nodes

MOST_BOOSTED_PARTS = 300
MOST_BOOSTED_LOAD = 2.0  # the mean number of failures during a repair or between tests

_BOOST = 0.75


def plant_experiment(simulated: SimulatedPlant) -> Experiment:
    laws, parts = LawTable(), simulated.parts
    initial_state = simulated.initial_state(laws)
    job = Job(laws.pack(), initial_state, slack=time_facts.slack(part.life for part in parts))

    def explain(batch: Any) -> Exception:
        part = parts[batch["culprit"]] if batch["culprit"] < len(parts) else None
        if part is None:
            return InputError(f"at t = {batch['time']:g}, tests or rotations come without a pause")
        return InputError(
            f"a loop of zero-time events at t = {batch['time']:g}: {quoted(part.name)} fails and "
            "is renewed over and over while no time passes; give its life or repair some length",
            simulated.plant.component_of(part.unit)._origin if part.unit >= 0 else None,
        )

    return Experiment(
        job,
        explain,
        fixed=is_fixed(simulated),
        boost=_BOOST if _suits_boosting(simulated) else 0.0,
        boost_work=1e6 + 1e4 * len(parts) ** 2,
        wary=_has_rare_long_outages(parts),
    )


def is_fixed(simulated: SimulatedPlant) -> bool:
    times = {time for part in simulated.parts for time in (part.life, part.repair) if time}
    switches = (getattr(group.node, "switch", 1) for group in simulated.plant.groups)
    chances = (*switches, *(part.chance for part in simulated.parts))
    return all(map(time_facts.is_fixed, times)) and not any(0 < chance < 1 for chance in chances)


def is_mortal(part: Part) -> bool:
    """Whether it surely fails, if it ages for long enough."""
    if part.is_made_new:  # Each test gives it another life, and another chance to fail.
        return can_fail(part)
    return part.chance == 1 or bool(
        part.life and part.share and not time_facts.never_fires(part.life)
    )


def can_fail(part: Part) -> bool:
    return part.chance > 0 or bool(
        part.life and part.share and time_facts.never_fires(part.life) < 1
    )


def holds(simulated: SimulatedPlant, failed: Callable[[Part], bool]) -> bool:
    """Whether the system is up with these parts failed, or with any fewer."""
    logic = simulated.plant.logic
    return (
        is_coherent(logic) and not simulated.down_when([*map(failed, simulated.parts)])[logic.top]
    )


def may_last(simulated: SimulatedPlant, failed: Callable[[Part], bool]) -> bool:
    """Whether there is a chance that it stays up while these parts fail."""
    switches = (getattr(group.node, "switch", 1) for group in simulated.plant.groups)
    return all(switches) and holds(simulated, failed)


def cannot_fail(simulated: SimulatedPlant) -> bool:
    switching = any(getattr(group.node, "switch", 1) < 1 for group in simulated.plant.groups)
    return not switching and holds(simulated, can_fail)


def why_life_is_infinite(simulated: SimulatedPlant, power: int) -> str | None:
    """Why a moment of the time to failure is infinite. MethodError if that cannot be told."""
    if may_last(simulated, is_mortal):
        return "the system may never fail"

    def is_light(part: Part) -> bool:
        """A test makes a working part new, which cuts off its tail."""
        heavy = part.life and not part.is_made_new and time_facts.lacks_moment(part.life, power)
        return is_mortal(part) and not heavy

    heavy = [part for part in simulated.parts if is_mortal(part) and not is_light(part)]
    if not heavy or (is_coherent(simulated.plant.logic) and not holds(simulated, is_light)):
        return None
    for one in heavy[:20]:
        if may_last(simulated, lambda part: is_mortal(part) and part is not one):  # noqa: B023
            return f"the life of {quoted(one.name)}, which can keep the system up, has none"
    if _tail_power(simulated, heavy) > 2 * power:
        return None
    raise MethodError(
        f"lives such as that of {quoted(heavy[0].name)} have so heavy a tail that this may be "
        "infinite, which no number of runs can show"
    )


def _tail_power(simulated: SimulatedPlant, heavy: list[Part]) -> float:
    """At least how fast survival falls, as a power of time, if no one part can keep it up."""
    lives = [(part.life, part.share) for part in heavy if part.life]
    least = min(s * float(life.cumulative_hazard(1e30)) for life, s in set(lives)) / math.log(1e30)
    return 2 * least if len(heavy) <= 20 and is_coherent(simulated.plant.logic) else 0.0


def _has_rare_long_outages(parts: tuple[Part, ...]) -> bool:
    repairs = [part.repair.mean for part in parts if part.repair and part.repair.mean > 0]
    uneven = bool(repairs) and max(repairs) > 300 * min(repairs)
    return uneven or (bool(repairs) and any(0 < part.chance < 1e-3 for part in parts))


def _suits_boosting(simulated: SimulatedPlant) -> bool:
    """Excursions must be short: few units, and nothing failed for a good part of the time."""
    load = 0.0
    for part in simulated.parts:
        if part.life and part.life.mean > 0 and part.is_renewed:
            load += part.share * part.time_away / part.life.mean
    speeds = [
        max(group.node.wear.values())
        for group in simulated.plant.groups
        if isinstance(group.node, nodes.LoadSharing)
    ]
    small = len(simulated.parts) <= MOST_BOOSTED_PARTS
    return small and load * max([1.0, *speeds]) <= MOST_BOOSTED_LOAD
