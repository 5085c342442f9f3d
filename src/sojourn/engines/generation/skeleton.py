"""A cluster's states and moves without their rates, so that other rates need no second search."""

from dataclasses import replace

import numpy as np

from sojourn.distributions import Distribution, Exponential, Gamma
from sojourn.engines.generation.cluster import Cluster, phases
from sojourn.engines.generation.explore import Space
from sojourn.engines.markov.chain import Chain
from sojourn.numerics import Floats


def skeleton(cluster: Cluster) -> tuple[Cluster, Floats]:
    """The cluster with 1 for every rate above 0, and the rates by their number in `Dynamics`."""
    rates: list[float] = []

    def bare(time: Distribution | None) -> Distribution | None:
        count, rate = (time and phases(time)) or (0, 0.0)
        rates.append(rate)
        if not rate:
            return time
        return Exponential(rate=1) if count == 1 else Gamma(shape=count, rate=1)

    classes = tuple(
        replace(one, behaviour=replace(unit, life=bare(unit.life), repair=bare(unit.repair)))
        for one, unit in ((one, one.behaviour) for one in cluster.classes)
    )
    rates += [rate for _, rate in cluster.causes]
    causes = tuple((struck, float(rate > 0)) for struck, rate in cluster.causes)
    classes = tuple(
        replace(one, behaviour=replace(one.behaviour, delay=bare(one.behaviour.delay)))
        for one in classes
    )
    stores = tuple((stock, bare(lead_time) or lead_time) for stock, lead_time in cluster.stores)
    return replace(cluster, classes=classes, causes=causes, stores=stores), np.array(rates)


def with_rates(space: Space, rates: Floats) -> Space:
    """`space` is that of a skeleton, explored with `labelled`."""
    chain = space.chain
    return replace(space, chain=Chain(chain.start, chain.target, chain.rate * rates[space.labels]))
