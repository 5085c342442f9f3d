"""Plants whose units fail and mend on time scales that lie far apart."""

import math

import numpy as np
import pytest

import sojourn as sj


def plant(crews):
    """No plain run meets both transformers down, which is a seventh of the down time."""
    wear = {"life": sj.Weibull(shape=1.3, scale=3000), "repair": sj.Lognormal(mean=100, sd=50)}
    turbines = sj.k_of_n(sj.Component("turbine", count=8, **wear), k=1)
    breaker = sj.Component("breaker", life=sj.Exponential(rate=1e-5), repair=sj.Fixed(4))
    slow = sj.Component("slow", count=2, life=sj.Exponential(rate=3e-7), repair=sj.Fixed(8760))
    return sj.System(sj.series(sj.parallel(slow), breaker, turbines), crews=crews)


def test_intervals_allow_for_rare_long_outages():
    name = "steady_unavailability"
    truth = sj.solve(plant(None), measures=name, method="exact")[name].value
    found = [sj.solve(plant(9), measures=name, tolerance=0.1, seed=s)[name] for s in range(12)]
    assert sum(abs(one.value - truth) <= one.error for one in found) >= 10
    assert np.mean([one.value for one in found]) == pytest.approx(truth, rel=0.03)


def test_the_life_of_an_array_of_ageing_disks_is_about_that_between_its_failures():
    life, repair = sj.Weibull(shape=1.12, scale=4e5), sj.Weibull(shape=2, scale=24)
    array = sj.System(sj.k_of_n(sj.Component("disk", count=8, life=life, repair=repair), k=6))
    down = repair.mean / (life.mean + repair.mean)
    truth = repair.mean / (3 * math.comb(8, 3) * down**3)
    found = sj.solve(array, measures="mttf", tolerance=0.03)["mttf"]
    assert abs(found.value - truth) <= 2 * found.error <= 0.07 * truth


def test_a_window_gives_the_value_at_its_time_while_the_curve_still_swings():
    life, repair = sj.Weibull(shape=4, scale=1000), sj.Lognormal(mean=10, sd=5)
    model = sj.System(sj.Component("u", life=life, repair=repair), times=[500, 900, 1300, 30000])
    exact = sj.solve(model, measures="unavailability", method="exact")["unavailability"]
    found = sj.solve(model, measures="unavailability", method="simulation")["unavailability"]
    assert (np.abs(found.value - exact.value) <= 2 * found.error).all()
    assert (found.error <= 0.02 * exact.value).all()


def test_simulated_blame_counts_the_crew_that_a_unit_ties_up():
    def unit(name, rate, mean, count=1):
        life, repair = sj.Exponential(rate=rate), sj.Exponential(mean=mean)
        return sj.Component(name, count=count, life=life, repair=repair)

    slow = sj.parallel(unit("slow", 2e-3, 100), unit("sure", 1e-4, 1))
    model = sj.System(sj.series(unit("quick", 1e-2, 1), slow), crews=1)
    names = ["risk_reduction_worth", "criticality", "failure_share"]
    exact = sj.solve(model, measures=names, method="exact")
    found = sj.solve(model, measures=names, method="simulation", tolerance=0.05)
    assert exact["risk_reduction_worth"].value["slow"] > 5
    for name in names:
        for key, truth in exact[name].value.items():
            assert abs(found[name].value[key] - truth) <= 2.3 * found[name].error[key], (name, key)
