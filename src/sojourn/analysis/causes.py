"""Common-cause groups as shocks: one for each set of units that can fail together.

The beta-factor, MGL and alpha-factor models differ only in the share of a unit's hazard, or of its
probability, that they give to a set of each size. The shares are those of the Open-PSA format.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from sojourn.analysis.plant import Cause, Plant
from sojourn.errors import InputError, listed, quoted
from sojourn.model.component import CommonCause, Piece, Unit, component_of
from sojourn.numerics import Ints

MOST_SETS = 4095  # of one group: all those of 12 units


def with_causes(plant: Plant, groups: Sequence[CommonCause]) -> Plant:
    plant = replace(plant, causes=tuple(one for group in groups for one in _shocks(plant, group)))
    for own in plant.own_share.values() if groups else ():
        if (own < 0).any():
            name = quoted(plant.name(int(own.argmin())))
            raise InputError(f"the betas that act on {name} sum to more than 1", groups[-1]._origin)
    return plant


def members_of(plant: Plant, group: CommonCause) -> tuple[Ints, int]:
    """Its units in the plant, and its size, in which those that nothing uses count too."""
    chosen = np.zeros(plant.units, dtype=bool)
    unused: set[tuple[str, int]] = set()
    for member in group.of:
        component = component_of(member)
        ours = plant.units_of(component)
        numbers = [member.number] if isinstance(member, Unit) else range(1, component.count + 1)
        chosen[ours[np.isin(plant.number[ours], numbers)]] = True
        unused |= {(component.name, n) for n in set(numbers) - set(plant.number[ours].tolist())}
    return np.flatnonzero(chosen), int(chosen.sum()) + len(unused)


def shares_by_size(group: CommonCause, size: int, piece: Piece = Piece.MAIN) -> dict[int, float]:
    """For each k from 2 up: the share of a unit's failures that take one given set of k units."""
    first = group.beta_detected if piece is Piece.DETECTED else None
    if group.beta is not None:
        return {size: group.beta if first is None else first}
    if group.alpha:
        events = [k * factor for k, factor in enumerate(group.alpha, 1)]
        whole = [one / math.fsum(events) for one in events[1:]]
    else:
        letters = [*(group.mgl or ()), 0.0]
        letters[0] = letters[0] if first is None else first
        whole = [math.prod(letters[:k]) * (1 - letters[k]) for k in range(1, size)]
    return {k: share / math.comb(size - 1, k - 1) for k, share in enumerate(whole, 2) if share}


def _shocks(plant: Plant, group: CommonCause) -> Iterator[Cause]:
    units, size = members_of(plant, group)
    _check_ages(plant, group, units)
    _check_size(group, size)
    shares = shares_by_size(group, size)
    diagnosed = component_of(group.of[0]).diagnostic_coverage
    detected = shares_by_size(group, size, Piece.DETECTED) if diagnosed else shares
    sizes = sorted({*shares, *detected})
    if sum(math.comb(size, k) for k in sizes) > MOST_SETS:
        raise InputError(
            f"these factors let over {MOST_SETS:,} different sets of the {size:,} units fail "
            "together; use beta, or smaller groups",
            group._place(group._model),
        )
    for k in sizes:
        for places in combinations(range(size), k):
            struck = units[[place for place in places if place < len(units)]]
            if len(struck):
                name = _name(plant, struck, whole=k == size)
                yield Cause(struck, shares.get(k, 0.0), detected.get(k, 0.0), name, group)


def _name(plant: Plant, units: Ints, whole: bool) -> str:
    if whole:
        names = (plant.components[place].name for place in np.unique(plant.component[units]))
        return f"common cause of {listed(names, 4)}"
    return f"common cause of {listed(map(plant.name, units.tolist()), len(units))}"


def _check_size(group: CommonCause, size: int) -> None:
    key, factors = group._model, group.mgl or group.alpha
    if factors and len(factors) != (needed := size - (key == "mgl")):
        meaning = "beta, gamma and so on" if group.mgl else "one for each number of failed units"
        raise InputError(
            f"this group has {size:,} unit{'s' * (size != 1)}, so {key} needs {needed:,} "
            f"factor{'s' * (needed != 1)} ({meaning}), and it has {len(factors):,}",
            group._place(key),
        )


def _check_ages(plant: Plant, group: CommonCause, units: Ints) -> None:
    grouped = any(np.isin(one.units, units).any() for one in plant.groups)
    grouped |= not plant.waiting.isdisjoint(units.tolist())
    components = list(map(component_of, group.of))
    for component in components:
        differ = component._is_renewed or grouped or len({one.age for one in components}) > 1
        if component.life and component.life._constant_rate is None and differ:
            raise InputError(
                f"{quoted(component.name)} needs an exponential life for this common cause, as its "
                "units can differ in age, by a starting age, repair, tests, maintenance or a group",
                group._origin,
            )
