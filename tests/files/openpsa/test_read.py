import itertools
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpsa import TIME, define, model, needs_scram, one_event, parameter, probability, scram, tag
from pytest import approx

import sojourn as sj

Q = {"a": 0.1, "b": 0.25, "c": 0.4}
EVENTS = [define("basic-event", name, q) for name, q in Q.items()]
TOP = define("gate", "top", "a")
TRUE = '<constant value="true"/>'

GATES = [
    (tag("and", "a", tag("or", "b", "c")), lambda a, b, c: a and (b or c)),
    (tag("and", "a", tag("not", "b")), lambda a, b, c: a and not b),
    (tag("xor", "a", "b"), lambda a, b, c: a != b),
    (tag("nand", "a", "b", "c"), lambda a, b, c: not (a and b and c)),
    (tag("nor", "a", "b"), lambda a, b, c: not (a or b)),
    (tag("atleast", "a", "b", "c", min=2), lambda *x: sum(x) >= 2),
    (tag("and", "a", TRUE), lambda a, b, c: a),
]
GATES_BEYOND_SCRAM = [
    (tag("xor", "a", "b", "c"), lambda *x: sum(x) % 2),
    (tag("iff", "a", "b"), lambda a, b, c: a == b),
    (tag("imply", "a", "b"), lambda a, b, c: b or not a),
    (tag("atleast", "a", "b", min=0), lambda *x: True),
    (tag("cardinality", "a", "b", "c", min=1, max=2), lambda *x: 1 <= sum(x) <= 2),
    (tag("cardinality", "a", "b", "c", min=0, max=1), lambda *x: sum(x) <= 1),
    (tag("cardinality", "a", "b", "c", min=2, max=3), lambda *x: sum(x) >= 2),
]
FULL_TEST = 1e-3, 2e-3, 0.05, 700, 100, 0.02, 30


def full_test(available, time=TIME):
    return tag("periodic-test", *FULL_TEST, f'<bool value="{available}"/>', 0.9, 0.03, time)


EXPRESSIONS = [
    tag("exponential", 1e-5, TIME),
    tag("exponential", 1e-5, tag("div", TIME, 2)),
    tag("Weibull", 2e4, 1.7, 0, TIME),
    tag("Weibull", 2e4, 1.7, 500, TIME),
    tag("GLM", 0, 1e-4, 2e-4, TIME),
    tag("GLM", 0, 1e-4, 0, TIME),
    tag("GLM", 0.2, 1e-4, 2e-4, TIME),
    tag("periodic-test", 1e-4, 700, 100, TIME),
    tag("periodic-test", 1e-4, 700, 0, TIME),
    tag("periodic-test", 1e-4, 730, 730, TIME),
    tag("periodic-test", 1e-4, 730, 8760, TIME),
    tag("periodic-test", 1e-4, 730, 9000, TIME),
    tag("periodic-test", 1e-3, 4e-3, 700, 100, TIME),
    tag("periodic-test", 1e-3, 1e-3, 730, 0, TIME),
    tag("periodic-test", 1e-5, 2e-5, 700, 100, 5000),
    full_test("true"),
    full_test("true", 1510),
    full_test("false", 1510),
    tag("div", tag("sub", tag("add", 1, 2, 3), 1, 0.5), tag("mul", 2, 3), 5),
    tag("mean", tag("min", 0.3, 0.2), tag("max", 0.1, 0.4), tag("abs", tag("neg", 0.6))),
    tag("div", tag("mod", '<int value="17"/>', '<int value="5"/>'), tag("pow", "<pi/>", 2)),
    tag("div", tag("add", 9, *(tag(f, 0.6) for f in ["acos", "asin", "atan", "cos", "sin"])), 99),
    tag("div", tag("add", 9, *(tag(f, 0.6) for f in ["tan", "sqrt", "ceil"])), 99),
    tag("mul", *(tag(f, 1.1) for f in ["cosh", "sinh", "tanh", "exp", "log", "log10", "floor"])),
    tag("ite", tag("and", tag("lt", 1, 2), tag("geq", 2, 2), tag("df", 1, 2)), 0.1, 0.2),
    tag("switch", tag("case", tag("gt", 1, 2), 0.1), tag("case", tag("eq", 2, 2), 0.2), 0.3),
    tag("uniform-deviate", 0.1, 0.4),
    tag("normal-deviate", 0.3, 0.01),
    tag("lognormal-deviate", 1e-3, 3, 0.95),
    tag("lognormal-deviate", -8, 0.5),
    tag("gamma-deviate", 2, 1e-3),
    tag("beta-deviate", 2, 50),
]
HISTOGRAM = tag("histogram", 0, tag("bin", 0.1, 0.3), tag("bin", 0.4, 0.1))


