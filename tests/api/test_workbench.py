"""What the page asks of the API: edits, drawings and answers, without a browser."""

import math
import random
from functools import partial
from pathlib import Path

import pytest
from openpyxl import Workbook

import sojourn as sj
from sojourn.api.workbench import studies
from sojourn.api.workbench.drafts import Draft, read
from sojourn.api.workbench.editing import arranging, cells, forms, parameters, pasting
from sojourn.api.workbench.folder import Folder
from sojourn.report.live.figures import change

EXAMPLES = Path(__file__).parents[2] / "examples"
MOVES = [
    arranging.add_stage,
    arranging.add_in_series,
    arranging.add_in_parallel,
    arranging.make_k_of_n,
    arranging.make_standby,
    arranging.remove,
]
DOWN = 24 / (8760 + 24)  # of a new block


class Bench:
    def __init__(self, draft):
        self.reading, self.selected = read(draft), None

    def do(self, edit, *arguments):
        edited = self.reading.edited(lambda sketch: edit(sketch, self.selected, *arguments))
        self.reading, self.selected, self.notes = edited
        return self

    def set(self, **fields):
        for key, text in fields.items():
            self.do(forms.set_field, key, text)
        return self

    def pick(self, name):
        self.selected = self.reading.sketch.slot_of(name)
        return self

    def paste(self, text, names=(), columns=("name", "count", "needed", "mtbf", "mttr")):
        folder = self.reading.draft.path.parent
        return self.do(lambda sketch, _: pasting.paste(sketch, text, folder, names, columns))

    def __getitem__(self, measure):
        return sj.solve(self.reading.model, measures=measure)[measure].value


@pytest.fixture
def blank(tmp_path):
    return Bench(Folder(tmp_path).new(False).draft)


@pytest.fixture
def example(tmp_path):
    return lambda name: Bench(Folder(tmp_path).example(name).draft)


def test_each_edit_gives_the_structure_that_it_names(blank):
    def is_down(share):
        assert blank["steady_unavailability"] == pytest.approx(share, rel=1e-9)

    blank.do(arranging.add_stage).do(arranging.add_in_parallel)
    is_down(DOWN**2)
    blank.do(arranging.add_in_series)
    is_down(DOWN * (1 - (1 - DOWN) ** 2))
    blank.do(arranging.remove).do(arranging.remove).do(arranging.make_k_of_n)
    vote = 3 * DOWN**2 - 2 * DOWN**3
    is_down(vote)
    blank.pick("block_1").do(arranging.add_in_series)  # After the whole group, not within it.
    is_down(1 - (1 - vote) * (1 - DOWN))
    blank.do(arranging.remove).pick("block_1").do(arranging.remove).set(needed="1")
    is_down(DOWN**2)
    blank.do(arranging.make_standby)
    ratio = 24 / 8760
    is_down(ratio**2 / 2 / (1 + ratio + ratio**2 / 2))
    blank.do(arranging.remove)
    assert blank.reading.model is None and not blank.reading.error
    blank.do(arranging.add_stage)
    is_down(DOWN)


def test_a_fault_tree_with_a_repeated_event(tmp_path):
    tree = Bench(Folder(tmp_path).new(True).draft)
    tree.do(arranging.add_stage).set(name="a", probability="0.1")
    tree.do(arranging.add_in_parallel).set(name="b", probability="0.2")
    tree.do(arranging.add_stage).set(name="c", probability="0.3")
    tree.do(arranging.add_in_parallel).set(same="a")
    assert list(tree.reading.data["components"]) == ["a", "b", "c"]
    assert tree["failure_probability"] == pytest.approx(0.1 * (1 - 0.8 * 0.7))


def test_what_an_event_tree_asks_can_be_edited(tmp_path):
    text = (
        "sojourn: 1\nkind: system\ncomponents: {a: {probability: 0.1}, b: {probability: 0.2}}\n"
        "event_trees: {ask: {ask: a, works: b, fails: {ask: b, works: a, fails: lost}}}\n"
    )
    bench = Bench(Draft(tmp_path / "m.yaml", text))
    bench.pick("b").set(name="pump").do(arranging.add_in_parallel)
    assert bench["outcome_probability"] == pytest.approx({"b": 0.9, "a": 0.096, "lost": 0.004})
    *_, last = studies.answer(bench.reading)
    assert (last.figures[0].title, last.figures[0].text) == ("lost, probability", "0.004")
    with pytest.raises(sj.InputError, match="an event tree asks"):
        bench.pick("a").do(arranging.remove)


