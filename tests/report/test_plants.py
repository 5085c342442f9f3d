"""Reports of models with production, costs, crews, spares and maintenance."""

import html
import re
from dataclasses import replace
from pathlib import Path

import pytest

import sojourn as sj
from sojourn.analysis.solve import Request
from sojourn.numerics.budget import Budget
from sojourn.report.diagram.drawings import drawings
from sojourn.report.diagram.output import svg
from sojourn.report.diagram.shades import FILLS
from sojourn.report.findings import fall_in_risk, ranking
from sojourn.report.inputs import input_tables
from sojourn.report.losses import by_component
from sojourn.report.page.assumptions import assumptions
from sojourn.report.page.document import page, prepare
from sojourn.report.page.fingerprint import fingerprint
from sojourn.report.page.inquiry import work_out
from sojourn.report.phrases import percent
from sojourn.report.summary import opening, sentences
from sojourn.report.tables import result_tables

EXAMPLES = Path(__file__).parents[2] / "examples"

EVERYTHING = """
sojourn: 1
kind: system
demand: 101
costs: {down_time: 102, lost_production: 103, discount: 7.5%}
repair: {crews: {fitters: 2, day: {count: 1, hours: [7, 15], days: [mon, thu]}}}
spares:
  kit: {stock: 4, lead_time: {fixed: 104}, holding_cost: 105}
components:
  pump:
    life: {weibull: {shape: 2, scale: 4000, location: 106}}
    age: 107
    delay: {fixed: 108}
    repair: {fixed: 109}
    restores: 0.61
    crew: fitters
    spare: kit
    price: 110
    repair_cost: 111
    capacity: 112
    maintenance:
      - {at_age: 113, takes: {fixed: 114}, cost: 115, crew: day, spare: kit}
      - {every: 116, first: 117, restores: 0.52, takes: {fixed: 1}, defer: true}
      - {inspect_every: 118, warning: {fixed: 119}, finds: 0.93, inspection_cost: 120}
  turbine:
    modes:
      trip: {life: {exponential: {rate: 0.004}}, repair: {fixed: 121}, tested_every: 122}
      fouled: {life: {fixed: 123}, repair: {fixed: 124}, capacity: 125, repair_cost: 126}
structure: {series: [pump, {buffer: {lasts: 127, of: turbine}}]}
"""


def part(name, rate, mend, **more):
    life, repair = sj.Exponential(rate=rate), sj.Exponential(rate=mend)
    return sj.Component(name, life=life, repair=repair, **more)


def trains(name="train"):
    """The inlet is down 1% of the time, and each train 10%."""
    pair = part(name, 0.01, 0.09, count=2, capacity=50)
    return sj.System(sj.series(part("inlet", 0.001, 0.099), sj.parallel(pair)), demand=100)


def report(model, method="exact"):
    return page(prepare(model, Request(method=method), False, Budget(600)))


