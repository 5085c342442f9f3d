"""Gates that are down once `fails` of their inputs are.

The number of inputs down is counted up a binary tree, with the last count standing for "that many
or more". What each count would mean for the gate is then passed back down the same tree.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided

from sojourn.engines.structure.binomial import Binomial, mass, tails
from sojourn.engines.structure.effort import worth_compiling
from sojourn.engines.structure.kernel import (
    Dual,
    Effects,
    Flow,
    Kernel,
    Pair,
    Symmetric,
    running,
    spans,
)
from sojourn.numerics import EPSILON, Floats, Ints

# More equal inputs than this are counted by the binomial distribution, which needs SciPy.
_MOST_WRITTEN_OUT = 128
_CELLS = 2**17
_BLOCK = 25
_SECONDS_A_CELL = 5e-10  # in NumPy


def at_least(rows: Ints, k: int) -> Kernel:
    """Up while k inputs are. It counts whichever of up and down has less far to go."""
    fails = len(rows) - k + 1
    kind = Binomial if len(rows) > _MOST_WRITTEN_OUT and not rows.any() else Voting
    return kind(rows, fails) if fails <= k else Dual(kind(rows, k))


class Voting(Symmetric):
    def __init__(self, rows: Ints, fails: int) -> None:
        super().__init__(rows)
        self.fails = fails
        self.groups = np.flatnonzero(self.counts > _MOST_WRITTEN_OUT).tolist()
        self.singles = rows[self.counts[rows] <= _MOST_WRITTEN_OUT]
        self.height = len(self.singles) + (fails + 1) * len(self.groups)
        self.rounding = EPSILON * (4 * len(rows) + 1000 * len(self.groups))

    def probability(self, up: Floats, down: Floats) -> Pair:
        result = np.empty((2, up.shape[1]))
        if self._is_heavy(up.shape[1]):
            self._compiled(up, down, [], result)
            return result[0], result[1]
        for span in spans(up.shape[1], self.height, _CELLS, self._least_columns):
            first, second = self._halves(up[:, span], down[:, span], keep=False)
            outcomes = _outcomes(second.counts, len(first.counts), self.fails)
            result[:, span] = np.einsum("kjc,jc->kc", outcomes[1:], first.counts)
        return result[0], result[1]

    def flow(self, inputs: Flow) -> Flow:
        if not self._is_heavy(4 * inputs.up.shape[1]):
            return super().flow(inputs)
        result = np.empty((4, inputs.up.shape[1]))
        self._compiled(inputs.up, inputs.down, [inputs.slope, inputs.error], result)
        return Flow(*result)

    def _is_heavy(self, columns: int) -> bool:
        cells = len(self.rows) * (self.fails + 10) * columns
        return not self.groups and worth_compiling(cells * _SECONDS_A_CELL)

    def _compiled(self, up: Floats, down: Floats, weights: list[Floats], result: Floats) -> None:
        from sojourn.engines.structure.voting_loops import vote

        up, down = (np.require(array, float, ["C", "W"]) for array in (up, down))
        for span in spans(up.shape[1], self.fails + len(up), 2**15, least=64):
            shape = up[:, span].shape
            own = np.array([array[:, span] for array in weights]).reshape(len(weights), *shape)
            out = np.empty((2 + len(weights), shape[1]))
            sums = np.zeros((1 + len(weights), self.fails + 1, shape[1]))
            vote(self.rows, up, down, span.start, own, sums, out)
            result[:, span] = out

    def birnbaum(self, up: Floats, down: Floats) -> Floats:
        return self._given(up, down, 1)[0, 0]

    def effects(self, up: Floats, down: Floats) -> Effects:
        given = self._given(up, down, 3)
        critical, (up_if_up, up_if_down), (down_if_up, down_if_down) = given[0, 0], *given[1:]
        effects = Effects(critical, 0 * critical, up_if_up, down_if_up, up_if_down, down_if_down)
        return effects.at(self.rows)

    @property
    def _least_columns(self) -> int:
        return min(64, max(1, 2**20 // self.height))

    def _given(self, up: Floats, down: Floats, outcomes: int) -> Floats:
        """[outcome, the input is up or down, row, column], for the outcomes of `_outcomes`."""
        given = np.empty((outcomes, 2, *up.shape))
        for span in spans(up.shape[1], self.height, _CELLS, self._least_columns):
            halves = self._halves(up[:, span], down[:, span], keep=True)
            for own, other in (halves, halves[::-1]):
                meaning = _outcomes(other.counts, len(own.counts), self.fails)
                own.descend(meaning[:outcomes], given[..., span])
        return given

    def _halves(self, up: Floats, down: Floats, *, keep: bool) -> "tuple[_Part, _Part]":
        """The inputs in two parts, which `keep` their working if it is to be descended."""
        parts: list[_Part] = [
            _Group(row, int(self.counts[row]), up[row], down[row], self.fails)
            for row in self.groups
        ]
        if len(self.singles):
            pieces = [self.singles] if parts else np.array_split(self.singles, 2)
            parts += [_Tree(rows, up, down, self.fails, keep) for rows in pieces]
        parts.sort(key=lambda part: len(part.counts))
        while len(parts) > 2:
            parts[:2] = [_Join(parts[0], parts[1], self.fails)]
        return parts[0], parts[1]


def _outcomes(others: Floats, length: int, fails: int) -> Floats:
    """[outcome, j, column] with j of one part down: the gate is one short, is up, is down."""
    outcomes = np.zeros((3, fails + 1, others.shape[1]))
    exactly = outcomes[2, ::-1]
    exactly[: len(others)] = others
    outcomes[0, :-1] = exactly[-2::-1]
    running(np.add, exactly[:-1], out=outcomes[1, -2::-1])
    running(np.add, outcomes[2], out=outcomes[2])
    return outcomes[:, :length]


def _windows(array: Floats, width: int) -> Floats:
    """[..., j, i, column] is array[..., j + i, column]."""
    *outer, length, columns = array.shape
    *steps, row, column = array.strides
    shape = (*outer, length - width + 1, width, columns)
    return as_strided(array, shape, (*steps, row, row, column), writeable=False)


def _convolve(first: Floats, second: Floats, fails: int) -> Floats:
    """The counts of two independent parts together. Arrays are [..., count, column]."""
    *outer, length, columns = first.shape
    width = second.shape[-2]
    size = min(length + width - 1, fails + 1)
    total = np.empty((*outer, size, columns))
    backward = second[..., ::-1, :]
    for count in range(size):
        low, high = max(0, count - width + 1), min(count + 1, length)
        shift = width - 1 - count
        if count == fails:  # That many or more.
            backward = running(np.add, backward.swapaxes(0, -2)).swapaxes(0, -2)
        pair = first[..., low:high, :], backward[..., low + shift : high + shift, :]
        np.einsum("...ic,...ic->...c", *pair, out=total[..., count, :])
    return total


def _seen_from(meaning: Floats, other: Floats, length: int) -> Floats:
    """What each count of one part means, from what the counts of it and `other` together do."""
    width = other.shape[-2]
    counts = np.minimum(np.arange(length + width - 1), meaning.shape[-2] - 1)
    return np.einsum("...jic,...ic->...jc", _windows(meaning.take(counts, axis=-2), width), other)


class _Part:
    """Some of the inputs. `counts[j, column]` is the probability that j of them are down."""

    counts: Floats

    def descend(self, meaning: Floats, given: Floats) -> None:
        """Fill in `given` for these inputs, from `meaning[outcome, j, column]`."""
        raise NotImplementedError


class _Blocks:
    """Short blocks of inputs side by side, each counted one input at a time.

    `rows` is [place in the block, block]. An input of −1 fills a place, and is always up.
    """

    def __init__(self, rows: Ints, up: Floats, down: Floats, fails: int, keep: bool) -> None:
        self.rows, self.width = rows, min(len(rows), fails) + 1
        chances = np.empty((2, *rows.shape, up.shape[1]))
        for side, given, filler in ((chances[0], down, 0), (chances[1], up, 1)):
            np.take(given, rows, axis=0, out=side, mode="wrap")
            side[rows < 0] = filler
        self.chances = chances.reshape(2, len(rows), -1).swapaxes(0, 1)
        # [step, 1 + count, block and column]; the zeros in front stand for a count of −1.
        steps = np.zeros((len(rows) + 1 if keep else 2, self.width + 1, self.chances.shape[2]))
        steps[0, 1] = 1
        pairs = _windows(steps, 2)
        for at, chance in enumerate(self.chances):
            old, new, reach = at % len(steps), (at + 1) % len(steps), min(at + 2, self.width)
            np.einsum("jic,ic->jc", pairs[old, :reach], chance, out=steps[new, 1 : reach + 1])
            if at >= fails:
                steps[new, -1] += steps[old, -1] * chance[0]
        self.steps = steps[:, 1:]
        last = self.steps[len(rows) % len(steps)]
        self.counts = last.reshape(self.width, rows.shape[1], -1).swapaxes(0, 1)

    def descend(self, meaning: Floats, given: Floats) -> None:
        """`meaning` is [outcome, block, count, column]."""
        outcomes, blocks, width, columns = meaning.shape
        ours = np.empty((2, outcomes, width + 1, blocks * columns))
        ours[0, :, :width] = meaning.swapaxes(1, 2).reshape(outcomes, width, -1)
        pairs = _windows(ours, 2)
        found = np.empty((len(self.rows), outcomes, 2, blocks * columns))
        for step, at in enumerate(reversed(range(len(self.rows)))):
            old, new, reach = step % 2, 1 - step % 2, min(at + 1, width)
            if reach == width:
                ours[old, :, width] = ours[old, :, width - 1]
            both = pairs[old, :, :reach]
            np.einsum("kjic,jc->kic", both, self.steps[at, :reach], out=found[at])
            np.einsum("kjic,ic->kjc", both, self.chances[at, ::-1], out=ours[new, :, :reach])
        real = self.rows >= 0
        by_input = found.reshape(-1, outcomes, 2, blocks, columns).transpose(1, 2, 0, 3, 4)
        given[:, :, self.rows[real]] = by_input[:, :, real]


class _Tree(_Part):
    """Blocks joined in pairs. A level is [subtree, count, column], and takes one operation."""

    def __init__(self, rows: Ints, up: Floats, down: Floats, fails: int, keep: bool) -> None:
        blocks = 1 << ((len(rows) - 1) // _BLOCK).bit_length()
        filled = np.concatenate([rows, np.full(-len(rows) % blocks, -1)])
        self.blocks = _Blocks(filled.reshape(-1, blocks), up, down, fails, keep)
        self.levels: list[Floats] = []
        level = self.blocks.counts
        while len(level) > 1:
            self.levels.append(level)
            level = _convolve(level[::2], level[1::2], fails)
        self.counts = level[0]

    def descend(self, meaning: Floats, given: Floats) -> None:
        meaning = meaning[:, None]
        for level in reversed(self.levels):
            siblings = level.reshape(-1, 2, *level.shape[1:])[:, ::-1]
            meaning = _seen_from(meaning[:, :, None], siblings, level.shape[1])
            meaning = meaning.reshape(len(meaning), *level.shape)
        self.blocks.descend(meaning, given)


class _Group(_Part):
    """Many equal inputs."""

    def __init__(self, row: int, size: int, up: Floats, down: Floats, fails: int) -> None:
        self.row, self.size, self.fails = row, size, fails
        self.up, self.down = up, down
        self.counts = self._counts(size)

    def _counts(self, size: int) -> Floats:
        counts = mass(np.arange(min(size, self.fails) + 1), size, self.up, self.down)
        if size > self.fails:
            counts[-1] = tails(self.fails, size, self.up, self.down)[1]
        return counts

    def descend(self, meaning: Floats, given: Floats) -> None:
        given[:, :, self.row] = _seen_from(meaning, self._counts(self.size - 1), 2)


class _Join(_Part):
    def __init__(self, first: _Part, second: _Part, fails: int) -> None:
        self.parts: Sequence[_Part] = first, second
        self.counts = _convolve(second.counts, first.counts, fails)

    def descend(self, meaning: Floats, given: Floats) -> None:
        for own, other in (self.parts, self.parts[::-1]):
            own.descend(_seen_from(meaning, other.counts, len(own.counts)), given)