def test_an_edit_that_breaks_the_model_is_refused(example):
    bench = example("cooling").pick("pump")
    for fields, words in [
        ({"count": "1"}, "k is 2"),
        ({"mttr": "3/year"}, "should be a time"),
        ({"name": "valve"}, "is taken"),
    ]:
        with pytest.raises(sj.InputError, match=words):
            bench.set(**fields)


def test_another_law_keeps_the_mean_and_a_bare_number_shows_its_unit(blank):
    blank.do(arranging.add_stage).set(mtbf="5000")
    assert "mean: 5000 h" in blank.reading.draft.text
    for life in ("weibull", "exponential rate", "exponential mean"):
        assert blank.set(life=life, repair="lognormal")["mttf"] == pytest.approx(5000, rel=1e-5)
        assert blank["mean_down_time"] == pytest.approx(24)


@pytest.mark.parametrize("name", ["cooling-fault-tree", "safety-function", "bridge", "radar"])
def test_renaming_changes_nothing_else(name, example):
    bench = example(name)
    measure = "failure_probability" if "tree" in name else "unreliability"
    before = bench[measure]
    for old in list(bench.reading.sketch.components):
        bench.do(lambda sketch, _, old=old: cells.set_cell(sketch, old, "name", f"<{old}>: é"))
    assert bench[measure] == pytest.approx(before, rel=1e-12)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_random_edits_lose_nothing_and_the_selection_is_always_drawn(path, example):
    bench, rng = example(path.stem), random.Random(path.stem)
    original = bench.reading
    assert original.plates(None, 700) or original.model.kind == "impact"
    for _ in range(12 * bool(original.is_editable)):
        sketch = bench.reading.sketch
        bench.selected = slot = rng.choice(list(sketch.owners()))
        assert forms.fields_of(sketch, slot) and cells.rows(sketch)
        (*_, plate) = bench.reading.plates(slot, 700)
        assert slot in {one.slot for one in plate.regions}
        for one in plate.regions:
            if one.kind == "unit" and sketch.word(one.slot) != "copies":
                assert one.member.name.startswith(sketch.component(one.slot))
        try:
            bench.do(rng.choice(MOVES[: 5 + (len(sketch.components) > 2 and slot != sketch.top)]))
        except sj.InputError:
            continue
        if bench.reading.model is None:
            break
    now, structural = (
        bench.reading,
        ("components", "blocks", "structure", "fault_tree", "event_trees"),
    )
    assert all(now.data[key] == one for key, one in original.data.items() if key not in structural)
    assert now.draft.text.startswith(original.draft.text.partition("sojourn: 1")[0])


def test_a_long_series_and_a_deep_tree_are_drawn_around_the_selection(tmp_path):
    parts = "".join(f"  c{n}: {{probability: 0.1}}\n" for n in range(200))
    start = f"sojourn: 1\nkind: system\ncomponents:\n{parts}"
    gates = "".join(f"  g{n}: {{any: [c{n}, g{n + 1}]}}\n" for n in range(199))
    line = f"structure: {{series: [{', '.join(f'c{n}' for n in range(200))}]}}"
    for rest in (line, f"blocks:\n{gates}  g199: c199\nfault_tree: g0"):
        reading = read(Draft(tmp_path / "m.yaml", start + rest))
        for name in ("c0", "c120", "c199"):
            (plate,) = reading.plates(reading.sketch.slot_of(name), 700)
            assert name in [one.member.name for one in plate.regions] and len(plate.regions) < 90


def test_a_pasted_list_is_the_plant_that_its_file_is(blank):
    text = (EXAMPLES / "equipment.csv").read_text(encoding="utf-8")
    blank.paste(text.replace(",", "\t").replace("\n", "\r\n")).set(demand="100")
    theirs = sj.solve(sj.load(EXAMPLES / "equipment.csv", parameters={"demand": 100}))
    assert blank["production_availability"] == pytest.approx(
        theirs["production_availability"].value, rel=1e-12
    )


def test_cells_without_a_header_go_in_from_the_cursor(blank):
    blank.paste("a\t2\t1\t100\t10\nb\t\t\t1 year\t24\n")
    assert blank["steady_availability"] == pytest.approx((1 - 1 / 11**2) * (1 - DOWN))
    blank.paste("300\t100\n", ["b"], ["mtbf", "mttr"])
    assert blank["steady_availability"] == pytest.approx((1 - 1 / 11**2) * 0.75)
    blank.paste("Tag\tMTBF (h)\nb\t900\n")
    assert blank["steady_availability"] == pytest.approx((1 - 1 / 11**2) * 0.9)
    for text, words in [
        ("c\t1\n", "has no MTBF"),
        ("c\t1\t\t5\t1\t7\n", "more cells than fit"),
        ("a\t2\t1\t5\na\t2\t1\t6\n", "a name of its own"),
        ("c\t1\t\t0,5\n", "0,5|comma"),
    ]:
        with pytest.raises(sj.InputError, match=words):
            blank.paste(text)


