import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
from openpsa import needs_scram, scram_sequences

import sojourn as sj
from sojourn.report.summary import opening

HEAD = "sojourn: 1\nkind: system\ntime_unit: year\n"
PARTS = "components: {a: {probability: 0.1}, b: {probability: 0.2}}\n"


def written(tmp_path, text):
    (path := tmp_path / "m.yaml").write_text(HEAD + text)
    return path


class Random:
    """Linked trees over shared gates, and their answers from every state of the components."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.parts = [sj.Component(f"c{i}", probability=rng.uniform(0.02, 0.5)) for i in range(5)]
        self.rules = {one: lambda down, one=one: one.name in down for one in self.parts}
        self.made = []
        self.trees = {name: self.tree(3, rng.uniform(0.5, 4)) for name in ("x", "y")}
        self.system = sj.System(event_trees=self.trees)
        self.chances = {one.name: one.probability for one in self.system.components}

    def gate(self):
        members = self.rng.sample(list(self.rules), 3)
        rules, k = [self.rules[one] for one in members], self.rng.randint(1, 3)
        node = sj.at_least(*members, k=k)
        self.rules[node] = lambda down: sum(rule(down) for rule in rules) >= k
        return node

    def tree(self, depth, frequency=None):
        def branch():
            if self.made and self.rng.random() < 0.2:
                return self.rng.choice(self.made)
            if depth and self.rng.random() < 0.5:
                self.made.append(self.tree(depth - 1))
                return self.made[-1]
            return self.rng.choice(["ok", "bad", "worse"])

        return sj.EventTree(frequency=frequency, ask=self.gate(), works=branch(), fails=branch())

    def outcome(self, tree, down):
        while not isinstance(tree, str):
            tree = tree.fails if self.rules[tree.ask](down) else tree.works
        return tree

    def states(self):
        names = list(self.chances)
        return [set(c) for n in range(len(names) + 1) for c in itertools.combinations(names, n)]

    def frequencies(self, **changed):
        found, chances = Counter(), self.chances | changed
        for down in self.states():
            weight = math.prod(p if name in down else 1 - p for name, p in chances.items())
            for tree in self.trees.values():
                found[self.outcome(tree, down)] += weight * tree.frequency
        return found

    def cut_sets(self):
        found = {}
        for name, tree in self.trees.items():
            leads = [(down, self.outcome(tree, down)) for down in self.states()]
            for down, end in leads:
                if not any(other < down and own == end for other, own in leads):
                    value = tree.frequency * math.prod(self.chances[one] for one in down)
                    found[end, frozenset({name, *down})] = value
        return found


@pytest.mark.parametrize("seed", range(12))
def test_random_trees_against_every_state(seed):
    model = Random(seed)
    names = "outcome_frequency sequence_frequency cut_sets birnbaum risk_achievement_worth"
    result, truth = sj.solve(model.system, measures=names.split()), model.frequencies()
    often = result["outcome_frequency"]
    for end, value in often.value.items():
        assert abs(value - truth[end]) <= often.error[end] + 1e-14
        own = [v for key, v in result["sequence_frequency"].value.items() if f"({end})" in key]
        assert sum(own) == pytest.approx(value)
    assert sum(often.value.values()) == pytest.approx(sum(truth.values()))
    listed = {
        (key.split(": ")[0], frozenset(key.split(": ")[1].split(" & "))): value
        for key, value in result["cut_sets"].value.items()
    }
    assert listed == pytest.approx(model.cut_sets())
    for key, value in result["birnbaum"].value.items():
        end, part = key.split(": ")
        failed, working = (model.frequencies(**{part: p})[end] for p in (1, 0))
        assert value == pytest.approx(failed - working, abs=1e-12)
        if truth[end]:
            assert result["risk_achievement_worth"].value[key] == pytest.approx(failed / truth[end])


@needs_scram
@pytest.mark.parametrize("seed", range(3))
def test_exported_trees_mean_the_same_to_us_and_to_scram(seed, tmp_path):
    model = Random(seed)
    sj.write_openpsa(model.system, path := tmp_path / "trees.xml")
    ours, again = sj.solve(model.system), sj.solve(path)
    assert again["outcome_frequency"].value == pytest.approx(ours["outcome_frequency"].value)
    theirs = {f"{start}: {end}": value for (start, end), value in scram_sequences(path).items()}
    assert theirs == pytest.approx(ours["outcome_probability"].value, rel=1e-5, abs=1e-12)


def test_one_outcome_and_limits_on_its_cut_sets():
    model = Random(1)
    truth = {key[1]: value for key, value in model.cut_sets().items() if key[0] == "bad"}
    cut_off = float(np.median(list(truth.values()))) * 0.999
    result = sj.solve(model.system, outcome="bad", cut_off=cut_off, max_order=2)
    listed = {frozenset(key.split(" & ")) for key in result["cut_sets"].value}
    assert (
        listed
        == {key for key, value in truth.items() if value >= cut_off and len(key) <= 3}
        != set()
    )
    assert list(result["outcome_frequency"].value) == ["bad"]
    assert result["cut_sets"].unit == "per hour"
    with pytest.raises(sj.InputError, match="did you mean 'bad'"):
        sj.solve(model.system, outcome="bda")


def test_certain_events_are_in_no_cut_set_of_an_outcome():
    sure, part = sj.Component("sure", probability=1), sj.Component("part", probability=0.1)
    inner = sj.EventTree(ask=part, works="ok", fails="bad")
    system = sj.System(event_trees={"t": sj.EventTree(ask=sure, works="never", fails=inner)})
    found = sj.solve(system, measures="cut_sets")["cut_sets"].value
    assert found == pytest.approx({"ok: (no failure)": 1, "bad: part": 0.1})


def repaired(name):
    return sj.Component(name, life=sj.Exponential(rate=1), repair=sj.Exponential(rate=2))


def test_questions_are_of_the_long_run_or_of_each_time():
    pump, valve = repaired("pump"), sj.Component("valve", probability=0.1)
    tree = sj.EventTree(
        frequency=2, ask=valve, works=sj.EventTree(ask=pump, works="ok", fails="dry"), fails="shut"
    )
    system = sj.System(event_trees={"call": tree})
    assert sj.solve(system)["outcome_frequency"].value == pytest.approx(
        {"ok": 1.2, "dry": 0.6, "shut": 0.2}
    )
    result = sj.solve(
        system, times=[0, 1], measures=["outcome_probability", "cut_sets", "birnbaum"]
    )
    down = -math.expm1(-3) / 3
    assert result["outcome_probability"].value["dry"] == pytest.approx([0, 0.9 * down])
    assert result["outcome_probability"].value["shut"] == pytest.approx([0.1, 0.1])
    assert result["cut_sets"].value["shut: call & valve"] == pytest.approx([0.2, 0.2])
    assert result["birnbaum"].value["dry: valve"] == pytest.approx([0, -2 * down])


def test_a_unit_that_nothing_renews_is_not_asked_in_the_long_run():
    seal = sj.Component("seal", life=sj.Exponential(mean=10))
    tree = sj.EventTree(ask=sj.series(seal, repaired("pump")), works="ok", fails="bad")
    result = sj.solve(sj.System(event_trees={"t": tree}))
    assert result["outcome_probability"].over == ("time",)


def test_units_of_other_questions_still_take_the_crew():
    a, b = repaired("a"), repaired("b")
    trees = {
        name: sj.EventTree(ask=one, works="up", fails="down") for name, one in (("x", a), ("y", b))
    }
    # With one crew, 0, 1 and 2 units are failed in the proportions 1 : 1 : 0.5.
    found = sj.solve(sj.System(event_trees=trees, crews=1))["outcome_probability"].value
    assert found["x: down"] == pytest.approx(0.4)
    both = sj.solve(sj.System(a, event_trees={"y": trees["y"]}, crews=1))
    assert both["steady_unavailability"].value == pytest.approx(0.4)
    assert both["outcome_probability"].value["down"] == pytest.approx(0.4)
    assert not both.warnings


def test_a_common_cause_ties_two_questions():
    a, b = (sj.Component(name, probability=0.1) for name in "ab")
    tree = sj.EventTree(ask=a, works="ok", fails=sj.EventTree(ask=b, works="one", fails="both"))
    system = sj.System(event_trees={"t": tree}, common_cause=sj.CommonCause([a, b], beta=0.2))
    assert sj.solve(system)["outcome_probability"].value["both"] == pytest.approx(
        0.02 + 0.98 * 0.08**2
    )


def test_a_group_keeps_its_size_in_an_outcome_that_asks_about_one_member():
    a, b, c = parts = [sj.Component(name, probability=0.1) for name in "abc"]
    cause = sj.CommonCause(parts, mgl=[0.2, 0.5])
    tree = sj.EventTree(
        ask=a, works="ok", fails=sj.EventTree(ask=sj.all_of(b, c), works="x", fails="y")
    )
    result = sj.solve(sj.System(event_trees={"t": tree}, common_cause=cause))
    assert result["outcome_probability"].value["ok"] == pytest.approx(0.92 * 0.995**2 * 0.99)


def test_only_the_terms_without_an_exact_method_are_simulated():
    pump = sj.Component("pump", count=2, life=sj.Weibull(shape=2, scale=1), repair=sj.Fixed(0.5))
    rare = sj.EventTree(ask=sj.Component("seal", probability=1e-15), works="ok", fails="bad")
    trees = {"x": rare, "y": sj.EventTree(ask=sj.standby(pump), works="ok", fails="bad")}
    found = sj.solve(sj.System(event_trees=trees), times=[1], runs=200)["outcome_probability"]
    assert found.method == "structure + simulation"
    assert found.value["x: bad"] == pytest.approx([1e-15], rel=1e-12, abs=0)


def test_a_trigger_acts_on_a_question():
    surge, card = (sj.Component(name, life=sj.Exponential(rate=1)) for name in ("surge", "card"))
    tree = sj.EventTree(ask=card, works="ok", fails="bad")
    system = sj.System(event_trees={"t": tree}, triggers=sj.Trigger(when=surge, fails=[card]))
    found = sj.solve(system, times=[1])["outcome_probability"].value
    assert found["ok"] == pytest.approx([math.exp(-2)])


def test_uncertain_frequencies_and_probabilities_are_drawn_in_one_pass(tmp_path):
    path = written(
        tmp_path,
        "parameters: {f: {uniform: {low: 1, high: 3}}, q: {beta: {a: 2, b: 6}}}\n"
        "components: {a: {probability: q}, b: {probability: q / 2}}\n"
        "event_trees:\n"
        "  x: {frequency: f/month, ask: a, works: ok, fails: {ask: b, works: ok, fails: bad}}\n"
        "  y: {frequency: 4, ask: b, works: ok, fails: bad}\n",
    )
    result = sj.uncertainty(path, measures="outcome_frequency")
    found = result["outcome_frequency[bad]"]
    # The mean of q is 1/4, and that of its square is 1/12.
    assert found.value["mean"] == pytest.approx(24 / 12 / 2 + 4 / 8, abs=3 * found.error["mean"])
    assert not any("interpolated" in note for note in result.notes)


def test_simulation_agrees():
    pump = sj.Component("pump", count=2, life=sj.Exponential(rate=1), repair=sj.Exponential(rate=4))
    inner = sj.EventTree(
        ask=sj.Component("valve", probability=0.3), works="damage", fails="release"
    )
    tree = sj.EventTree(frequency=3, ask=sj.parallel(pump), works="safe", fails=inner)
    check = sj.verify(sj.System(event_trees={"t": tree}, crews=1), times=[1], tolerance=0.05)
    assert [one.verdict for one in check.comparisons] == ["agrees"] * 6


def test_a_file_links_trees_and_every_view_shows_them(tmp_path):
    path = written(
        tmp_path,
        PARTS + "parameters: {f: 0.5}\nevent_trees:\n"
        "  leak: {frequency: f/year, ask: a, works: safe, fails: rest}\n"
        "  rest: {ask: b, works: <hurt>, fails: lost}\n",
    )
    result = sj.solve(model := sj.load(path))
    assert result["outcome_probability"].value == pytest.approx(
        {"safe": 0.9, "<hurt>": 0.08, "lost": 0.02}
    )
    assert opening(model, result) == (
        "The frequency a year is 0.45 for “safe”, 0.04 for “<hurt>” and 0.01 for “lost”."
    )
    swept = sj.sweep(path, vary={"f": [1, 2]}, target="outcome_frequency[lost] < 0.03")
    assert [design.verdict for design in swept.designs] == ["meets", "misses"]
    sj.draw(path, picture := tmp_path / "tree.svg")
    assert ">0.45<" in picture.read_text()
    sj.write_report(path, page := tmp_path / "tree.html")
    text = page.read_text()
    assert "Minimal cut sets of lost" in text and "leak &amp; a &amp; b" in text
    assert "<hurt>" not in text


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (
            "  x: {ask: a, works: ok, fails: y}\n  y: {ask: b, works: ok, fails: x}",
            7,
            "in a cycle: 'x', 'y', 'x'",
        ),
        ("  x: {ask: c, works: ok, fails: bad}", 6, "unknown component or block 'c'"),
        ("  x: {ask: a, works: ok}", 6, "needs the key 'fails'"),
        ("  x: {frequency: -1, ask: a, works: ok, fails: bad}", 6, "frequency"),
        ("  x: {ask: a, works: ok, fails: [bad]}", 6, "should be an outcome"),
        ("  x: {ask: a, works: ok, fails: bad}\nwhen_down: stop", 7, "cannot be stop"),
        ("  x: {ask: a, works: ok, fails: bad}\ndemand: 3", 7, "that of a structure"),
        (
            "\n".join(f"  t{i}: {{ask: a, works: t{i + 1}, fails: t{i + 1}}}" for i in range(60)),
            52,
            "past 10,000 sequences",
        ),
        (
            "\n".join(f"  t{i}: {{ask: a, works: ok, fails: t{i + 1}}}" for i in range(900)),
            206,
            "past 200 questions",
        ),
    ],
    ids=range(9),
)
def test_bad_trees_get_their_line(tmp_path, text, line, words):
    with pytest.raises(sj.InputError, match=words) as caught:
        sj.load(written(tmp_path, f"{PARTS}event_trees:\n{text}\n"))
    assert caught.value.origin.line == line


def test_a_tree_without_a_frequency_says_so(tmp_path):
    path = written(tmp_path, PARTS + "event_trees: {x: {ask: a, works: ok, fails: bad}}")
    assert list(sj.solve(path)) == ["outcome_probability"]
    with pytest.raises(sj.MeasureError, match="no frequency is given for 'x'"):
        sj.solve(path, measures="outcome_frequency")


def test_a_misspelt_link_is_warned_of_and_prices_are_added_up(tmp_path):
    text = """components: {a: {probability: 0.1, price: 5}, b: {probability: 0.2, price: 7}}
