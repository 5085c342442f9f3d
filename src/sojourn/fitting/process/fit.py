"""A semi-Markov model from a log of modes."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.errors import InputError, listed, quoted, suggestion
from sojourn.files.fitted_model import Unknowns
from sojourn.fitting.choice import FEWEST_FOR_SHAPE, checked_family, misfit, survival_curves
from sojourn.fitting.columns import name_key
from sojourn.fitting.estimate import Level, bounded, statistic
from sojourn.fitting.fit import Fit, finished
from sojourn.fitting.lives import Lives, kaplan_meier
from sojourn.fitting.process.exits import Exit, fit_exits
from sojourn.fitting.process.stays import UNSEEN, Stays, read_stays
from sojourn.fitting.renewal import renewal_tests
from sojourn.fitting.source import Reading, Source, as_list
from sojourn.fitting.unknowns import add_choice, add_exits, stem_of
from sojourn.model.states import States, Transition

MOST_TRANSITIONS = 500

Exits = dict[tuple[str, str], Exit]


def fit_process(
    data: Any = None,
    *,
    unit: str | Sequence[Any] | None = None,
    time: Any = None,
    mode: Any = None,
    end: Any = None,
    duration: Any = None,
    until: Any = None,
    down: Any = None,
    unsafe: Any = None,
    family: str | None = None,
    confidence: float = 0.95,
    one_sided: bool = False,
    time_unit: str | None = None,
    **reading: Unpack[Reading],
) -> Fit:
    """Fit a probability and a time to each change of mode in a log with a row for each stay.

    `data` is a file, a data frame or a mapping of columns; `unit` to `duration` are each a header
    or an array. `until`, a time, a date or a header, is when the last stay was cut short. `down`
    and `unsafe` list the modes that are not up. Bounds have this `confidence`, each alone if
    `one_sided`.
    """
    family, level = checked_family("family", family), Level.checked(confidence, one_sided)
    roles = {"unit": unit, "time": time, "mode": mode, "end": end, "duration": duration}
    source = Source(data, roles, reading, time_unit, ["mode"])
    stays = read_stays(source, until)
    classes = _classes(source, stays.modes, down, unsafe)
    exits = {pair: way.at_level(level) for pair, way in _exits(source, stays, family).items()}
    measures = _measures(source, stays, exits)
    left = list(dict.fromkeys(mode for mode, _ in exits))
    parts = {
        mode: [
            (e.probability.value, e.time.distribution) for (m, _), e in exits.items() if m == mode
        ]
        for mode in left
    }
    curves, durations = survival_curves({mode: _lengths(stays, mode) for mode in left}, parts)
    model = States(
        **classes,
        initial=_initial(stays),
        transitions=[
            Transition(*pair, probability=way.probability.value, after=way.time.distribution)
            for pair, way in exits.items()
        ],
        time_unit=source.time_unit or "hour",
    )
    measures |= _renewal(source, stays, left) | curves
    unknowns, axes = _unknowns(exits), {"duration": durations}
    return finished("fit process", source, measures, unknowns, level, axes=axes, model=model)


def _unknowns(exits: Exits) -> Unknowns:
    unknowns, pairs = Unknowns(), list(exits)
    stems = [stem_of(mode, "to", target) for mode, target in pairs]
    for mode in dict.fromkeys(mode for mode, _ in pairs):
        own = [at for at, pair in enumerate(pairs) if pair[0] == mode]
        chances = [exits[pairs[at]].probability for at in own]
        add_exits(unknowns, [(at, "probability") for at in own], [stems[at] for at in own], chances)
        for at in own:
            add_choice(unknowns, (at, "after"), stems[at], exits[pairs[at]].time)
    return unknowns


def _classes(source: Source, modes: list[str], down: Any, unsafe: Any) -> dict[str, Any]:
    spelt = {name_key(mode): mode for mode in modes}
    classes: dict[str, list[str]] = {}
    for key, given in (("down", down), ("unsafe", unsafe)):
        for name in map(str, as_list(given)):
            if name_key(name) not in spelt:
                raise InputError(f"unknown mode {quoted(name)}; {suggestion(name, modes)}", key=key)
        classes[key] = list(dict.fromkeys(spelt[name_key(str(name))] for name in as_list(given)))
    if both := set(classes["down"]) & set(classes["unsafe"]):
        raise InputError(f"{quoted(min(both))} is given as both down and unsafe")
    up = [mode for mode in modes if mode not in classes["down"] + classes["unsafe"]]
    if up == modes:
        source.notes.append("Every mode counts as up; name the others with --down or --unsafe.")
    return {"up": up, **classes}


def _exits(source: Source, stays: Stays, family: str | None) -> Exits:
    moved = stays.following != UNSEEN
    pairs = np.unique(stays.mode[moved] * len(stays.modes) + stays.following[moved])
    if not len(pairs):
        raise source.error("the mode never changes, so there is nothing to fit")
    if len(pairs) > MOST_TRANSITIONS:
        raise source.error(f"there are {len(pairs):,} kinds of change, over {MOST_TRANSITIONS}")
    exits: Exits = {}
    for place, mode in enumerate(stays.modes):
        lengths, following = stays.length[stays.mode == place], stays.following[stays.mode == place]
        targets = np.unique(following[following != UNSEEN])
        if not len(targets):
            source.warnings.append(f"no stay in {quoted(mode)} ends, so the model never leaves it")
            continue
        ended = [lengths[following == target] for target in targets]
        found = fit_exits(f"stays in {quoted(mode)}", ended, lengths[following == UNSEEN], family)
        exits |= {(mode, stays.modes[to]): way for to, way in zip(targets, found, strict=True)}
    return exits


def _measures(source: Source, stays: Stays, exits: Exits) -> dict[str, Measure]:
    named = {f"{mode} -> {target}": way for (mode, target), way in exits.items()}
    changes = {name: round(way.time.lives.failures) for name, way in named.items()}
    if rare := [name for name, count in changes.items() if count < FEWEST_FOR_SHAPE]:
        source.warnings.append(
            f"seen fewer than {FEWEST_FOR_SHAPE} times, and so only roughly known: "
            + listed(map(quoted, rare))
        )
    for name, way in named.items():
        if way.time.fitted:
            lives = way.time.lives
            source.warnings += misfit(
                f"stays {quoted(name)}", way.time.distribution, lives, kaplan_meier(lives)
            )
    parameters = {
        f"{name}: {way.time.family}.{key}": estimate
        for name, way in named.items()
        for key, estimate in way.time.parameters.items()
    }
    totals = np.bincount(stays.mode, stays.length)
    method = "maximum likelihood"
    return {
        "counts": statistic(stays.counts, "count"),
        "changes": statistic(changes, "count"),
        **bounded("probability", {name: way.probability for name, way in named.items()}, method),
        **bounded(
            "mean_stay", {n: way.time.mean for n, way in named.items()}, method, source.label()
        ),
        **bounded("stay_parameters", parameters, method),
        "total_time": statistic(
            dict(zip(stays.modes, totals, strict=True)), "observed", source.label()
        ),
        "observed_share": statistic(
            dict(zip(stays.modes, totals / totals.sum(), strict=True)), "observed"
        ),
    }


def _lengths(stays: Stays, mode: str) -> Lives:
    rows = stays.mode == stays.modes.index(mode)
    lengths = stays.length[rows]
    return Lives.of(lengths, np.where(stays.following[rows] == UNSEEN, np.inf, lengths))


def _renewal(source: Source, stays: Stays, modes: list[str]) -> dict[str, Measure]:
    series = {}
    for mode in modes:
        rows = (stays.mode == stays.modes.index(mode)) & (stays.following != UNSEEN)
        series[mode] = (f"stays in {quoted(mode)}", stays.unit[rows], stays.length[rows])
    measures, warnings = renewal_tests(series)
    source.warnings += warnings
    return measures


def _initial(stays: Stays) -> dict[str, float]:
    """The share of the units that start in each mode."""
    firsts = stays.mode[np.r_[True, np.diff(stays.unit) != 0]]
    places, counts = np.unique(firsts, return_counts=True)
    return {stays.modes[p]: float(n / len(firsts)) for p, n in zip(places, counts, strict=True)}