def group(distribution=0.1, factor=None, kind="beta-factor"):
    members = tag("members", *(f'<basic-event name="{name}"/>' for name in "abc"))
    parts = members, tag("distribution", distribution), factor or tag("factor", 0.2, level=3)
    return define("CCF-group", "pumps", *parts, model=kind)


@pytest.fixture
def load(write):
    return lambda text, **options: sj.load(write(text, "tree.xml"), **options)


@pytest.mark.parametrize(("formula", "occurs"), GATES + GATES_BEYOND_SCRAM)
def test_each_gate_has_its_own_truth_table(load, formula, occurs):
    exact = sum(
        math.prod(q if failed else 1 - q for q, failed in zip(Q.values(), state, strict=True))
        for state in itertools.product([False, True], repeat=3)
        if occurs(*state)
    )
    assert probability(load(model(define("gate", "top", formula), *EVENTS))) == approx(exact)


@needs_scram
@pytest.mark.parametrize(
    "text",
    [
        *(model(define("gate", "top", formula), *EVENTS) for formula, _ in GATES),
        *map(one_event, EXPRESSIONS),
        model(define("gate", "top", GATES[5][0]), group()),
        model(define("gate", "top", tag("and", "a", "b")), group(EXPRESSIONS[2])),
    ],
    ids=itertools.count(),
)
def test_scram_agrees(write, text):
    path = write(text, "tree.xml")
    assert probability(sj.load(path)) == approx(scram(path), rel=6e-6)


def test_laws_become_lives_that_hold_at_other_times(load):
    system = load(one_event(tag("GLM", 0, 1e-3, 4e-3, TIME)))
    assert (system.times, system._remarks) == ((8760,), ())
    assert probability(system, times=[100]) == approx(0.2 * -math.expm1(-0.5), rel=1e-9)


def test_a_mission_that_ends_at_a_test_is_seen_just_before_it(load):
    system = load(one_event(tag("periodic-test", 1e-4, 730, 730, TIME)))
    assert probability(system) == approx(-math.expm1(-0.073), rel=1e-9)
    mean = sj.solve(system, measures=["mean_unavailability"])["mean_unavailability"].value
    assert mean[0] == approx(1 + math.expm1(-0.073) / 0.073, rel=1e-8)
    assert "just before the test" in system._remarks[0]


def test_a_shifted_weibull_keeps_a_small_probability(load):
    text = model(
        define("gate", "top", tag("and", "a", "b")),
        define("basic-event", "a", tag("exponential", 1e-20, TIME)),
        define("basic-event", "b", tag("Weibull", 100, 2, 50, TIME)),
    )
    system = load(text, parameters={"mission_time": "150 h"})
    assert probability(system) == approx(1.5e-18 * -math.expm1(-1), rel=1e-12, abs=0)


def test_a_histogram_is_read_as_the_format_defines_it(load):
    system = load(one_event(HISTOGRAM))
    assert probability(system) == approx((0.1 * 0.3 + 0.3 * 0.1) / 0.4)
    assert "SCRAM takes it as a weight, and gets 0.1" in system._remarks[-1]


def test_a_gate_is_solved_beside_an_event_tree(load):
    inside = tag("initial-state", tag("collect-expression", '<test-initiating-event name="x"/>'))
    system = load(model(TOP, EVENTS[0], define("event-tree", "fire", inside)), top="top")
    assert probability(system) == approx(0.1)
    assert re.search(":4: the event trees have no effect", system._remarks[0])


def test_events_without_probabilities_give_cut_sets_and_nothing_else(load):
    gate = define("gate", "top", tag("or", tag("and", "a", "b"), "c"))
    system = load(model(gate, EVENTS[0], define("basic-event", "b"), define("basic-event", "c")))
    found = sj.solve(system)
    assert (list(found), found["cut_set_count"].value) == (["cut_set_count", "cut_sets"], 2)
    assert list(found["cut_sets"].value) == ["c", "a & b"]
    assert all(map(math.isnan, found["cut_sets"].value.values()))
    with pytest.raises(sj.MeasureError, match="no probability is given for 'b', 'c'"):
        probability(system)


