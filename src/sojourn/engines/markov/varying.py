"""Chains whose rates vary with time, by the forward equations.

Every answer is integrated twice, at two tolerances, and the difference is its error.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import integrate, sparse

from sojourn.engines.markov.chain import chain_of
from sojourn.engines.markov.process import before_target
from sojourn.engines.process import Curve, Snapshot, Survival, View, up_and_down
from sojourn.errors import MeasureError, MethodError
from sojourn.numerics import EPSILON, Bools, Floats, Ints
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate, spread, stack, within
from sojourn.numerics.quadrature import smooth_panels
from sojourn.numerics.stages import stages
from sojourn.numerics.threads import LSODA_LOCK

_TOLERANCES = (1e-13, 1e-11)
_FLOOR = 1e-60
_CALLS_A_SECOND = 15_000
_MOST_CALLS = 1_000_000
_PATIENT_CALLS = 12_000
_MOST_DENSE = 400
_EARLIEST = 1e-280
_STAGE = 4.0


@dataclass(frozen=True, eq=False)
class VaryingProcess:
    """`rates` maps times [n] to the rates of the moves [moves, n].

    `jumps(start, end)` gives the times between those at which a rate jumps or has a kink.
    """

    size: int
    source: Ints
    target: Ints
    rates: Callable[[Floats], Floats]
    jumps: Callable[[float, float], Floats]
    initial: Floats
    patience: float = 200.0  # roughly the seconds that one integration may take

    def point(self, view: View) -> Curve:
        return lambda times: self._snapshot(view, times, total=False)

    def total(self, view: View) -> Curve:
        return lambda times: self._snapshot(view, times, total=True)

    def earned(self, states: Ints, rewards: Callable[[Floats], Floats], times: Floats) -> Estimate:
        """The sum up to each time of `rewards` [states, n], which are rates in these states.

        Each is counted as a move that leads back to its state, so it is integrated with the rest.
        """
        looped = replace(
            self,
            source=np.r_[self.source, states],
            target=np.r_[self.target, states],
            rates=lambda t: np.vstack([self.rates(t), rewards(t)]),
        )
        view = View(np.arange(self.size), self.size, np.c_[states, states])
        return looped.total(view)(times).crossed.sum()

    def long_run(self, view: View) -> Snapshot:
        raise MeasureError("a model whose rates vary with time has no steady state")

    def passage(self, target: Bools) -> "VaryingPassage":
        kept = ~target[self.source]
        stopped = replace(
            self,
            source=self.source[kept],
            target=self.target[kept],
            rates=lambda times: self.rates(times)[kept],
        )
        return VaryingPassage(stopped, target)

    def _snapshot(self, view: View, times: Floats, total: bool) -> Snapshot:
        distinct, order = np.unique(times, return_inverse=True)
        marches = [_March(self, view, tolerance) for tolerance in _TOLERANCES]
        found = _compared(*(march.through(distinct) for march in marches))[:, order]
        if total:
            return Snapshot(found[self.size :][: view.count], found[self.size + view.count : -1])
        now, march = found[: self.size], marches[0]
        rates = self.rates(times)

        def crossed(weights: Floats) -> Floats:
            return march.counted @ np.where(weights > 0, rates * weights, 0.0)

        return Snapshot(
            Estimate(march.grouped @ now.value, march.grouped @ now.error),
            within(
                crossed(now.value[self.source]),
                0,
                np.nan_to_num(crossed(now.error[self.source]), posinf=0),
            ),
        )


class VaryingPassage:
    def __init__(self, process: VaryingProcess, target: Bools) -> None:
        self.process, self.target, self.view = process, target, up_and_down(target)

    def at(self, times: Floats) -> Survival:
        found = self.process.point(self.view)(times)
        return Survival(found.occupied[0], found.occupied[1], found.crossed[0])

    def roughly_over(self, left: float) -> float:
        """A time by which about `left` has yet to pass, with the rates held for short stretches."""
        from scipy.linalg import expm

        process, start = self.process, 0.0
        state = process.initial
        for end in 2.0 ** np.arange(-10, 100, 0.25) if process.size <= _MOST_DENSE else ():
            rates = np.zeros((process.size, process.size))
            flows = process.rates(np.array([(start + end) / 2]))[:, 0] * (end - start)
            np.add.at(rates, (process.source, process.target), np.minimum(flows, 1e6))
            state, start = state @ expm(rates - np.diag(rates.sum(axis=1))), float(end)
            if state[~self.target].sum() < left:
                return start
        return 2.0**-10

    def mean(self) -> Estimate:
        return self._moments[0]

    def sd(self) -> Estimate:
        mean, square = self._moments
        return spread(mean, square / mean / mean) if 0 < mean.value < math.inf else mean

    @cached_property
    def _moments(self) -> tuple[Estimate, Estimate]:
        process = self.process
        graph = chain_of(process.size, process.source, process.target, np.ones(len(process.source)))
        prelude = before_target(graph, process.initial, self.target)
        trapped = np.zeros(process.size, dtype=bool)
        trapped[prelude.states] = prelude.whole.closed_classes[:-1] >= 0
        fine, coarse = (self._to_the_end(tolerance, trapped) for tolerance in _TOLERANCES)
        if not np.allclose(fine.value, coarse.value, rtol=0.1, atol=0):
            raise MethodError("the integration to the end of the life did not settle")
        if math.isinf(fine.value[0]):
            return fine[0], fine[0]
        both = _compared(fine.value, coarse.value) + Estimate(0, fine.error)
        return both[0], both[1] if math.isfinite(fine.value[1]) else within(math.inf)

    def _to_the_end(self, tolerance: float, trapped: Bools) -> Estimate:
        """The first two moments. One is infinite if t^k × survival stops falling for good."""
        size = self.process.size
        march = _March(self.process, self.view, tolerance)
        probes = np.geomspace(1e-9, 1, 16)
        first = min(1.0, 1 / max((self.process.rates(probes) * probes).max(initial=0), 1e-300))
        alive, moments = 1.0, np.zeros(2)
        for time in first * 8.0 ** np.arange(60):
            state = march.through(np.array([time]))[:, 0]
            if state[:size][trapped].sum() > _FLOOR:
                return within(np.full(2, math.inf))
            before, alive = alive, max(state[:size][~self.target].sum(), 0)
            moments, left = state[[size, -1]], alive * time ** np.array([1.0, 2.0])
            if alive < 1e10 * _FLOOR:
                break
        decay = math.log(before / max(alive, _FLOOR), 8) - np.array([1, 2])
        rest = [
            within(math.inf) if fall < 1e-6 else Estimate(power * tail / fall, power * tail / fall)
            for power, tail, fall in zip((1, 2), left, decay, strict=True)
        ]
        return stack(rest) + within(moments)


class _StalledError(Exception):
    pass


class _March:
    """Integrates the probabilities, labels' times, crossings' counts, and 2∫t P(label 0) dt."""

    def __init__(self, process: VaryingProcess, view: View, tolerance: float) -> None:
        self.process, self.tolerance = process, tolerance
        size, moves = process.size, np.arange(len(process.source))
        crossing = view.crossing_of(process.source, process.target)
        self.grouped = _ones(view.labels, np.arange(size), (view.count, size))
        counted = crossing >= 0
        self.counted = _ones(crossing[counted], moves[counted], (len(view.crossings), len(moves)))
        self.picked = _ones(moves, process.source, (len(moves), size))
        self.moved = _ones(process.target, moves, (size, len(moves))) - self.picked.T
        self.state = np.r_[process.initial, np.zeros(view.count + len(view.crossings) + 1)]
        self.dense = len(self.state) <= _MOST_DENSE
        self.of_flows = sparse.vstack(
            [
                self.moved,
                sparse.csr_array((view.count, len(moves))),
                self.counted,
                sparse.csr_array((1, len(moves))),
            ]
        ).tocsr()
        self.of_states = sparse.vstack(
            [
                sparse.csr_array((size, size)),
                self.grouped,
                sparse.csr_array((len(view.crossings), size)),
                self.grouped[[0]],
            ]
        ).tocsr()
        if self.dense:
            self.of_flows, self.of_states = self.of_flows.toarray(), self.of_states.toarray()
            self.picked = self.picked.toarray() if len(moves) <= _MOST_DENSE else self.picked
        self.time, self.calls = 0.0, 0
        self.fastest, self.noise = np.zeros((2, len(moves)))

    def through(self, times: Floats) -> Floats:
        """[values, times] for sorted times from now on."""
        found = np.tile(self.state[:, None], len(times))
        for stage in stages(times, _STAGE):
            # The rates are sampled for each stage, so that a late time cannot hide an early pulse.
            for end, most_step, in_log in self._segments(times[stage]):
                poll()
                here = (times > self.time) & (times <= end)
                values = self._solve(np.unique(np.r_[times[here], end]), most_step, in_log)
                found[:, here] = values[:, : here.sum()]
                self.time, self.state = end, values[:, -1]
        return found

    def _segments(self, times: Floats) -> Iterator[tuple[float, float, bool]]:
        """Stretches without a jump, and steps short enough to see every feature of the rates."""
        start, end = self.time, float(times.max())
        if end <= max(start, 1e30 * _EARLIEST):
            return
        jumps = self.process.jumps(start, end)
        if start == 0 and not np.isfinite(self.process.rates(np.zeros(1))).all():
            start = min(jumps.min(initial=end), end / 64)
            yield start, 2.0, True
        for low, high in pairwise(np.unique(np.r_[start, jumps[jumps > start], end])):
            yield from self._smooth(low, high, (end - start) / 128, times)

    def _smooth(
        self, low: float, high: float, widest: float, times: Floats
    ) -> Iterator[tuple[float, float, bool]]:
        edges = np.linspace(low, high, 2 + int((high - low) / widest))
        edges = smooth_panels(self.process.rates, edges, 1e-9, running=False)
        points = np.r_[edges[edges > 0], np.linspace(low, high, 17)[1:]]
        rates = self.process.rates(points)
        # Beside a point where a rate is switched on, rounding in t is noise in the rate.
        self.fastest = rates.max(axis=1)
        switched = rates.min(axis=1) <= 1e-6 * self.fastest
        self.noise = np.where(switched, self.fastest, 0) * high * self.tolerance / 1e3
        if switched.any() and len(early := times[(times > low) & (times < high)]):
            # What is allowed for that noise would drown a value from before the rate has grown.
            own, peaks = self.process.rates(early), points[rates.argmax(axis=1), None]
            faint = (own > _FLOOR) & (own < 1e-4 * self.fastest[:, None]) & (early < peaks)
            if cut := early[faint[switched].any(axis=0)].max(initial=0):
                yield from self._smooth(low, cut, widest, times)
                yield from self._smooth(cut, high, widest, times)
                return
        widths = np.diff(edges)
        size = np.floor(np.log(widths / widths.max()) / math.log(8) + 0.5)
        for last in np.flatnonzero(np.r_[np.diff(size) != 0, True]):
            yield float(edges[last + 1]), float(widths[last]) / 2, False

    def _noise_floor(self, end: float) -> Floats:
        """The absolute accuracy that a value fed by a noisy rate can be held to, however far on."""
        size, source, span = self.process.size, self.process.source, end - self.time
        gains = self.of_flows + abs(self.of_flows)
        floor = gains @ (np.minimum(self.noise, self.tolerance) * np.abs(self.state[source]))
        front = floor[:size].copy()
        while front.any():
            passed = (gains @ (np.minimum(self.fastest * span, 1) * front[source]))[:size] / 2
            front = np.where((floor[:size] == 0) & (passed > _FLOOR), passed, 0.0)
            floor[:size] += front
        floor += self.of_states @ floor[:size] * span
        counts = slice(-1 - self.counted.shape[0], -1)
        floor[counts] += self.counted @ (self.fastest * floor[source]) * span
        return floor

    def _check_bounded(self, inside: tuple[float, float]) -> None:
        """Floating point cannot come close enough to a pole to integrate all of it."""
        for edge in inside:
            poll()
            nearby = np.maximum(edge * np.array([1 - 1e-9, 1, 1 + 1e-9]), _EARLIEST)
            before, there, after = self.process.rates(nearby).T
            if ((there > 3 * np.maximum(before, after)) & (there * edge * EPSILON > 1e-13)).any():
                raise MethodError(f"a rate grows without bound near t = {edge:g}")

    def _solve(self, times: Floats, most_step: float, in_log: bool) -> Floats:
        """LSODA can keep a tiny step for good once a value has died away, until it restarts."""
        calls, start, end = self.calls, self.time, float(times[-1])
        try:
            return self._integrate(times, most_step, in_log)
        except _StalledError:
            self.calls = calls + _PATIENT_CALLS // 4
        found = np.empty((len(self.state), len(times)))
        for edge in [*np.linspace(start, end, 5)[1:-1].tolist(), end]:
            here = (times > self.time) & (times <= edge)
            values = self._solve(np.unique(np.r_[times[here], edge]), most_step, in_log)
            found[:, here], self.time, self.state = values[:, : here.sum()], edge, values[:, -1]
        return found

    def _integrate(self, times: Floats, most_step: float, in_log: bool) -> Floats:
        """A rate that is infinite at 0 is integrated in log time."""
        start, end, size = self.time, float(times[-1]), self.process.size
        inside = max(start * (1 + 4 * EPSILON), _EARLIEST), end * (1 - 4 * EPSILON)
        if not in_log and end - start <= 2000 * EPSILON * end:
            return np.tile(self.state[:, None], len(times))

        if not in_log and end - start < 1e-6 * end:
            self._check_bounded(inside)

        usual = 20 * (end - start) / most_step
        restart_at = self.calls + _PATIENT_CALLS + usual if self.dense and not in_log else math.inf

        def at(x: float) -> tuple[float, float, Floats]:
            self.calls += 1
            if self.calls > restart_at:
                raise _StalledError
            poll()
            if self.calls > min(_MOST_CALLS, _CALLS_A_SECOND * self.process.patience):
                raise MethodError(f"the rates vary too quickly to follow beyond t = {start:g}")
            time = math.exp(x) if in_log else start + x * (end - start)
            rates = self.process.rates(np.array([min(max(time, inside[0]), inside[1])]))
            return time, time if in_log else end - start, rates[:, 0]

        def slope(x: float, state: Floats) -> Floats:
            time, stretch, rates = at(x)
            change = self.of_flows @ (rates * state[self.process.source])
            change += self.of_states @ state[:size]
            change[-1] *= 2 * time
            return change * stretch

        def jacobian(x: float, state: Floats) -> Any:
            time, stretch, rates = at(x)
            flows = self.picked * rates[:, None]
            matrix = self.of_flows @ flows + self.of_states
            scale = np.r_[np.full(len(state) - 1, stretch), 2 * time * stretch][:, None]
            if self.dense:
                return np.pad(matrix * scale, ((0, 0), (0, len(state) - size)))
            rest = sparse.csr_array((len(state), len(state) - size))
            return sparse.hstack([matrix.multiply(scale), rest]).tocsc()

        points = np.log(times) if in_log else (times - start) / (end - start)
        solution = _integrated(
            slope,
            (math.log(_EARLIEST) if in_log else 0.0, points[-1]),
            self.state,
            method="LSODA" if self.dense else "Radau",
            t_eval=points,
            jac=jacobian,
            rtol=self.tolerance if self.dense else 100 * self.tolerance,
            atol=self._noise_floor(end) + (_FLOOR if self.dense else 1e-25),
            max_step=most_step if in_log else most_step / (end - start),
        )
        if solution is None or not solution.success:
            raise MethodError(f"the forward equations failed before t = {end:g}")
        return solution.y


def _integrated(*arguments: Any, **options: Any) -> Any:
    """LSODA warns when it fails, which is an exception if the host program says so."""
    with LSODA_LOCK, suppress(UserWarning):
        return integrate.solve_ivp(*arguments, **options)
    return None


def _compared(fine: Floats, coarse: Floats) -> Estimate:
    return within(np.maximum(fine, 0), 3e-12, np.abs(fine - coarse) + 100 * _FLOOR * (fine != 0))


def _ones(rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
