"""Events and groups over time, against SCRAM, closed forms and chains written out here."""

import itertools
import math

import numpy as np
import pytest
from openpsa import TIME, define, model, needs_scram, one_event, parameter, scram, tag
from pytest import approx
from scipy import integrate, linalg

import sojourn as sj

PAIR = define("gate", "top", tag("and", "a", "b"))


def full_test(by_test=0.02, available=0, time=TIME):
    return tag("periodic-test", 1e-3, 2e-3, 0.05, 700, 100, by_test, 30, available, 0.9, 0.03, time)


LAWS = [
    tag("exponential", 1e-4, TIME),
    tag("Weibull", 3e3, 0.7, 500, TIME),
    tag("GLM", 0, 1e-4, 2e-3, TIME),
    tag("GLM", 0.2, 1e-4, 0, TIME),
    tag("GLM", 0.2, 1e-4, 2e-3, TIME),
    tag("periodic-test", 1e-4, 700, 100, TIME),
    tag("periodic-test", 1e-3, 4e-3, 700, 100, TIME),
    full_test(),
    full_test(0, 1),
    full_test(time=tag("mul", 0.5, TIME)),
    full_test(time=tag("add", 50, TIME)),
    tag("exponential", tag("mul", 1e-8, TIME), TIME),
    tag("ite", tag("lt", TIME, 1000), 0.1, tag("exponential", 1e-4, TIME)),
    tag("mean", 0.02, tag("periodic-test", 1e-4, 700, 100, TIME)),
]
FACTORS = {
    "beta-factor": {3: 0.2},
    "MGL": {2: 0.2, 3: 0.3},
    "alpha-factor": {1: 0.8, 2: 0.15, 3: 0.05},
    "phi-factor": {1: 0.8, 2: 0.15, 3: 0.05},
}


def group(law, names="ab", kind="beta-factor", factors=None):
    members = tag("members", *(f'<basic-event name="{name}"/>' for name in names))
    levels = (tag("factor", x, level=k) for k, x in (factors or {len(names): 0.1}).items())
    parts = members, tag("distribution", law), tag("factors", *levels)
    return define("CCF-group", "g", *parts, model=kind)


@pytest.fixture
def solved(write):
    def solve(text, name, times=None, **options):
        found = sj.solve(sj.load(write(text, "tree.xml")), measures=[name], times=times, **options)
        return found[name]

    return solve


@needs_scram
@pytest.mark.parametrize(
    ("law", "kind"),
    [*zip(LAWS, itertools.repeat(None)), *zip([0.1, 0.1, *LAWS], itertools.cycle(FACTORS))],
    ids=itertools.count(),
)
def test_the_curve_is_scrams_at_every_time(write, solved, law, kind):
    vote = define("gate", "top", tag("atleast", "a", "b", "c", min=2))
    text = model(vote, group(law, "abc", kind, FACTORS[kind])) if kind else one_event(law)
    times = [60, 815, 1620, 9000]
    theirs = [scram(write(text, "tree.xml"), time=time) for time in times]
    assert solved(text, "unavailability", times).value == approx(theirs, rel=6e-6)


@pytest.mark.parametrize("law", LAWS, ids=itertools.count())
def test_the_mean_is_the_integral_of_what_each_mission_time_gives(write, solved, law):
    text, edges = model(PAIR, group(law)), [0, 50, 80, 100, 130, 200, 260, 500, 750, 780, 800, 830]
    path = write(text, "one.xml")
    path.write_text(one_event(law))

    def top(time):
        (event,) = sj.load(path, parameters={"mission_time": float(time)}).components
        q = sj.solve(sj.System(event), measures=["unavailability"], times=[time])["unavailability"]
        return 0.1 * q.value[0] + (1 - 0.1 * q.value[0]) * (0.9 * q.value[0]) ** 2

    # The substitution takes in a density that is infinite at the start of a span.
    exact = sum(
        integrate.fixed_quad(
            lambda u, a=a, b=b: [top(a + (b - a) * x * x) * 2 * x * (b - a) for x in u], 0, 1, n=8
        )[0]
        for a, b in itertools.pairwise(edges)
    )
    assert solved(text, "mean_unavailability", [830]).value == approx([exact / 830], rel=1e-5)