@pytest.mark.parametrize(
    ("more", "settings", "message"),
    [
        (EVENTS[1], {}, ":4: nothing uses the basic event 'b'"),
        (define("house-event", "h"), {}, "nothing uses the house event 'h'"),
        (define("parameter", "p", 1.0), {}, "nothing uses the parameter 'p'"),
        (define("parameter", "p", 1.0), {"p": 2}, "setting 'p' has no effect"),
        (define("house-event", "h"), {"h": "true"}, "setting 'h' has no effect"),
        ("", {"mission_time": 5}, "setting 'mission_time' has no effect"),
        (tag("attributes", '<attribute name="k" value="v"/>'), {}, "have no effect: 'k'"),
    ],
)
def test_what_has_no_effect_gets_a_warning(load, more, settings, message):
    assert message in load(model(TOP, EVENTS[0], more), parameters=settings)._remarks[-1]


def test_parameters_and_house_events_can_be_set(load):
    text = model(
        define("gate", "top", tag("and", "a", "h")),
        define("basic-event", "a", tag("exponential", parameter("twice"), TIME)),
        define("parameter", "twice", tag("mul", 2, parameter("rate"))),
        define("parameter", "rate", 1e-6, unit="hours-1"),
        define("house-event", "h"),
    )
    assert probability(load(text)) == 0
    system = load(text, parameters={"h": "true", "rate": "1/year", "mission_time": 4380})
    assert probability(system) == approx(-math.expm1(-1))
    with pytest.raises(sj.InputError, match="did you mean 'rate'"):
        load(text, parameters={"rat": 1})


def test_units_are_honoured(load):
    law = tag("exponential", parameter("rate"), TIME)
    system = load(one_event(law, define("parameter", "rate", 2, unit="years-1")))
    assert probability(system) == approx(-math.expm1(-2))
    assert "converted to hours" in system._remarks[0]


def test_private_names_several_files_and_a_choice_of_top(write):
    def train(name, q):
        parts = define("gate", "g", "a"), define("basic-event", "a", q)
        return define("component", name, *parts, role="private")

    both = [f'<gate name="{name}.g"/>' for name in ("left", "right")]
    gates = (define("gate", word, tag(word, *both, "b")) for word in ("and", "or"))
    tree = write(model(*gates, train("left", 0.1), train("right", 0.2)), "tree.xml")
    data = write(tag("opsa-mef", tag("model-data", EVENTS[1])), "data.xml")
    assert probability(sj.load(tree, data, top="and")) == approx(0.1 * 0.2 * 0.25)
    assert probability(sj.load(tree, data, top="tree.left.g")) == approx(0.1)
    assert list(sj.solve(sj.load(tree, data))["failure_probability"].value) == ["and", "or"]


def test_chains_of_gates_and_parameters_may_be_long(load):
    n = 3000
    gates = [define("gate", f"g{i}", f'<gate name="g{i + 1}"/>') for i in range(n)]
    values = [define("parameter", f"p{i}", parameter(f"p{i + 1}")) for i in range(n)]
    ends = define("gate", f"g{n}", "a"), define("parameter", f"p{n}", 0.5)
    text = model(*gates, *values, *ends, define("basic-event", "a", parameter("p0")))
    assert probability(load(text)) == 0.5