event_trees:
  leak: {frequency: 2, ask: a, works: safe, fails: ignitoin}
  ignition: {ask: b, works: safe, fails: fire}
"""
    found = sj.solve(written(tmp_path, text))
    assert any("no other leads to it" in one for one in found.warnings)
    assert found["price"].value == 12


def test_an_export_says_that_it_loses_the_time_of_the_questions(tmp_path):
    text = """components: {a: {life: {exponential: {rate: 0.1}}}}
event_trees: {leak: {frequency: 2, ask: a, works: safe, fails: fire}}
times: [3]
"""
    with pytest.warns(UserWarning, match="its own mission time"):
        sj.write_openpsa(written(tmp_path, text), tmp_path / "m.xml")


@pytest.mark.parametrize("second", [sj.in_order, sj.parallel])
def test_an_order_gate_of_one_tree_keeps_its_own_importance(second):
    a, b, c, d = (
        sj.Component(name, life=sj.Exponential(rate=rate))
        for name, rate in zip("abcd", (1, 2, 3, 4), strict=True)
    )
    trees = {
        "leak": sj.EventTree(frequency=0.3, ask=sj.in_order(a, b), works="safe", fails="loss"),
        "fire": sj.EventTree(frequency=0.1, ask=second(c, d), works="safe", fails="loss"),
    }
    found = sj.solve(
        sj.System(event_trees=trees, times=[1]),
        outcome="loss",
        measures=["birnbaum", "criticality"],
    )
    assert found["birnbaum"].value["in_order(a, b)"] == pytest.approx(0.3)
    leak = 0.3 * (-math.expm1(-2) + 2 / 3 * math.expm1(-3))
    if second is sj.in_order:
        assert found["birnbaum"].value["in_order(c, d)"] == pytest.approx(0.1)
        fire = 0.1 * (-math.expm1(-4) + 4 / 7 * math.expm1(-7))
    else:
        fire = 0.1 * math.expm1(-3) * math.expm1(-4)
    assert found["criticality"].value["in_order(a, b)"] == pytest.approx(leak / (leak + fire))
