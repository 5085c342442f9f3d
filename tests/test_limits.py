"""Input past a limit is refused at its line, and input inside one takes no needless work."""

from dataclasses import replace

import numpy as np
import pytest

import sojourn as sj
from sojourn.analysis.doubts import system_doubts
from sojourn.analysis.methods import task_for
from sojourn.analysis.plant import Plant
from sojourn.analysis.simulation.experiments import PlantExperiments
from sojourn.analysis.simulation.parts import SimulatedPlant
from sojourn.analysis.states import varying
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Sampling
from sojourn.analysis.uncertainty import answer
from sojourn.engines.generation.reactions import Reactions
from sojourn.engines.simulation.replications import Replications

SYSTEM = "sojourn: 1\nkind: system\n"
OPERATION = "sojourn: 1\nkind: operation\n"
LIFE = "life: {exponential: {mean: 100}}"
MENDED = f"{LIFE}, repair: {{exponential: {{mean: 5}}}}"


def calls_of(monkeypatch, owner, name):
    """The arguments of each call from now on."""
    calls, function = [], getattr(owner, name)

    def counted(*arguments):
        calls.append(arguments)
        return function(*arguments)

    monkeypatch.setattr(owner, name, counted)
    return calls


def plant_of(model):
    return task_for(model, None, Sampling()).shared(system_plant)


def test_sequences_are_counted_over_all_initiating_events(write, monkeypatch):
    path = write(
        SYSTEM + "components: {a: {probability: 0.1}, b: {probability: 0.1}}\nevent_trees:\n"
        "  next: {ask: b, works: ok, fails: bad}\n"
        "  one: {frequency: 1, ask: a, works: ok, fails: next}\n"
        "  two: {frequency: 1, ask: a, works: ok, fails: next}\n"
    )
    monkeypatch.setattr("sojourn.limits.ALL_SEQUENCES", 6)
    sj.load(path)
    monkeypatch.setattr("sojourn.limits.ALL_SEQUENCES", 5)
    with pytest.raises(sj.InputError, match=r"yaml:7: this takes the event trees past 5 sequences"):
        sj.load(path)


TWO_INITIATORS = """<opsa-mef>
<define-initiating-event name="i" event-tree="t"/>
<define-initiating-event name="j" event-tree="t"/>
<define-event-tree name="t"><define-functional-event name="f"/><define-sequence name="s"/>
<initial-state><fork functional-event="f"><path state="w"><sequence name="s"/></path>
<path state="x"><collect-formula><basic-event name="e"/></collect-formula><sequence name="s"/>
</path></fork></initial-state></define-event-tree>
<model-data><define-basic-event name="e"><float value="0.1"/></define-basic-event></model-data>
</opsa-mef>"""


@pytest.mark.parametrize(
    ("limit", "most", "says"),
    [
        ("limits.ALL_SEQUENCES", 4, r"xml:3: this takes the event trees past 3 sequences in all"),
        ("files.openpsa.sequences._MOST_STEPS_IN_ALL", 8, r"xml:6: .* all the trees take over 7 "),
    ],
)
def test_xml_trees_are_limited_together(write, monkeypatch, limit, most, says):
    path = write(TWO_INITIATORS, "trees.xml")
    monkeypatch.setattr(f"sojourn.{limit}", most)
    sj.load(path)
    monkeypatch.setattr(f"sojourn.{limit}", most - 1)
    with pytest.raises(sj.InputError, match=says):
        sj.load(path)


def test_stock_is_counted_over_all_stores(write, monkeypatch):
    path = write(
        SYSTEM + f"components: {{a: {{{MENDED}, spare: s}}, b: {{{MENDED}, spare: t}}}}\n"
        "structure: {series: [a, b]}\nspares:\n"
        "  s: {stock: 3, lead_time: {fixed: 1}}\n  t: {stock: 3, lead_time: {fixed: 1}}\n"
    )
    monkeypatch.setattr("sojourn.limits.ALL_STOCK", 6)
    sj.load(path)
    monkeypatch.setattr("sojourn.limits.ALL_STOCK", 5)
    with pytest.raises(sj.InputError, match=r"yaml:7: this takes the stock of all stores past 5"):
        sj.load(path)