YEARLY = define("parameter", "p", 2, unit="years-1")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (model(TOP), 2, "'a' is not defined"),
        (model(TOP, define("gate", "a", "b"), define("gate", "b", "a")), 4, "cycle: 'a', 'b', 'a'"),
        (model(TOP, *EVENTS, EVENTS[0]), 6, "already defined, at .*:3"),
        (model(TOP, "<define-gate>", EVENTS[0]), 5, "malformed XML: .* from line 3"),
        (model(define("gate", "top", '<gate name="a"/>'), *EVENTS), 2, "defined as a basic-event"),
        (model(define("gate", "top", tag("pand", "a", "b")), *EVENTS), 2, "'pand' is not a gate"),
        (model(define("gate", "top", tag("or", "a", min=2)), *EVENTS), 2, "attribute 'min'"),
        (model(define("gate", "top", tag("not", "a", "b")), *EVENTS), 2, "must hold 1"),
        (model(define("gate", "top", "a", "b"), *EVENTS), 2, "must hold 1"),
        (model(define("gate", "top", tag("atleast", "a", min=2)), *EVENTS), 2, "only 1 events"),
        (model(TOP, define("event-tree", "fire"), *EVENTS), 3, "one <initial-state>"),
        (model(TOP, define("substitution", "rule"), *EVENTS), 3, "holds <hypothesis>"),
        (model(TOP, group(kind="MGL")), 3, "each level from 2 to 3"),
        (model(TOP, group(kind="beta")), 3, "unknown model 'beta'"),
        (model(TOP, group(factor=tag("factor", 0.1, level=2))), 3, "number of members"),
        (one_event(1.5), 3, "between 0 and 1"),
        (one_event(math.nan), 3, "not a finite float"),
        (one_event("0.25"), 3, "stray text"),
        (one_event(tag("div", 1, 0)), 3, "no finite value"),
        (one_event(tag("exponential", -1, TIME)), 3, "rate cannot be negative"),
        (one_event(tag("exponential", parameter("p"), 1), YEARLY), 3, "time has no unit"),
        (one_event(tag("exponential", 0, parameter("p")), YEARLY), 3, "cannot be in years-1"),
        (one_event(tag("exponential", 1, '<system-mission-time unit="years"/>')), 3, "in hours"),
        (one_event(parameter("p"), define("parameter", "p", parameter("p"))), 4, "cycle"),
        (one_event("<abs>" * 300 + "</abs>" * 300), 3, "nest more than 200"),
        ('<!DOCTYPE x [<!ENTITY e "ee">]>\n<opsa-mef/>', 1, "entities are refused"),
        ('<!DOCTYPE x SYSTEM "tree.dtd">\n<opsa-mef/>', 1, "entities are refused"),
        ('<opsa-mef name="&e;"/>', 1, "undefined entity"),
        ('<?xml version="1.0" encoding="none"?><opsa-mef/>', 1, "encoding"),
        ("<html/>", 1, "starts with <opsa-mef>"),
        ("", 1, "malformed XML"),
    ],
    ids=itertools.count(),
)
def test_bad_input_names_its_line(load, text, line, message):
    with pytest.raises(sj.InputError, match=rf"tree\.xml:{line}: .*{message}"):
        load(text)


SEED = model(
    define("gate", "top", tag("or", GATES_BEYOND_SCRAM[4][0], *"ghxyz")),
    define("gate", "g", GATES[5][0]),
    define("house-event", "h", TRUE),
    define("basic-event", "x", tag("Weibull", parameter("p"), 2, 0, TIME)),
    define("basic-event", "y", tag("ite", 1, full_test("false"), HISTOGRAM)),
    define("basic-event", "z", tag("mul", EXPRESSIONS[7], HISTOGRAM, EXPRESSIONS[20])),
    define("parameter", "p", 2, unit="years"),
    group(),
)
PIECES = re.findall(r'"[^"]*"|</?[\w-]+|[^"<]+', SEED)
VALUES = ["", "0", "-1", "1e308", "5e-324", "nan", "top", "tree.g", "9" * 5000, "²", "fit"]
TAGS = sorted({piece[1:] for piece in PIECES if re.match(r"<\w", piece)} | {"label", "switch"})


@st.composite
def mutants(draw):
    """Changes to values, tags and whole elements, which mostly leave the XML well formed."""
    text = SEED
    for _ in range(draw(st.integers(1, 3))):
        pattern, changes = draw(
            st.sampled_from(
                [
                    (r'"[^"]*"', [f'"{value}"' for value in VALUES]),
                    (r"<[^/<>]*/>", ["", r"\g<0>\g<0>", *(f"<{name}/>" for name in TAGS)]),
                    (r"<([\w-]+)([^>]*>)(.*?)</\1>", [rf"<{x}\2\3</{x}>" for x in TAGS] + [r"\3"]),
                    (r".", ["", "<", "&", "\0"]),
                ]
            )
        )
        if found := re.compile(pattern).search(text, draw(st.integers(0, len(text)))):
            change = found.expand(draw(st.sampled_from(changes)))
            text = text[: found.start()] + change + text[found.end() :]
    return text


@settings(max_examples=150)
@given(mutants())
def test_any_file_gives_a_probability_or_a_located_error(load, text):
    try:
        system = load(text)
    except sj.InputError as error:
        assert error.origin and error.origin.line
    else:
        unknown = "failure_probability" in system._lacking
        assert unknown or 0 <= probability(system) <= 1