def test_a_table_of_components_can_be_taken_in(write):
    write("Tag,MTBF (h),MTTR (h)\na,90,10\n", "parts.csv")
    path = write("# Mine\nsojourn: 1\nkind: system\ncomponents: parts.csv  # from stores\n")
    bench = Bench(Folder(path.parent).open(path.name).draft)
    assert bench.reading.has_table and not bench.reading.is_editable
    bench.do(lambda sketch, _: bench.reading.take_in_table(sketch))
    assert bench.reading.is_editable and bench["steady_availability"] == pytest.approx(0.9)
    assert "# Mine" in bench.reading.draft.text and "# from stores" in bench.reading.draft.text


def test_text_from_a_web_page_can_be_edited(blank):
    draft = blank.do(arranging.add_stage).reading.draft
    bench = Bench(Draft(draft.path, draft.text.replace(" ", "\N{NO-BREAK SPACE}")))
    assert bench.pick("block_1").set(mtbf="7")["mttf"] == pytest.approx(7)


def test_sliders_offer_only_what_the_model_takes(example):
    k, n, _ = example("which-k").reading.sliders([], 9)
    assert k.stops == list("123456") and n.stops[0] == "2"
    _, rate = example("cooling").reading.sliders([], 9)
    assert (rate.stops[0], rate.stops[-1]) == ("0.4/year", "40/year")
    bench = example("cooling-fault-tree").pick("operator").set(probability="0.3")
    (chance,) = bench.do(forms.add_slider, "probability").reading.sliders([], 9)
    assert (chance.label, chance.stops[-1]) == ("operator_probability", "1")


def test_the_answer_is_that_of_solve_and_the_tints_are_criticality(example):
    reading = example("cooling-fault-tree").reading
    first, *_, last = studies.answer(reading)
    assert first.result.to_dict() == sj.solve(reading.model).to_dict()
    shares = sj.solve(reading.model, measures="criticality")["criticality"].value
    regions = reading.plates(None, 900)[0].regions
    tints = last.blame.tints(regions)
    for one in (one for one in regions if one.kind == "unit"):
        said = float(tints[one.key][1].removesuffix("%"))
        assert said == pytest.approx(100 * shares[one.member.name], rel=0.05)


@pytest.mark.parametrize("name", ["four-state", "level-crossing", "rts79", "elblag", "third-pump"])
def test_every_kind_has_an_answer_and_charts(name, example):
    *_, last = studies.answer(example(name).reading)
    assert last.figures and last.sentences[0][:12] in last.summary(last) and last.charts(last)


def test_a_pinned_design_is_compared_within_the_errors(blank):
    def figures():
        return {one.name: one for one in next(studies.answer(blank.reading)).figures}

    before = blank.do(arranging.add_stage) and figures()
    after = blank.set(mtbf="2 years") and figures()
    assert change(after["mttf"], before["mttf"]) == ("▲ × 2", 1)
    assert change(before["failure_frequency"], after["failure_frequency"])[1] == -1
    vague = type(after["mttf"])(**vars(after["mttf"]) | {"error": after["mttf"].value})
    assert change(vague, before["mttf"]) == ("within the error", 0)


def test_optimize_and_uncertainty_work_on_the_unsaved_text(blank):
    blank.do(arranging.add_stage).set(price="10").do(arranging.make_k_of_n).set(k="1")
    assert studies.variables(blank.reading) == {"block_1.count": ("1", "5")}
    aim = partial(studies.optimize, blank.reading, {"block_1.count": "1..5"}, "minimize", "price")
    best = aim(["steady_unavailability <= 1e-5"]).best
    assert best == {"block_1.count": math.ceil(math.log(1e-5) / math.log(DOWN))}
    assert blank.do(lambda sketch, _: studies.take_design(sketch, best))["price"] == 20
    blank.pick("block_1").do(forms.add_slider, "mttr")
    blank.do(lambda sketch, _: parameters.make_uncertain(sketch, "block_1_mttr", "2"))
    assert blank["steady_unavailability"] == pytest.approx(DOWN**2)
    assert not list(blank.reading.draft.path.parent.iterdir())