def staged(stay, life="{weibull: {shape: 2, scale: 100}}", times=10):
    return (
        OPERATION + f"components: {{a: {{life: {life}}}, b: {{life: {life}}}}}\n"
        "modes: {x: {structure: {parallel: [a, b]}}, y: {structure: {series: [a, b]}}}\n"
        f"initial: x\ntransitions:\n  - {{from: x, to: y, {stay}}}\n"
        f"  - {{from: y, to: x, {'rate: 1' if 'rate' in stay else 'after: {fixed: 1}'}}}\n"
        f"times: [{times}]\n"
    )


@pytest.mark.parametrize(
    ("text", "measure", "says"),
    [
        (staged("after: {fixed: 1}", times=1e9), "unreliability", r"yaml:9: .* over [\d,]+ stages"),
        (staged("after: {fixed: 1}"), "mttf", r"yaml: .* outlasts 20 stages"),
        (
            staged(f"after: {{empirical: {list(range(1, 502))}}}", times=600),
            "unreliability",
            r"yaml:7: .* over 500 sequences of stages",
        ),
    ],
    ids=["stages", "mttf", "routes"],
)
def test_a_refusal_for_size_is_told_before_a_method_that_does_not_apply(
    write, monkeypatch, text, measure, says
):
    monkeypatch.setattr("sojourn.analysis.operation.stages._MOST_INTEGRATED", 20)
    with pytest.raises(sj.MethodError, match=says):
        sj.solve(sj.load(write(text)), measures=measure, method="exact")


def test_a_varying_rate_is_studied_once_for_all_conditions(write, monkeypatch):
    calls = calls_of(monkeypatch, varying, "checked_rate")
    model = sj.load(write(staged("rate: 1 + t/100", "{exponential: {mean: 100}}", 0.1)))
    assert sj.solve(model, measures="unreliability")["unreliability"].method == "ode"
    assert len(calls) == 2  # for the modes alone, and for the modes with the units


def uncertain(count):
    names = [f"q{at}" for at in range(count)]
    return (
        SYSTEM
        + "parameters:\n"
        + "".join(f"  {name}: {{uniform: {{low: 0, high: 0.001}}}}\n" for name in names)
        + "components:\n"
        + "".join(f"  c{name}: {{probability: {name}}}\n" for name in names)
        + f"fault_tree: {{any: [{', '.join(f'c{name}' for name in names)}]}}\n"
    )


def test_the_first_uncertain_parameter_too_many_is_blamed(write, monkeypatch):
    monkeypatch.setattr("sojourn.limits.UNCERTAIN_PARAMETERS", 2)
    with pytest.raises(sj.InputError, match=r"yaml:6: there are 4 uncertain parameters"):
        sj.uncertainty(write(uncertain(4)))


def test_variance_shares_take_a_balanced_part_of_many_draws(write, monkeypatch):
    monkeypatch.setattr(answer, "_SHARE_DRAWS", 512)
    calls = calls_of(monkeypatch, answer, "variance_shares")
    shares = sj.uncertainty(write(uncertain(2)), samples=4096)["failure_probability_variance_share"]
    assert calls[0][3].sum(axis=1).tolist() == [32] * 16
    assert abs(shares.value["q0"] - 0.5) <= shares.error["q0"] < 0.2


@pytest.mark.parametrize(("most", "listed"), [(4, True), (3, False)])
def test_cut_sets_are_not_usual_with_many_causes(write, monkeypatch, most, listed):
    monkeypatch.setattr("sojourn.analysis.system.kind._MOST_CAUSES_EXPLAINED", most)
    path = write(
        SYSTEM + "components: {p: {count: 3, probability: 0.01}}\nstructure: {parallel: [p]}\n"
        "common_cause: [{of: [p], mgl: [0.1, 0.1]}]\n"
    )
    assert ("cut_set_count" in sj.solve(sj.load(path))) == listed


@pytest.mark.parametrize("name", ["p.count", "n"])
@pytest.mark.parametrize("values", ["1..1000000000000", range(1, 1_000_002)])
def test_a_range_of_counts_stays_within_the_limit_on_units(write, name, values):
    path = write(
        SYSTEM + f"parameters: {{n: 2}}\ncomponents:\n  p: {{count: n, {MENDED}, price: 1}}\n"
        "structure: {parallel: [p]}\n"
    )
    with pytest.raises(sj.InputError, match=rf"yaml:\d: the range of '{name}' is too wide"):
        sj.optimize(path, vary={name: values}, minimize="price")


