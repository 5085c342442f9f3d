"""Order gates over independent parts of any life, by quadrature.

If a tree uses each unit once, and nothing is repaired, a node's time to failure follows from those
of its inputs. For `in_order`, G₁ = F₁ and Gₖ(t) = ∫₀ᵗ Gₖ₋₁ dFₖ. Every curve is held at the Gauss
points of one set of panels, which are split until halving them changes nothing.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from sojourn.distributions import Distribution
from sojourn.engines.dependence import OrderGate
from sojourn.engines.generation.cluster import Cluster
from sojourn.engines.process import Curve, Snapshot, Survival, View
from sojourn.engines.structure.logic import Op
from sojourn.errors import MethodError, NotApplicableError
from sojourn.numerics import EPSILON, Bools, Floats
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate, stack, within

_POINTS = 12
_X, _WEIGHTS = legendre.leggauss(_POINTS)
# From values at the points to their integral from the start of a panel, which is 2 wide.
_UP_TO = legendre.legval(_X, legendre.legint(np.eye(_POINTS), lbnd=-1)).T @ np.linalg.inv(
    legendre.legvander(_X, _POINTS - 1)
)
_TOLERANCE = 1e-11
_MOST_PANELS = 60_000
_MOST_INPUTS = 400
_NEGLIGIBLE = 1e-17


@dataclass(frozen=True, eq=False)
class _Law:
    """Of a node, as [panels, points + 1]. The last point of a panel is its end."""

    alive: Floats
    failed: Floats
    density: Floats


class OrderIntegral:
    """The process of a cluster's one port: state 0 is up, and 1 is down for good."""

    def __init__(self, cluster: Cluster) -> None:
        self.cluster, self.inputs = cluster, cluster.inputs()
        dependence, lives = cluster.dependence, [one.behaviour.life for one in cluster.classes]
        used = [node for inputs in self.inputs for node in inputs]
        if not dependence or dependence.members or dependence.knocks or dependence.guards:
            raise NotApplicableError("it has shared spares, triggers or restrictions")
        if cluster.teams or cluster.causes or len(cluster.ports) > 1 or len(set(used)) < len(used):
            raise NotApplicableError("the inputs of its gates are not independent")
        if any(rule.op not in (Op.ALL, Op.ANY, Op.AT_LEAST) for rule in cluster.rules):
            raise NotApplicableError("it has gates that do more than count")
        if sum(one.count for one in cluster.classes) > _MOST_INPUTS:
            raise NotApplicableError(f"it has over {_MOST_INPUTS} units")
        self.lives: list[Distribution] = [life for life in lives if life]
        sudden = any(len(life._atoms[0]) or life.cdf(0) > 0 for life in self.lives)
        if sudden or len(self.lives) < len(lives) or not all(self.inputs[len(lives) :]):
            raise NotApplicableError("units fail at fixed instants")

    def point(self, view: View) -> Curve:
        def curve(times: Floats) -> Snapshot:
            found = self.at(times)
            return _seen(view, found.alive, found.failed, found.density)

        return curve

    def long_run(self, view: View) -> Snapshot:
        found = self.at(np.array([self._end]))
        left = sum(float(life.sf(self._end)) for life in self.lives if life._constant_rate != 0)
        up, down = (side[0] + within(0.0, 0, left) for side in (found.alive, found.failed))
        return _seen(view, up, down, within(0.0))

    def passage(self, target: Bools) -> "OrderIntegral":
        return self

    def mean(self) -> Estimate:
        """The inputs of an order gate may fail in the wrong order, and then it never does."""
        if self.long_run(View(np.arange(2), 2, np.empty((0, 2), int))).occupied.value[0] > 1e-9:
            return within(math.inf)
        raise MethodError("the mean life of these order gates needs a simulation")

    sd = mean

    def at(self, times: Floats) -> Survival:
        edges = self._edges(times)
        coarse = self._values(edges, times)
        while True:
            poll()
            edges = np.union1d(edges, (edges[1:] + edges[:-1]) / 2)
            fine = self._values(edges, times)
            error = np.abs(fine - coarse)
            if (error <= _TOLERANCE * fine + 1e-300).all() or len(edges) > _MOST_PANELS / 2:
                break
            if len(edges) > _MOST_PANELS / 16 and (error[1] <= 1e-8 * fine[1] + 1e-300).all():
                break
            coarse = fine
        accuracy = sum(life._accuracy + 100 * EPSILON for life in self.lives)
        error += accuracy * fine
        error[0] += accuracy
        return Survival(*(Estimate(*pair) for pair in zip(fine, error, strict=True)))

    @cached_property
    def _end(self) -> float:
        ends = (float(life.isf(_NEGLIGIBLE)) for life in self.lives if life._constant_rate != 0)
        return min(max(ends, default=1.0), 1e250)

    def _edges(self, times: Floats) -> Floats:
        """They close in on 0 and on each corner, where a density may be infinite."""
        last, first = times.max(initial=0) or 1.0, times[times > 0].min(initial=math.inf)
        marks = np.concatenate([life._marks for life in self.lives[:: 1 + len(self.lives) // 12]])
        first = min(first, last, marks[marks > 0].min(initial=math.inf))
        ladder = 2.0 ** np.arange(math.log2(first) - 8, math.log2(last), 1)
        corners = np.unique(np.concatenate([life._corners for life in self.lives]))
        corners = corners[(corners > 0) & (corners < last)]
        near = np.outer(corners, 1 + 4.0 ** -np.arange(1, 24 if len(corners) < 50 else 1))
        tiny = first * 4.0 ** -np.arange(4, 110)
        edges = np.unique(np.r_[0, tiny, ladder, marks, corners, near.ravel(), times, last])
        return edges[(edges >= 0) & (edges <= last)]

    def _values(self, edges: Floats, times: Floats) -> Floats:
        """[3, times]: alive, failed, and the density."""
        half = np.diff(edges)[:, None] / 2
        points = np.hstack([edges[:-1, None] + half * (1 + _X), edges[1:, None]])
        laws: dict[int, list[_Law]] = {}
        for node in self.cluster.inputs_first():
            inputs = [law for one in self.inputs[node] for law in laws.pop(one)]
            laws[node] = self._laws(node, inputs, points, half)
        top = laws[self.cluster.ports[0][0]][0]
        at = np.searchsorted(edges, times) - 1
        found = np.array([top.alive[at, -1], top.failed[at, -1], top.density[at, -1]])
        found[:, times <= 0] = np.array([1, 0, top.density[0, -1]])[:, None]
        return found

    def _laws(self, node: int, inputs: list[_Law], points: Floats, half: Floats) -> list[_Law]:
        cluster = self.cluster
        if node < len(cluster.classes):
            life = self.lives[node]
            own = _Law(life.sf(points), life.cdf(points), np.nan_to_num(life.pdf(points), posinf=0))
            return [own] * cluster.classes[node].count
        if node >= cluster.first_rule:
            rule = cluster.rules[node - cluster.first_rule]
            working = {Op.ALL: len(inputs), Op.ANY: 1}.get(rule.op, rule.k)
            return [_vote(inputs, len(inputs) - working + 1)]
        assert cluster.dependence is not None
        gate = cluster.dependence.by_node[node]
        assert isinstance(gate, OrderGate)
        if gate.first_only:
            density = inputs[0].density * np.prod([one.alive for one in inputs[1:]], axis=0)
            failed = _integral(density, half)
        else:
            failed = inputs[0].failed
            for one in inputs[1:]:
                density = failed * one.density
                failed = _integral(density, half)
        return [_Law(np.maximum(1 - failed, 0), failed, density)]


def _vote(inputs: list[_Law], fails_at: int) -> _Law:
    """Row j of `exactly` is the chance that j have failed; of `rising`, the rate of one more."""
    exactly, rising = np.zeros((2, fails_at, *inputs[0].alive.shape))
    exactly[0], failed = 1, np.zeros(inputs[0].alive.shape)
    for one in inputs:
        failed += exactly[-1] * one.failed
        for table, gain in ((rising, exactly * one.density), (exactly, 0.0)):
            moved = table[:-1] * one.failed
            table *= one.alive
            table[1:] += moved
            table += gain
    return _Law(exactly.sum(axis=0), failed, rising[-1])


def _integral(density: Floats, half: Floats) -> Floats:
    within_panel = density[:, :-1] @ np.vstack([_UP_TO, _WEIGHTS]).T * half
    before = np.r_[0, np.cumsum(within_panel[:-1, -1])]
    return np.maximum(within_panel, 0) + before[:, None]


def _seen(view: View, alive: Estimate, failed: Estimate, density: Estimate) -> Snapshot:
    none = alive * 0.0
    occupied = [
        (alive if view.labels[0] == label else none) + (failed if view.labels[1] == label else none)
        for label in range(view.count)
    ]
    crossed = [density if [*pair] == [*view.labels] else none for pair in view.crossings]
    return Snapshot(stack(occupied), stack([*crossed, none])[:-1])
