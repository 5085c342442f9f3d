"""Life and repair distributions, and observed availability, from an outage log."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from sojourn import checks, limits
from sojourn.analysis.result import Measure
from sojourn.errors import quoted
from sojourn.files.fitted_model import Unknowns
from sojourn.fitting.choice import Choice, checked_family, choose, misfit, survival_curves
from sojourn.fitting.doubts import doubt_days, doubt_service, doubt_spare
from sojourn.fitting.estimate import Estimate, Level, bounded, ratio, statistic
from sojourn.fitting.fit import Fit, finished
from sojourn.fitting.immortal import immortal
from sojourn.fitting.lives import kaplan_meier
from sojourn.fitting.log.durations import NOUNS, choose_life, repair_times
from sojourn.fitting.log.exposure import with_exposure
from sojourn.fitting.log.modes import cycles_by_mode
from sojourn.fitting.log.outages import Cycles, cycles_of
from sojourn.fitting.log.records import read_records
from sojourn.fitting.log.watch import windows
from sojourn.fitting.modes import about, by_mode, doubt_pooled
from sojourn.fitting.renewal import renewal_tests
from sojourn.fitting.source import Reading, Source, counted
from sojourn.fitting.unknowns import add_choice, stem_of
from sojourn.model.builders import k_of_n
from sojourn.model.component import Component
from sojourn.model.maintenance import FailureMode
from sojourn.model.system import System
from sojourn.numerics import Floats

_FEWEST_UNITS_AS_GROUPS = 10

# The life and the repair of each mode, or of None where the log has no modes.
Chosen = dict[str | None, dict[str, Choice]]


def fit_log(
    data: Any = None,
    *,
    unit: str | Sequence[Any] | None = None,
    start: Any = None,
    end: Any = None,
    duration: Any = None,
    time: Any = None,
    event: Any = None,
    mode: Any = None,
    failed: Any = None,
    restored: Any = None,
    since: Any = None,
    until: Any = None,
    window_by: str | None = None,
    fleet: int | None = None,
    at_start: str = "auto",
    needed: int | None = None,
    life_family: str | None = None,
    repair_family: str | None = None,
    confidence: float = 0.95,
    one_sided: bool = False,
    time_unit: str | None = None,
    **reading: Unpack[Reading],
) -> Fit:
    """Fit a life and a repair time to a log with a row for each outage, or for each event.

    `data` is a file, a data frame or a mapping of columns; `unit` to `mode` are each a header or
    an array. `since` and `until` bound the window: each is a time, a date or a header. `fleet`
    counts the units, with those that the log never names. `at_start` says whether they were
    "new" when the window opened, or long "in-service". The model is of one unit or, with
    `needed`, of the fleet, which works while that many units do. With `mode`, each failure mode has
    its own life and repair. Bounds have this `confidence`, each alone if `one_sided`.
    """
    life_family = checked_family("life_family", life_family, "empirical")
    repair_family = checked_family("repair_family", repair_family, "empirical")
    checks.one_of("at_start", at_start, ("auto", "new", "in-service"))
    fleet = None if fleet is None else checks.whole("fleet", fleet, most=limits.UNITS)
    roles = {"unit": unit, "start": start, "end": end, "duration": duration}
    roles |= {"time": time, "event": event, "mode": mode}
    level = Level.checked(confidence, one_sided)
    source = Source(data, roles, reading, time_unit, ["start", "end"])
    source.expect([since, until])
    for key, given in (("since", since), ("until", until)):
        if source.is_header(given):
            source.declare(key, str(given))
    records = read_records(source, failed, restored)
    if window_by is not None:
        source.declare("window_by", window_by)
    watched, records = with_exposure(source, records, since is not None or until is not None)
    opens, closes = windows(watched, records, since, until, window_by, fleet)
    source.note_columns()
    cycles = cycles_of(source, records, opens, closes)
    needed = None if needed is None else checks.whole("needed", needed, most=len(opens))
    _remark_on_records(source, cycles)
    doubt_spare(source, "event" if source.find("event") else "outage")
    doubt_service(watched, records.row_units, records.row_times, opens, closes)
    doubt_pooled(source, np.isin(np.arange(len(source.table)), cycles.row))
    if not source.find("duration"):
        roles_of_dates = ("time",) if source.find("event") else ("start", "end")
        doubt_days(source, NOUNS["repair"], cycles.down[cycles.repaired], *roles_of_dates)
    elif source.table.is_periods(source.need("start")):
        doubt_days(source, NOUNS["life"], cycles.up, "start")
    measures, unknowns = _observed(source, cycles, level), Unknowns()
    modes: dict[Any, Cycles] = {None: cycles} if mode is None else cycles_by_mode(source, cycles)
    chosen: Chosen = {}
    described = {}
    for name, own in modes.items():
        with about(source, name):
            seen = measures if name is None else _observed(source, own, level)
            mtbf = Estimate(seen["mtbf"].value, seen["mtbf"].error, None, None)
            life = choose_life(source, own, life_family, at_start, mtbf)
            repair = choose(NOUNS["repair"], repair_times(source, own), repair_family)
            chosen[name] = {"life": life.at_level(level), "repair": repair.at_level(level)}
            described[name] = _described(source, chosen[name], named=name is not None)
        for key, choice in chosen[name].items():
            place = (key,) if name is None else (name, key)
            add_choice(unknowns, place, stem_of(*place), choice)
    measures |= _model_availability(source, chosen, measures)
    measures |= described[None] if mode is None else by_mode(described)
    if mode is not None:
        measures["failures"] = statistic(
            {k: int(c.failed.sum()) for k, c in modes.items()}, "count"
        )
    measures |= _renewal(source, modes)
    named = {_key(name, key): one for name, both in chosen.items() for key, one in both.items()}
    parts = {key: [(1.0, choice.distribution)] for key, choice in named.items()}
    curves, durations = survival_curves({key: one.lives for key, one in named.items()}, parts)
    return finished(
        "fit log",
        source,
        measures | curves,
        unknowns,
        level,
        axes={"duration": durations},
        model=_model(source, chosen, closes - opens, needed),
        distribution=named["life"].distribution if mode is None else None,
    )


def _key(mode: str | None, key: str) -> str:
    return key if mode is None else f"{mode}: {key}"


def _remark_on_records(source: Source, cycles: Cycles) -> None:
    for key, noun, done in (
        ("duplicates", "duplicate record", "left out"),
        ("overlapping", "overlapping record", "merged into the outage before"),
        ("outside_window", "record", "outside the window, and left out"),
    ):
        if count := cycles.counts[key]:
            source.notes.append(f"{counted(count, noun)}: {done}.")


def _observed(source: Source, cycles: Cycles, level: Level) -> dict[str, Measure]:
    """Ratios of totals. Their errors come from the spread among units, or else among cycles."""
    units = len(cycles.left_up)
    by_unit = units - cycles.counts["never_failed"] >= _FEWEST_UNITS_AS_GROUPS
    spare = np.zeros(units)

    def totals(by_cycle: Any, after_last: Floats = spare) -> Floats:
        if by_unit:
            return np.bincount(cycles.unit, by_cycle, units) + after_last
        return np.r_[by_cycle, after_last[cycles.left_up > 0]]

    up, down = totals(cycles.up, cycles.left_up), totals(cycles.down)
    mtbf = ratio(up, totals(cycles.up > 0), level)
    mttr = ratio(totals(cycles.down * cycles.failed), totals(cycles.repaired), level)
    method = f"observed, by {'unit' if by_unit else 'cycle'}"
    spans = {"up": float(up.sum()), "down": float(down.sum())}
    return {
        "counts": statistic(cycles.counts, "count"),
        "total_time": statistic(spans, "observed", source.label()),
        **_shares("observed", ratio(down, up, level), method),
        **bounded("mtbf", mtbf, method, source.label()),
        **bounded("mttr", mttr, method, source.label()),
    }


def _shares(prefix: str, odds: Estimate, method: str) -> dict[str, Measure]:
    """Availability and unavailability, each from the ratio of time down to time up."""
    with np.errstate(all="ignore"):
        ratios = np.array([odds.value, odds.lower, odds.upper])
        up, down = 1 / (1 + ratios), 1 / (1 + 1 / ratios)
        error = np.fmin(odds.error * up[0] ** 2, 1.0)
    return {
        **bounded(f"{prefix}_availability", Estimate(up[0], error, up[2], up[1]), method),
        **bounded(f"{prefix}_unavailability", Estimate(down[0], error, *down[1:]), method),
    }


def _odds(life_time: Choice, repair_time: Choice) -> Floats:
    """Time down over time up, as an `Estimate`. The bounds of the two means add in squares."""
    life, repair = np.array(life_time.mean), np.array(repair_time.mean)
    value = repair[0] / life[0]
    below = np.hypot(np.log(repair[0] / repair[2]), np.log(life[3] / life[0]))
    above = np.hypot(np.log(repair[3] / repair[0]), np.log(life[0] / life[2]))
    error = value * np.hypot(life[1] / life[0], repair[1] / repair[0])
    return np.array([value, error, value / np.exp(below), value * np.exp(above)])


def _model_availability(
    source: Source, chosen: Chosen, observed: dict[str, Measure]
) -> dict[str, Measure]:
    """The long-run share of a unit's time up. The odds of its modes add up."""
    with np.errstate(all="ignore"):
        value, error, lower, upper = np.array([_odds(*c.values()) for c in chosen.values()]).T
        total, spread = value.sum(), np.linalg.norm
        ends = total - spread(value - lower), total + spread(upper - value)
        odds = Estimate(total, spread(error), *ends)
    measures = _shares("model", odds, "fitted means, in the long run")
    model, seen = measures["model_unavailability"].value, observed["observed_unavailability"]
    # The error gives the 95% bounds, whatever level was asked for: they are even in the log odds.
    with np.errstate(all="ignore"):
        gap = abs(np.log(np.divide(model * (1 - seen.value), seen.value * (1 - model))))
    if seen.error < 1 and gap * seen.value * (1 - seen.value) > seen.error:
        source.warnings.append(
            f"in the long run the model is down {model:.3g} of the time, and the log shows "
            f"{seen.value:.3g} ± {seen.error:.2g}; the long run rests on the families' tails, "
            "so compare the model's mean_unavailability over the window, or try other families"
        )
    return measures