def plant(tmp_path, structure, blocks="{}"):
    unit = "life: {exponential: {mean: 9}}, repair: {exponential: {mean: 1}}"
    parts = f"components:\n  P: {{{unit}, count: 3}}\n  Q: {{{unit}}}\n"
    text = f"sojourn: 1\nkind: system\n{parts}blocks: {blocks}\nstructure: {structure}\n"
    return Bench(Draft(tmp_path / "m.yaml", text))


def vote(k, *of):
    return {"k_of_n": {"k": str(k), "of": list(of)}}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("{k_of_n: {k: 2, of: [P]}}", vote(3, "P")),
        ("{standby: {of: [P]}}", {"standby": {"of": ["P"], "needed": "3"}}),
        ("{parallel: [P]}", vote(3, "P")),
        ("P", vote(3, "P")),
    ],
)
def test_a_pasted_needed_reaches_a_known_row(before, after, tmp_path):
    bench = plant(tmp_path, f"{{series: [Q, {before}]}}")
    bench.paste("Tag\tQty\tNeeded\tMTBF (h)\nP\t4\t3\t9\n")
    assert bench.reading.data["structure"] == {"series": ["Q", after]}
    assert bench.notes == ["Updated, and left in place: P."]


def test_a_pasted_group_and_a_quantity_of_one(tmp_path):
    bench, head = (
        plant(tmp_path, "G", "{G: {parallel: [P, Q]}}"),
        "Tag\tGroup\tQty\tNeeded\tMTBF (h)\n",
    )
    bench.paste(head + "Q\tG\t1\t2\t9\nP\tG\t1\t2\t9\n")
    assert bench["steady_availability"] == pytest.approx(0.81) and len(bench.notes) == 1
    bench.paste(head + "Q\tG\t1\t1\t9\n")
    assert bench["steady_availability"] == pytest.approx(0.99)


@pytest.mark.parametrize(
    "structure", ["{k_of_n: {k: 2, of: [P, Q]}}", "{series: [P, {parallel: [P, Q]}]}"]
)
def test_a_pasted_cell_that_is_not_used_is_named(structure, tmp_path):
    bench = plant(tmp_path, structure)
    before, idle = bench.reading.data["structure"], "Needed Group Service Mode Vendor Trade"
    head = ["Tag", "Qty", "MTBF (h)", "Rate (1/h)", *idle.split()]
    bench.paste("\t".join(head) + "\nP\t3\t10\t0.1\t1\tG\tFeed\tleak\tAcme\tMech\n")
    assert bench.reading.data["structure"] == before
    for header in head[3:]:
        assert any(f"'{header}'" in note for note in bench.notes), header


def test_an_edit_that_puts_units_in_series_says_so(tmp_path):
    def is_told(bench):
        return any("in series" in note for note in bench.notes)

    bench = plant(tmp_path, "{series: [Q, {parallel: [P]}]}")
    assert not is_told(bench.paste("Tag\tQty\tMTBF (h)\nP\t4\t9\n"))
    assert is_told(bench.paste("Tag\tQty\tMTBF (h)\nR\t2\t9\n"))
    assert is_told(bench.paste("Tag\tGroup\tMTBF (h)\nS\tG\t9\nT\tG\t9\n"))
    assert is_told(bench.pick("Q").set(count="2"))


def test_an_uploaded_list_keeps_its_trades(tmp_path):
    text = "Tag,Qty,Needed,Trade,MTBF (h),MTTR (h)\nP,2,1,Mech,9,1\nT,1,,E&I,9,1\nV,1,,,9,1\n"
    opened = Folder(tmp_path).upload("list.csv", text.encode())
    bench = Bench(opened.draft)
    assert [one.crew for one in bench.reading.model.components] == ["Mech", "E&I", None]
    assert len(opened.notes) == 1 and "under Whole model" in opened.notes[0]
    assert bench["steady_availability"] == pytest.approx(0.99 * 0.81)
    bench.set(**{"crews.Mech": "1"})
    assert bench["steady_availability"] == pytest.approx((1 - 2 / 101) * 0.81)


def test_advice_on_an_upload_names_no_flag(tmp_path):
    book = Workbook()
    for sheet in (book.active, book.create_sheet()):
        sheet.append(["Tag", "MTBF (h)", "MTTR (h)"])
        sheet.append(["P", 9, 1])
    book.save(tmp_path / "two.xlsx")
    with pytest.raises(sj.InputError, match=r"as a file of its own, and open that$"):
        Folder(tmp_path).open("two.xlsx")
    text = "Tag;Capacity;MTBF (h);MTTR (h)\nGröße;5;9,5;1\n".encode("cp1252")
    notes = Folder(tmp_path).upload("list.csv", text).notes
    assert notes and not any("--" in note or "`" in note for note in notes)