def words(markup):
    markup = re.sub(r"<style>.*?</style>|</?(span|wbr)[^>]*>", "", markup, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def test_a_plant_opens_with_its_production_and_its_losses():
    markup = report(trains())
    text = words(markup)
    # 0.99 × 0.9 is met. Restoring a train gives 0.1 × 0.5 × 0.99, and the inlet 0.01 × 0.9.
    start = (
        "The production availability is 89.1%, the long-run share of the demand of 100 that is "
        "met. The largest losses are from train (9.9%) and inlet (0.9%)."
    )
    assert start in text and opening(trains(), sj.solve(trains())) == start
    assert re.findall(r'<section id="(\w+)"', markup)[:2] == ["production", "diagram"]
    assert "train 2 9.9% 91.7% inlet 1 0.9% 100%" in text and "Losses of production" in text
    assert "100 100% 80.2% 80.2% 50 50% 17.8% 98% 0 0% 1.99% 100%" in text
    assert "The spread between years: it is only simulated" in text


def test_the_spread_between_years_is_simulated():
    text = words(report(trains(), "auto"))
    low, middle, high = map(float, re.findall(r"P\d0: [a-z ]+ ([\d.]+)", text))
    assert 87 < low < middle < high < 91 and middle == pytest.approx(89.1, abs=0.4)


def test_planned_work_is_a_loss_and_down_time_but_no_failure():
    stop = sj.Maintenance(at_age=90, takes=sj.Fixed(10))
    belt = sj.Component(
        "belt", life=sj.Weibull(shape=4, scale=900), repair=sj.Fixed(10), maintenance=[stop]
    )
    text = words(report(sj.System(belt, demand=1, times=[50])))
    assert "Planned work loses 10% of the demand." in text and "Loss to planned work 10%" in text
    assert "down 36.5 days a year, planned stops included" in text
    assert "failures number 0.00876 a year" in text


def test_the_diagram_is_coloured_by_loss():
    model = trains()
    losses = by_component(model, sj.solve(model, measures="production_loss")["production_loss"])
    (sheet,) = drawings(model, 800, 3, losses)[0].sheets
    picture = svg(sheet, "")
    assert [picture.count(fill) for fill in list(FILLS.values())[:3]] == [2, 0, 1]
    assert "inlet loses 0.9%" in words(picture) and "train.2 capacity 50 loses" in words(picture)
    assert "loses" not in svg(drawings(model, 800, 3)[0].sheets[0], "")


def test_a_long_line_does_not_hide_its_worst_member():
    parts = [part(f"c{n}", 1e-5 * (1 + n + 1000 * (n == 33)), 1) for n in range(40)]
    model = sj.System(sj.series(*parts), demand=1)
    losses = by_component(model, sj.solve(model, measures="production_loss")["production_loss"])
    assert losses[0].component.name == "c33"
    assert "loses 1%" in words(svg(drawings(model, 800, 3, losses)[0].sheets[0], ""))


def test_a_unit_that_only_degrades_is_no_single_point_of_failure():
    mode = sj.FailureMode(life=sj.Exponential(rate=0.01), repair=sj.Exponential(rate=1), capacity=1)
    fouling = sj.Component("filter", modes={"fouled": mode}, capacity=2)
    model = sj.System(sj.series(fouling, part("valve", 0.01, 1)), demand=2, times=[1])
    assert work_out(model, Request(method="exact"), Budget(600)).single_points == ["valve"]


def test_an_uncertain_production_availability_opens_with_its_range(write):
    model = sj.load(
        write(
            "{sojourn: 1, kind: system, demand: 1, structure: a, "
            "parameters: {q: {uniform: {low: 0.1, high: 0.3}}}, components: {a: {probability: q}}}"
        )
    )
    assert "The production availability is 80% (90% range 71% to 89%)," in words(report(model))


def test_names_stay_text():
    markup = report(trains("<b>$a^$"))
    assert "<b>$" not in markup and words(markup).count("<b>$a^$") > 5


def test_the_cost_of_ownership_and_what_makes_it_up():
    fan = part("fan", 0.001, 0.099, price=40_000, repair_cost=1000)
    model = sj.System(fan, costs=sj.Costs(down_time=300), times=[87_600])
    # Each year has 87.6 hours down, and 8.6724 failures.
    text = words(report(model))
    cost = "The cost of ownership over 10 years is 389,000, of which 67% is for down time; "
    assert cost in text and cost in opening(model, sj.solve(model))
    assert "in the long run it costs 35,000 a year to run. Its units cost 40,000 to buy." in text
    assert "down time 262,800 67% repairs 86,720 22% purchase 40,000 10%" in text
    assert "fan 126,700 100%" in text and "down time 26,280 75% repairs 8,672 25%" in text


def test_how_busy_crews_are():
    # With none, one and two failed as 1 : 1 : 1/2, the second to fail waits a mean repair.
    pumps = part("pump", 0.05, 0.1, count=2, crew="fitters")
    text = words(report(sj.System(sj.parallel(pumps), crews={"fitters": 1})))
    assert "fitters 1 60% 3.33 hours" in text


def test_how_busy_stores_are():
    # With none, one and two on order as 1 : 1 : 1/2, and no failure while the unit waits.
    drive = sj.Component("drive", life=sj.Exponential(rate=0.01), repair=sj.Fixed(0), spare="kit")
    store = sj.Spare(stock=1, lead_time=sj.Exponential(rate=0.01))
    assert "kit 1 70.1 60%" in words(report(sj.System(drive, spares={"kit": store})))


def test_a_unit_that_ties_up_the_crew_ranks_first():
    fan, spare = part("fan", 0.01, 0.01), part("spare", 1e-9, 1)
    model = sj.System(sj.series(part("valve", 1e-4, 1), sj.parallel(fan, spare)), crews=1)
    findings = work_out(model, Request(), Budget(600))
    assert findings.causes["criticality"].value["fan"] < 1e-3
    assert [one.name for one in ranking(findings.causes)] == ["valve", "fan", "spare"]
    critical = replace(findings.causes, measures={"criticality": findings.causes["criticality"]})
    assert "restoring valve alone would end" in sentences(replace(findings, causes=critical))[0]
    assert fall_in_risk(findings.causes["risk_reduction_worth"], "fan")[0] == pytest.approx(
        0.98, abs=0.002
    )


@pytest.mark.parametrize(("unit", "plural"), [("km", "km"), ("cycle", "cycles")])
def test_use_is_not_told_in_years(unit, plural):
    model = sj.System(part("tyre", 0.001, 0.099, repair_cost=100), time_unit=unit, times=[500])
    said = " ".join(sentences(work_out(model, Request(), Budget(600))))
    assert said.startswith(
        f"In the long run the system is down for 1% of its {plural}. On average, outages number "
        f"9.9e-04 per {unit} and last 10.1 {plural}. "
        f"The probability of a failure within 500 {plural}"
    )
    assert f"it costs 0.099 per {unit}" in said
    assert not re.search("year|hour", words(report(model)).replace("working hours", ""))


def test_the_inputs_show_all_that_was_written(write):
    model = sj.load(write(EVERYTHING))
    text = " ".join(" ".join(row) for table in input_tables(model, 99) for row in table.rows)
    for written in (*range(101, 128), 7.5, 0.61, 0.52, 0.93, "day 1 7 to 15 mon, thu", "deferred"):
        assert str(written) in text
    assumed = " ".join(assumptions(model))
    assert "Every unit is new" not in assumed and "stays failed" not in assumed
    assert "restores only a share" in assumed and "Monday" in assumed
    assert "buffer that lasts 127" in words(model._repr_html_())


def test_the_costs_of_a_state_graph_are_shown():
    moves = [sj.Transition("a", "b", rate=1, cost=7), sj.Transition("b", "a", rate=3)]
    costs = sj.Costs(states={"b": 11})
    model = sj.States(up=["a"], down=["b"], initial="a", transitions=moves, costs=costs)
    text = words(report(model))
    assert "it costs 70,100 a year to run" in text  # 0.75 × 7 + 0.25 × 11 an hour
    assert "cost in b (per hour) 11" in text and "a b 1 7" in text


def test_every_new_number_changes_the_hash(write):
    numbers = [*map(str, range(101, 128)), "7.5", "0.61", "0.52", "0.93", "7, 15"]
    changes = [
        (old, old.replace(",", ".5,") + "1" * ("." in old) + ".5" * ("." not in old))
        for old in numbers
    ]
    changes += [("thu", "fri"), ("stock: 4", "stock: 5"), ("defer: true", "defer: false")]
    changes += [
        ("crew: fitters", "crew: day"),
        ("    spare: kit\n", ""),
        ("fitters: 2", "fitters: 3"),
    ]
    texts = [EVERYTHING, *(EVERYTHING.replace(old, new) for old, new in changes)]
    assert len({fingerprint(sj.load(write(text))) for text in texts}) == len(texts)
    tested = part("a", 1, 1, tested_every=1)
    assert fingerprint(sj.System(tested)) != fingerprint(
        sj.System(replace(tested, test_renews=False))
    )


def test_the_hash_of_an_event_tree_follows_its_factors_and_not_its_file(write):
    def hashed(factor, name, gap=""):
        text = (
            f'<opsa-mef>{gap}<define-initiating-event name="leak" event-tree="tree"/>'
            '<define-event-tree name="tree"><define-sequence name="flood"/><initial-state>'
            f'<collect-expression><float value="{factor}"/></collect-expression>'
            '<sequence name="flood"/></initial-state></define-event-tree></opsa-mef>'
        )
        return fingerprint(sj.load(write(text, name)))

    assert hashed(0.1, "one.xml") == hashed(0.1, "other.xml", "\n") != hashed(0.2, "one.xml")


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("cooling", "e49a3d1dcf5fb414"),
        ("safety-function", "75f58169d2365b0c"),
        ("three-state", "240c0d94014be81f"),
        ("bulk-terminal", "1d211f8af20d"),
        ("flight", "67268597c9f5bca0"),
    ],
)
def test_released_models_keep_their_hash(name, start):
    assert fingerprint(sj.load(EXAMPLES / f"{name}.yaml")).startswith(start)


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("production_loss", "component"),
        ("output_probability", "output"),
        ("yearly_production_availability", "percentile"),
        ("cost_rate_by_kind", "kind of cost"),
        ("crew_wait", "crew"),
        ("store_empty", "spare"),
        ("steady_failed_count_probability", "failed units"),
    ],
)
def test_a_table_names_its_keys(name, heading):
    (table,) = result_tables(sj.Result("system", {name: sj.Measure({"1": 0.5}, {"1": 0.0})}))
    assert table.header[0] == heading


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.891, 0, "89.1%"),
        (0.999987, 1e-12, "99.9987%"),
        (0.9731, 0.002, "97.31 ± 0.2%"),
        (0.0, 0.001, "at most 0.1%"),
        (1.0, 1e-16, "100%"),
    ],
)
def test_percentages(value, error, text):
    assert percent(value, error) == text