def _described(source: Source, chosen: dict[str, Choice], named: bool) -> dict[str, Measure]:
    """If `named`, a parameter's name has its family before it, as the method cannot."""
    measures: dict[str, Measure] = {}
    for key, choice in chosen.items():
        source.notes.append(f"The {key} is {choice.family} ({choice.reason}).")
        method = f"maximum likelihood, {choice.family}" if choice.fitted else choice.family
        parameters = {f"{choice.family}." * named + k: e for k, e in choice.parameters.items()}
        measures |= bounded(f"mean_{key}", choice.mean, method, source.label())
        measures |= bounded(f"{key}_parameters", parameters, method)
        if choice.fitted:
            steps = kaplan_meier(choice.lives)
            source.warnings += misfit(NOUNS[key], choice.distribution, choice.lives, steps)
            aic = {fit.family.name: fit.aic for fit in choice.fits}
            measures[f"{key}_aic"] = statistic(aic, "maximum likelihood")
    if life := chosen["life"].fitted:
        source.warnings += immortal(life.distribution, life.lives, life.log_likelihood)
    return measures


def _renewal(source: Source, modes: dict[Any, Cycles]) -> dict[str, Measure]:
    """A unit's first time up is left out, since its age at the start may not be 0."""
    series = {}
    for mode, own in modes.items():
        between, whose = ~own.first & (own.up > 0), "" if mode is None else f" of {quoted(mode)}"
        for key, rows, times in (("life", between, own.up), ("repair", own.repaired, own.down)):
            series[_key(mode, key)] = NOUNS[key] + whose, own.unit[rows], times[rows]
    measures, warnings = renewal_tests(series)
    source.warnings += warnings
    return measures


def _model(source: Source, chosen: Chosen, spans: Floats, needed: int | None) -> System:
    """Its times run to the mean length of the windows, where it can be set beside the log."""
    times: dict[Any, dict[str, Any]] = {
        mode: {key: one.distribution for key, one in both.items()} for mode, both in chosen.items()
    }
    own = times.get(None) or {"modes": {mode: FailureMode(**both) for mode, both in times.items()}}
    unit = Component("unit", **own, count=1 if needed is None else len(spans))
    return System(
        unit if needed is None else k_of_n(unit, k=needed),
        time_unit=source.time_unit or "hour",
        times=[float(f"{time:.4g}") for time in np.linspace(0, spans.mean(), 11)],
    )
