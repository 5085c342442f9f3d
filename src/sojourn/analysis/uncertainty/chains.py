"""Thousands of draws at once, where the whole model is one small Markov chain.

Each rate of the chain is a product of the file's numbers: of rates, of means to the power −1, and
of shares or what they leave. So its logarithm is linear in theirs. The powers are read from the
chains of a few draws, and must then give the chains of further draws to within rounding.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.methods import task_for
from sojourn.analysis.reuse import Reuse
from sojourn.analysis.task import Task
from sojourn.analysis.uncertainty.draws import Question, drawn
from sojourn.analysis.uncertainty.outputs import Rows
from sojourn.engines.markov.batched import ACCURACY, Chains
from sojourn.engines.markov.chain import Chain, chain_of
from sojourn.errors import NotApplicableError, SojournError
from sojourn.model.base import Model
from sojourn.model.states import States
from sojourn.model.system import System
from sojourn.model.uncertain import Uncertainty
from sojourn.numerics import Bools, Floats
from sojourn.numerics.budget import Budget, poll

_FIRST_FAILURE = (*m.SURVIVAL, "mttf")
_UNSAFE = ("unsafety", "unsafe_hazard", "mean_time_to_unsafe")
_BY_STATE = (*m.STATES_OVER_TIME, "steady_state_probability")
_TIMELESS = (*m.LONG_RUN, "mttf", "mean_time_to_unsafe", "steady_state_probability")
_MEASURES = {*_FIRST_FAILURE, *_UNSAFE, *_BY_STATE, *m.POINT, *m.INTERVAL, *m.LONG_RUN}

# Beyond these, a draw is solved as quickly on its own.
_MOST_STATES, _MOST_STATES_OVER_TIME, _MOST_FACTORS = 150, 70, 120
_SPARE_TRIALS = 4
_ROUNDING = 1e-10
_FARTHEST = 1e4  # times the spread of the trials, by which their rounding would be magnified
_CELLS = 2**20


@dataclass(frozen=True, eq=False)
class _Graph:
    """Only the chain of a state graph has `names`, and may have `unsafe` states."""

    chain: Chain
    initial: Floats
    down: Bools
    unsafe: Bools
    names: tuple[str, ...] = ()

    @property
    def form(self) -> bytes:
        parts = self.chain.start, self.chain.target, self.initial > 0, self.down
        return b"".join(part.tobytes() for part in parts)


class SideBySide:
    """Raises NotApplicableError unless the model is such a chain."""

    def __init__(
        self, uncertainty: Uncertainty, question: Question, budget: Budget, reuse: Reuse
    ) -> None:
        self.uncertainty, self.question = uncertainty, question
        names = {output.measure for output in question.outputs}
        if question.best.kind not in ("system", "states") or not names <= _MEASURES:
            raise NotApplicableError("the measures need more than a chain")
        most = _MOST_STATES if names <= {*_TIMELESS} else _MOST_STATES_OVER_TIME
        until_down = names <= {*_FIRST_FAILURE}
        if (count := len(self._logarithms(np.zeros((question.parameters, 1)))[1])) > _MOST_FACTORS:
            raise NotApplicableError("too many numbers are uncertain")
        wanted = count + _SPARE_TRIALS
        scores = np.random.default_rng(1).uniform(-2, 2, (question.parameters, 2 * wanted))
        scores = scores[:, np.isfinite(self._logarithms(scores)[1]).all(axis=0)][:, :wanted]
        if scores.shape[1] < wanted:
            raise NotApplicableError("many draws leave a rate or a share at its limit")
        graphs = []
        for own in scores.T:
            if not isinstance(model := drawn(uncertainty, 0, own)[1], Model):
                raise NotApplicableError("likely draws are impossible")
            try:
                graphs.append(_graph(task_for(model, budget=budget, reuse=reuse), until_down, most))
            except SojournError as refusal:
                raise NotApplicableError(refusal.message) from None
        self.graph, self.trials = graphs[0], self._logarithms(scores)[1]
        if len({one.form for one in graphs}) > 1:
            raise NotApplicableError("the parameters do more than set rates")
        self.starts = np.flatnonzero(self.graph.initial)
        found = np.log([np.r_[one.chain.rate, one.initial[self.starts]] for one in graphs]).T
        self.middle = self.trials.mean(axis=1, keepdims=True)
        self.level = found.mean(axis=1, keepdims=True)
        # Factors that always move together count as one.
        axes, sizes, turn = np.linalg.svd(self.trials - self.middle, full_matrices=False)
        kept = sizes > _ROUNDING / 10
        self.axes, self.sizes = axes[:, kept], sizes[kept, None]
        self.powers = (found - self.level) @ turn[kept].T / sizes[kept]
        if not (np.abs(self._numbers(self.trials) - found) < _ROUNDING).all():
            raise NotApplicableError("a rate is no product of the file's numbers")

    def _logarithms(self, scores: Floats) -> tuple[Floats, Floats]:
        if (found := self.uncertainty.factors(scores)) is None:
            raise NotApplicableError("the parameters do more than set rates")
        with np.errstate(all="ignore"):
            return found[0], np.log(
                np.where((found[1] > 1e-50) & (found[1] < 1e50), found[1], np.nan)
            )

    def _numbers(self, factors: Floats) -> Floats:
        """Logarithms, of the rates and then the start. NaN where factors move as in no trial."""
        along = self.axes.T @ (moved := factors - self.middle)
        known = (np.abs(moved - self.axes @ along) < _ROUNDING).all(axis=0)
        known &= (np.abs(along) < _FARTHEST * self.sizes).all(axis=0)
        return np.where(known, self.level + self.powers @ along, np.nan)

    def rows(self, scores: Floats) -> tuple[Rows, list[int]]:
        """The answers, and the draws that have none here and are to be solved one by one."""
        question, graph = self.question, self.graph
        (values, factors), rows = self._logarithms(scores), question.blank(scores.shape[1])
        numbers, size = np.exp(self._numbers(factors)), graph.chain.size + 3
        usable = np.flatnonzero(np.isfinite(numbers).all(axis=0) & np.isfinite(values).all(axis=0))
        step = max(_CELLS // (size * (size + len(question.best.times))), 1)
        for part in (usable[at : at + step] for at in range(0, len(usable), step)):
            poll()
            rates, shares = np.split(numbers[:, part], [len(graph.chain.rate)])
            initial = np.zeros((graph.chain.size, len(part)))
            initial[self.starts] = shares
            with np.errstate(all="ignore"):
                measure = _measures(Chains(graph.chain, rates, initial), graph, question)
                for one in question.outputs:
                    state = graph.names.index(one.key) if one.key else None
                    rows.value[part, one.place] = measure(one.measure, state).reshape(len(part), -1)
        rows.error[:], rows.noise[:] = ACCURACY * rows.value, 0.0
        rows.parameters[:], rows.limits[:] = values.T, question.limits
        return rows, np.flatnonzero(~np.isfinite(rows.value).all(axis=1)).tolist()


def _graph(task: Task[Any], until_down: bool, most: int) -> _Graph:
    if isinstance(task.model, System):
        from sojourn.analysis.system.whole import whole_chain

        chain, initial, down = whole_chain(task, until_down, most)
        return _Graph(chain, initial, down, np.zeros_like(down))
    from sojourn.analysis.states.graph import states_graph

    model: States = task.model
    graph = states_graph(task)
    if graph.size > most or np.isnan(graph.rates).any():
        raise NotApplicableError("it is no small Markov chain")
    chain, place = (
        chain_of(graph.size, graph.source, graph.target, graph.rates),
        np.arange(graph.size),
    )
    down, unsafe = place >= len(model.up), place >= len(model.up) + len(model.down)
    return _Graph(chain, graph.initial, down, unsafe, graph.names)


def _measures(
    chains: Chains, graph: _Graph, question: Question
) -> Callable[[str, int | None], Floats]:
    """A measure, perhaps of one state, by draw and then by time. Measures share their work."""
    times, shares = np.array(question.best.times), cache(chains.long_run)

    def rewards(target: Bools) -> Floats:
        """Being outside the target, being within it, and entering it."""
        sides = (side[:, None] + 0 * chains.initial for side in (~target, target))
        return np.array([*sides, chains.flow(target)])

    @cache
    def curves(of: str) -> tuple[Floats, Floats]:
        target = graph.unsafe if of == "unsafe" else graph.down
        own = (
            np.eye(len(target))[..., None] + 0 * chains.initial
            if of == "states"
            else rewards(target)
        )
        return chains.advance(times, own, target & (of in ("unsafe", "failure")))

    def measure(name: str, state: int | None) -> Floats:
        if name in ("mttf", "mean_time_to_unsafe"):
            return chains.mean_passage(graph.down if name == "mttf" else graph.unsafe)
        if name == "steady_state_probability":
            return np.asarray(shares()[state])
        if name in _BY_STATE:
            return curves("states")[name == "time_in_state"][..., state]
        if name in m.LONG_RUN:
            up, down, failing = (rewards(graph.down) * shares()).sum(axis=1)
            return np.asarray(
                (up, down, failing, up / failing, down / failing)[m.LONG_RUN.index(name)]
            )
        if name in (*_UNSAFE, *m.SURVIVAL):
            alive, failed, density = np.moveaxis(
                curves("unsafe" if name in _UNSAFE else "failure")[0], 2, 0
            )
            return np.asarray(
                density / alive if "hazard" in name else alive if name == "reliability" else failed
            )
        at, until = curves("outages")
        if name == "expected_failures":
            return until[..., 2]
        side = int("unavailability" in name)
        return np.where((times > 0) & (name in m.INTERVAL), until[..., side] / times, at[..., side])

    return measure
