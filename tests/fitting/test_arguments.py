"""An argument changes the answer or gets a warning, and a fit leaves its host as it was."""

import inspect
import logging
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import sojourn as sj
from sojourn.fitting.source import Reading

LIVES = {
    "lower": [10, 20, 35, 40, 60, 90],
    "upper": [15, 30, 35, 70, 80, 95],
    "a": [1, 2, 3, 1, 2, 1],
    "zero": [0] * 6,
    "b": [*"IIFIII"],
    "kind": [*"xxxxxx"],
}
LOG = {
    "start": [5, 20, 42, 60, 71, 90],
    "end": [6, 23, 44, 64, 72, 95],
    "a": [2, 2, 2, 3, 3, 9],
    "b": [*"ppqqrr"],
    "c": ["down", "up"] * 3,
    "kind": [*"xxxxxx"],
}
STAYS = {
    "time": [0, 4, 5, 11, 13, 20],
    "end": [4, 5, 11, 13, 20, 21],
    "mode": [*"ududud"],
    "a": [3, 1, 4, 1, 5, 9],
    "c": [*"uvvuuv"],
    "b": [*"pppqqq"],
    "kind": [*"xxxxxx"],
}
SERIES = {
    "t": [0, 1, 2, 3, 4, 5, 6, 7],
    "x": [1, 2.2, 2.9, 4.3, 5, 6.4, 7.1, 8.3],
    "a": [1, 3, 4, 7, 8, 9, 12, 13],
    "b": [*"ppppqqqq"],
    "zero": [0] * 8,
    "kind": [*"xxxxxxxx"],
}
SHARED = {
    "time_unit": ["day"],
    "sheet": [1],
    "where": [{"kind": "x"}],
    "decimal": ["comma"],
    "dates": ["day-first"],
    "timezone": ["CET"],
    "encoding": ["cp1250"],
    "delimiter": [";"],
}
LEVEL = {"confidence": [0.8], "one_sided": [True]}
QUICK = {"life_family": "exponential", "repair_family": "exponential"}
CASES = {
    sj.fit_life: (
        LIVES,
        [{"family": "exponential"}],
        {"time": ["a"], "status": ["kind"], "count": ["a"], "lower": ["a"], "upper": ["lower"]}
        | {"entry": ["a", "zero"], "installed": ["a"], "failed": ["F"], "family": ["weibull"]}
        | {"times": [7], "mode": ["kind"], "shape": [2], "location": [3], "b_life": [5], **LEVEL},
    ),
    sj.fit_log: (
        LOG,
        [QUICK | more for more in ({}, {"duration": "a", "since": 0, "until": 99}, {"event": "c"})],
        {"unit": ["b"], "start": ["a"], "end": ["start"], "duration": ["end"], "time": ["end"]}
        | {"event": ["b"], "failed": ["up", "no"], "restored": ["no"], "since": [1], "fleet": [3]}
        | {"until": [120], "window_by": ["kind"], "at_start": ["new", "in-service"], "needed": [1]}
        | {"life_family": ["weibull"], "repair_family": ["empirical"], "mode": ["b"], **LEVEL},
    ),
    sj.fit_process: (
        STAYS,
        [{}],
        {"unit": ["b"], "time": ["a"], "mode": ["c"], "end": ["time"], "duration": ["a"]}
        | {"until": [15, 50], "down": ["d"], "unsafe": ["d"], "family": ["weibull"], **LEVEL},
    ),
    sj.fit_recurrence: (
        LOG | {"s": [*"FFFFFS"]},
        [{"time": "end", "status": "s"}],
        {"unit": ["b"], "time": ["start"], "status": ["c"], "installed": ["a"], "failed": ["S"]}
        | {"until": [50, 120], "repair": ["imperfect"], "times": [7], **LEVEL},
    ),
    sj.trend: (
        SERIES,
        [{"terms": "1"}, {"terms": "1,x"}, {"terms": "1", "estimator": "trajectory"}],
        {"value": ["a"], "time": ["a"], "unit": ["b"], "terms": ["t"], "family": [1], "degree": [1]}
        | {"estimator": ["chance"], "level": ["derivative"], "difference": ["midpoint"], "at": [9]}
        | {"fuzzy": [1], "limit": [9], "repairs": ["zero", "each", [3.5]], "hold_out": [1]},
    ),
}


def answer(result):
    model = getattr(result, "model", None)
    values = {name: measure.value for name, measure in result.measures.items()}
    shape = [getattr(model, key, None) for key in ("up", "down", "unsafe", "structure")]
    return repr((values, result.time_unit, shape))


@pytest.mark.parametrize("fit", CASES, ids=lambda fit: fit.__name__)
def test_every_argument_changes_the_answer_or_is_reported(fit):
    table, bases, tried = CASES[fit]
    names = {*inspect.signature(fit).parameters, *Reading.__annotations__} - {"data", "reading"}
    assert names == {*tried, *SHARED}
    for base in bases:
        plain = fit(table, **base)
        for key, values in (tried | SHARED).items():
            for value in values:
                try:
                    result = fit(table, **base | {key: value})
                except sj.SojournError:
                    continue
                reported = any(
                    f"--{key.replace('_', '-')} has no effect" in text for text in result.warnings
                )
                assert (answer(result) != answer(plain)) or reported, (base, key, value)


def test_options_that_did_their_work_get_no_warning(write):
    path = write("start;duration (h)\n03/04/2020 08:00;1,5\n05/04/2020 08:00;2,5\n", "t.csv")
    fit = sj.fit_log(path, decimal="comma", dates="day-first", timezone="CET", delimiter=";")
    assert not [warning for warning in fit.warnings if "no effect" in warning]


def test_fits_in_threads_leave_warnings_errors_and_logging_alone(monkeypatch):
    def work(_):
        before = np.geterr()
        results = [fit(table, **bases[-1]) for fit, (table, bases, _) in CASES.items()]
        results.append(sj.fit_life([10, 25, 31, 47, 80], family="weibull"))
        assert np.geterr() == before
        return list(map(answer, results))

    def state():
        return list(warnings.filters), logging.root.level, list(logging.root.handlers)

    alone, before = work(0), state()
    # A race shows only now and then, so its cause is ruled out: the filters are never swapped.
    swaps, enter = [], warnings.catch_warnings.__enter__
    monkeypatch.setattr(
        warnings.catch_warnings, "__enter__", lambda self: swaps.append(self) or enter(self)
    )
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, range(2))) == [alone, alone]
    assert (state(), swaps) == (before, [])