@pytest.mark.parametrize("law", LAWS, ids=itertools.count())
def test_what_was_read_is_written_with_the_same_curve(write, solved, tmp_path, law):
    text, times = model(PAIR, group(law)), [60, 815, 1620]
    sj.write_openpsa(sj.load(write(text, "tree.xml")), tmp_path / "out.xml")
    again = solved((tmp_path / "out.xml").read_text(), "unavailability", times)
    assert again.value == approx(solved(text, "unavailability", times).value, rel=1e-12)


@needs_scram
@pytest.mark.parametrize("time", [100, 800, 830, 1500])
def test_tests_that_fall_at_the_mission_time_are_as_in_scram(write, time):
    events = (define("basic-event", *pair) for pair in zip("ab", (LAWS[5], LAWS[7]), strict=True))
    path = write(model(PAIR, *events), "tree.xml")
    found = sj.solve(sj.load(path, parameters={"mission_time": time}))["failure_probability"]
    assert found.value == approx([scram(path, time=time)], rel=6e-6)


def test_a_tested_pair_with_a_common_cause_has_its_long_run(solved):
    text = model(PAIR, group(tag("periodic-test", 2e-6, 8760, 8760, TIME)))

    def top(time):
        q = -math.expm1(-2e-6 * time)
        return 0.1 * q + (1 - 0.1 * q) * (0.9 * q) ** 2

    area = integrate.quad(top, 0, 8760, epsrel=1e-12)[0]
    assert solved(text, "steady_unavailability").value == approx(area / 8760, rel=1e-10)
    assert solved(text, "failure_frequency").value == approx(top(8760) / 8760, rel=1e-10)
    assert solved(text, "failure_probability").value == approx([top(8760)], rel=1e-9)
    life = solved(text, "mttf", runs=2000, seed=1)
    assert abs(life.value - (8760 - area) / top(8760)) < 2 * life.error


@pytest.mark.parametrize("law", [LAWS[i] for i in (0, 1, 2, 3, 5)], ids=itertools.count())
def test_simulation_follows_a_group(solved, law):
    text = model(PAIR, group(law))
    exact = solved(text, "mean_unavailability", [3000], method="exact")
    found = solved(text, "mean_unavailability", [3000], method="simulation", runs=20_000, seed=2)
    assert abs(found.value - exact.value) < 2 * found.error < 0.5 * exact.value


@pytest.mark.parametrize("rate", [0.01, 0.0])
def test_failure_on_demand_is_a_start_in_the_failed_state(solved, rate):
    law = tag("GLM", 0.2, rate, 0.1, TIME)
    text = model(PAIR, define("basic-event", "a", law), define("basic-event", "b", law))
    moves, start = np.array([[-2 * rate, 2 * rate], [0.1, -0.1 - rate]]), np.array([0.64, 0.32])
    assert solved(text, "reliability", [30]).value == approx(
        [(start @ linalg.expm(30 * moves)).sum()]
    )
    if not rate:
        assert solved(text, "mttf").value == math.inf
        return
    assert solved(text, "mttf").value == approx(start @ linalg.solve(-moves, np.ones(2)))
    assert solved(one_event(law), "mttf").value == approx(0.8 / rate)
    assert solved(text, "failure_frequency").value == approx(2 * 0.1 / 11**2)
    up = 30 / 1.1 + (1 / 11 - 0.2) * -math.expm1(-3.3) / 0.11
    assert solved(one_event(law), "expected_failures", [30]).value == approx([rate * up])


