"""Solutions of a fitted equation, with their derivatives in its parameters."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.fitting.trend.equation import Equation
from sojourn.fitting.trend.series import Series
from sojourn.numerics import Floats
from sojourn.numerics.threads import LSODA_LOCK

FINE, ROUGH = 1e-12, 1e-8
_EXPLICIT_STEPS = 400
_STIFF_STEPS = 30_000
_SMALLEST_STEP = 1e-10
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class Path:
    """A solution from `start`. If it stops at `end`, short of where it was wanted, `fate` says why:
    it "blows up", "overflows", "ends" where a term is undefined, or "stalls".
    """

    start: float
    initial: Floats
    dense: Any
    end: float
    fate: str = ""

    def __call__(self, times: Floats) -> Floats:
        """A column for each time, and NaN past the end."""
        values = np.full((len(self.initial), len(times)), np.nan)
        values[:, times <= self.start] = self.initial[:, None]
        if (inside := (times > self.start) & (times <= self.end)).any():
            values[:, inside] = self.dense(times[inside])
        return values


def follow(
    equation: Equation,
    theta: Floats,
    series: Series,
    start: tuple[float, float],
    end: float,
    *,
    tolerance: float = FINE,
    patient: bool = False,
) -> Path:
    """Rows: x; its derivative in each parameter; that in the starting value; and the variance
    that it gathers from white noise of unit strength in x′.
    """
    count = len(equation.terms)
    nudges = np.array([0.0, 1e-5, -1e-5])

    def change(t: float, y: Floats) -> Floats:
        size = abs(y[0]) or 1e-3 * series.size
        columns = equation.columns(t, y[0] + size * nudges, theta[count:])
        slope, above, below = columns @ theta[:count]
        growth = (above - below) / (2e-5 * size)
        found = (growth if math.isfinite(growth) else 0.0) * y
        found[1:-2] += equation.gradient(t, y[0], theta) if equation.unknowns else columns[0]
        found[0], found[-1] = slope, 2 * found[-1] + 1
        return found

    with np.errstate(all="ignore"):
        sizes = np.nan_to_num(np.abs(equation.gradient(series.t, series.x, theta)), posinf=0)
    scales = np.r_[series.size, series.span * (sizes.max(axis=0) + 1e-200), 1, series.span]
    # The derivatives come from differences, so they cannot be followed as closely as x.
    tolerances = np.r_[tolerance, np.full(len(theta) + 2, max(1e-8, 100 * tolerance))]
    initial = np.r_[start[1], np.zeros(len(theta)), 1, 0]
    return _solve(
        change,
        start[0],
        initial,
        end,
        (tolerances, 1e-2 * tolerances * scales),
        100 + 3 * len(series),
        patient,
    )


def one_step_ahead(equation: Equation, theta: Floats, series: Series) -> Floats:
    """The solution from each reading, at the time of the next."""

    def change(share: float, x: Floats) -> Floats:
        return series.steps * equation.slope(series.t[:-1] + share * series.steps, x, theta)

    tolerances = (1e-11, 1e-13 * series.size)
    return _solve(change, 0.0, series.x[:-1], 1.0, tolerances, _EXPLICIT_STEPS, False)(np.ones(1))[
        :, 0
    ]


def _solve(
    change: Callable[[float, Floats], Floats],
    start: float,
    initial: Floats,
    end: float,
    tolerances: tuple[Any, Any],
    steps: int,
    patient: bool,
) -> Path:
    """Dormand and Prince's method and then, for the `patient`, one for stiff equations."""
    from scipy.integrate import DOP853, LSODA, OdeSolution

    plans = [(DOP853, _EXPLICIT_STEPS), (LSODA, _STIFF_STEPS)] if patient else [(DOP853, steps)]
    times, pieces, y, fate = [start], [], initial, "stalls"
    with np.errstate(all="ignore"), LSODA_LOCK:
        for method, most in plans:
            if fate != "stalls" or end <= start:
                break
            if not np.isfinite(change(times[-1], y)).all():
                fate = "ends"
                break
            solver = method(change, times[-1], y, end, rtol=tolerances[0], atol=tolerances[1])
            for _ in range(most):
                if not _stepped(solver):
                    fate = "ends"
                    break
                if solver.t > times[-1]:
                    times.append(solver.t)
                    pieces.append(solver.dense_output())
                y = solver.y
                if (fate := _fate(solver, times, patient)) != "stalls":
                    break
    dense = OdeSolution(times, pieces) if pieces else None
    if fate == "ends" and dense and _diverges(dense, start, times[-1]):
        fate = "blows up"
    return Path(start, initial, dense, times[-1], fate if end > start else "")


def _stepped(solver: Any) -> bool:
    try:
        solver.step()
    except UserWarning:  # LSODA warns as it fails, and the host may have made warnings errors.
        return False
    return solver.status != "failed" and bool(np.isfinite(solver.y).all())


def _fate(solver: Any, times: list[float], patient: bool) -> str:
    if solver.status == "finished":
        return ""
    if abs(solver.y[0]) > _LARGEST:
        return "overflows"
    # At a kink the steps shrink and recover; at a singularity they stay small.
    smallest = (_SMALLEST_STEP if patient else 1e-5) * (times[-1] - times[0])
    return "ends" if len(times) > 30 and times[-1] - times[-10] < smallest else "stalls"


def _diverges(dense: Any, start: float, end: float) -> bool:
    """Whether x moves as far each time that the distance to the end falls tenfold, or further."""
    far, near, nearer = np.abs(dense(end - (end - start) * np.array([1e-5, 1e-6, 1e-7]))[0])
    return bool(nearer - near > 0.9 * (near - far) > 0)