def triggered(count):
    return (
        SYSTEM + f"components:\n  a: {{{MENDED}}}\n  b: {{count: {count}, {MENDED}}}\n"
        "structure: {series: [b]}\ntriggers: [{when: a, fails: [b]}]\n"
    )


@pytest.mark.parametrize(
    ("limit", "most", "says"),
    [("reactions._MOST_BYTES", 10, "too wide"), ("explore._MOST_STEPS", 2000, "too long to build")],
)
def test_a_wide_cluster_is_refused_before_its_turns_are_taken(
    write, monkeypatch, limit, most, says
):
    model = sj.load(write(triggered(50)))
    assert "markov" in sj.solve(model, measures="mttf", method="exact")["mttf"].method
    monkeypatch.setattr(f"sojourn.engines.generation.{limit}", most)
    turns = calls_of(monkeypatch, Reactions, "_take_turn")
    with pytest.raises(sj.MethodError) as refusal:
        sj.solve(model, measures="mttf", method="exact")
    assert says in refusal.value.details
    assert not turns


def test_a_named_measure_is_not_held_to_the_bound_of_a_hurry(write, monkeypatch):
    monkeypatch.setattr("sojourn.engines.generation.explore._MOST_STEPS_IN_A_HURRY", 1)
    assert not sj.solve(sj.load(write(triggered(3))), measures="mttf")["mttf"].sampled


def test_the_work_of_a_trigger_is_in_proportion_to_its_units(write):
    def work(count):
        plant = PlantExperiments(SimulatedPlant.of(plant_of(sj.load(write(text(count))))))
        experiment, times = plant.experiment(), np.array([2.0])
        runs = Replications(experiment.completed(replace(experiment.job, horizon=2, times=times)))
        runs.extend(2, 1e9)
        return runs.work

    def text(count):
        return (
            SYSTEM + "components:\n  a: {life: {fixed: 1}}\n"
            f"  b: {{count: {count}, life: {{exponential: {{mean: 1e15}}}}}}\n"
            "structure: {parallel: [b]}\ntriggers: [{when: a, fails: [b]}]\n"
        )

    assert work(4000) < 11 * work(400)
    model = sj.load(write(text(32_000)))
    found = sj.solve(model, measures="mttf", method="simulation", runs=2)["mttf"]
    assert found.value == pytest.approx(1)


@pytest.mark.parametrize("measure", ["b10_life", "mttf"])
def test_a_tree_that_is_too_large_to_simulate_is_not_called_rare(tmp_path, monkeypatch, measure):
    lines = [f"g{at} wsp e{at} g{at + 1}; e{at} lambda=1 dorm=0;" for at in range(150)]
    (path := tmp_path / "deep.dft").write_text(
        "\n".join(["toplevel g0;", *lines, "g150 lambda=1;"])
    )
    monkeypatch.setattr("sojourn.analysis.simulation.sampling.EFFORT_ASKED", 2e4)
    with pytest.raises(sj.MethodError, match="so large that each event is slow"):
        sj.solve(sj.load(path), measures=measure, method="simulation")


def test_nested_spare_gates_are_warned_of_without_a_walk_for_each(write, monkeypatch):
    def nested(depth, last):
        blocks = "".join(
            f"  g{at}: {{standby: {{of: [c{at}, {f'g{at + 1}' if at + 1 < depth else 'z'}], "
            "policy: ordered}}\n"
            for at in range(depth)
        )
        parts = "".join(f"  c{at}: {{{LIFE}, dormancy: 0.5}}\n" for at in range(depth))
        text = f"{SYSTEM}components:\n{parts}  z: {{{last}}}\nblocks:\n{blocks}structure: g0\n"
        return sj.load(write(text))

    def warned(model):
        return [one for one in system_doubts(model, plant_of(model)) if "policy" in one]

    walks = calls_of(monkeypatch, Plant, "below")
    assert len(warned(nested(30, LIFE))) == 30
    assert len(walks) < 5
    assert not warned(nested(30, MENDED))