def test_the_long_run_of_an_imperfect_test_is_that_of_a_late_interval(solved):
    text, times = one_event(full_test(0, 1)), np.array([70_000, 70_700])
    down = np.diff(solved(text, "mean_unavailability", times).value * times)[0]
    assert solved(text, "steady_unavailability").value == approx(down / 700, rel=1e-8)
    # Each failure ends with a repair that restarts well, and all of them start within a test.
    rate = solved(text, "failure_frequency").value
    assert rate == approx(np.diff(solved(text, "expected_failures", times).value)[0] / 700)
    assert 1e-3 * (1 - down / 700) < rate < 1.1e-3 * (1 - down / 700)


def test_a_law_of_a_multiple_of_the_time_is_a_life(solved):
    law = tag("Weibull", 10, 2, 3, tag("div", TIME, 24))
    assert solved(one_event(law), "mttf").value == approx(24 * (3 + 10 * math.gamma(1.5)))


@pytest.mark.parametrize(
    ("formula", "area"),
    [
        (tag("ite", tag("and", tag("gt", TIME, 100), tag("lt", TIME, 100.01)), 1, 0), 0.01),
        (tag("ite", tag("lt", tag("pow", tag("sub", TIME, 77), 2), 1e-4), 1, 0), 0.02),
        (tag("ite", tag("lt", tag("mod", TIME, 100), 1), 0.5, 0), 5),
        (tag("div", tag("floor", tag("div", TIME, 100)), 100), 45),
        (
            tag("ite", tag("gt", TIME, 9000), tag("exponential", 1, tag("sub", TIME, 9000)), 0.1),
            100,
        ),
    ],
    ids=itertools.count(),
)
def test_no_step_or_pulse_of_a_formula_is_missed(solved, formula, area):
    found = solved(one_event(formula), "mean_unavailability", [1000])
    assert found.value == approx([area / 1000], rel=1e-6)


def test_a_formula_shows_what_it_loses_to_rounding(solved):
    text = one_event(tag("sub", 1, tag("exp", tag("mul", -1e-12, TIME))))
    found = solved(text, "unavailability", [1])
    assert abs(found.value[0] - 1e-12) <= found.error[0] < 1e-14


def test_a_formula_that_leaves_the_range_names_its_line_and_the_time(solved):
    with pytest.raises(sj.InputError, match=r"xml:3: .*'a' is 2 at 20000 hours"):
        solved(one_event(tag("mul", 1e-4, TIME)), "unavailability", [10, 20_000])


def test_a_long_chain_of_parameters_may_vary(solved):
    chain = [define("parameter", f"p{i}", tag("abs", parameter(f"p{i + 1}"))) for i in range(1500)]
    text = one_event(parameter("p0"), *chain, define("parameter", "p1500", LAWS[0]))
    assert solved(text, "unavailability", [100]).value == approx([-math.expm1(-0.01)])


@pytest.mark.parametrize(
    ("text", "name", "reason"),
    [
        (one_event(LAWS[11]), "mttf", "no time to failure"),
        (one_event(LAWS[11]), "steady_unavailability", "no known long run"),
        (one_event(LAWS[13]), "failure_frequency", "how often"),
        (one_event(full_test()), "failure_frequency", "fixed instants"),
        (model(PAIR, group(LAWS[0])), "mttf", "never occur"),
        (model(PAIR, group(LAWS[2])), "failed_count_probability", "not units"),
    ],
    ids=itertools.count(),
)
def test_what_the_file_does_not_determine_is_refused(solved, text, name, reason):
    with pytest.raises(sj.MeasureError, match=rf"no {name}: .*{reason}.*xml:3"):
        solved(text, name)


@pytest.mark.parametrize("name", ["mttf", "reliability", "failure_frequency", "expected_failures"])
@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_a_formula_is_no_life_in_another_system_either(write, name, method):
    (event,) = sj.load(write(one_event(LAWS[13]), "tree.xml")).components
    other = sj.Component("other", life=sj.Exponential(rate=1e-3))
    for top in (event, sj.series(event, other), sj.parallel(event, other)):
        with pytest.raises(sj.MethodError):
            sj.solve(sj.System(top), measures=[name], times=[10], method=method)
