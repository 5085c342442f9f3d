"""Equipment lists, against sums over all states and against the same model built in Python."""

import csv
import io
import itertools
import json
import math
import random
from pathlib import Path

import pytest
from openpyxl import Workbook

import sojourn as sj

EXAMPLE = Path(__file__).parents[2] / "examples" / "equipment.csv"
HEADER = "Tag,Group,Needed,Quantity,MTBF (h),MTTR (h)\n"


def down(model):
    return sj.solve(model, measures="steady_unavailability")["steady_unavailability"].value


def by_enumeration(groups):
    """Each group is the number needed, and each unit's MTBF and MTTR."""
    up = 1.0
    for needed, units in groups:
        shares = [mtbf / (mtbf + mttr) for mtbf, mttr in units]
        up *= sum(
            math.prod(p if works else 1 - p for p, works in zip(shares, state, strict=True))
            for state in itertools.product((0, 1), repeat=len(units))
            if sum(state) >= needed
        )
    return 1 - up


def said(model):
    return "\n".join(model._remarks)


@pytest.mark.parametrize("seed", range(12))
def test_random_lists_and_their_yaml(seed, write, tmp_path):
    rng = random.Random(seed)
    groups, lines = [], []
    for group in range(rng.randint(1, 4)):
        rows = [(rng.randint(1, 3), rng.randint(1, 40) / 4, rng.randint(1, 900)) for _ in "ab"]
        rows = rows[: rng.randint(1, 2)]
        needed = rng.randint(1, sum(count for count, _, _ in rows))
        groups.append((needed, [(8760 * y, h) for count, y, h in rows for _ in range(count)]))
        for place, (count, years, hours) in enumerate(rows):
            name = f"G{group}" if len(rows) > 1 else rng.choice(["-", f"G{group}"])
            life = rng.choice([f"{years},", f",{1e6 / (8760 * years)!r}"])
            lines.append(f"{group}0{place},{name},{needed},{count},{life},{hours}")
    rng.shuffle(lines)
    header = "Tag no.,Stage,Required,Qty,MTTF [years],Failure rate (per million hours),MTTR (h)"
    path = write("\n".join([header, *lines]), "list.csv")
    assert down(path) == pytest.approx(by_enumeration(groups), rel=1e-8, abs=1e-15)
    sj.write_yaml(path, tmp_path / "list.yaml")
    assert down(tmp_path / "list.yaml") == down(path)


def kept_workbook(path):
    """The example, with a title, a cover sheet, and merged cells."""
    _, *rows = csv.reader(io.StringIO(EXAMPLE.read_text()))
    book = Workbook()
    book.active.append(["Name", "Description"])
    sheet = book.create_sheet("Equipment")
    sheet.append(["Gas plant, revision C"])
    sheet.append([])
    for row in rows:
        sheet.append([float(c) if c.replace(".", "").isdigit() else c or None for c in row])
    for cells in ("A1:J1", "C7:C8", "D7:D8"):
        sheet.merge_cells(cells)
    book.save(path)
    return sheet


def test_the_example_however_it_is_saved(tmp_path):
    year = 8760
    expected = by_enumeration(
        [
            (3, [(8 * year, 24), (5 * year, 36), (12 * year, 10)]),
            (1, [(0.4 * year, 60)] * 2),
            (1, [(0.5 * year, 48), (0.3 * year, 72)]),
            (2, [(year, 8)] * 3),
        ]
    )
    sheet = kept_workbook(tmp_path / "kept.xlsx")
    with (tmp_path / "merged.csv").open("w", newline="") as file:
        csv.writer(file).writerows(sheet.values)
    text = EXAMPLE.read_text()
    (tmp_path / "de.csv").write_text(text.replace(";", "").replace(",", ";").replace("0.", "0,"))
    (tmp_path / "tabs.txt").write_text(text.replace(",", "\t"), encoding="utf-16")
    title, _, *rows = text.splitlines()
    header = "Tag,Description,Group,Needed,Quantity,Capacity,MTBF,MTTR,Price,Vendor"
    (tmp_path / "units.csv").write_text(
        "\n".join([title, header, ",,,,pcs,t/h,years,h,USD,", *rows])
    )
    for path in (EXAMPLE, *tmp_path.iterdir()):
        assert down(path) == pytest.approx(expected, rel=1e-9), path
    assert "merged" not in said(sj.load(tmp_path / "kept.xlsx"))
    assert "merged.csv:8: the cell of 'Group' is empty" in said(sj.load(tmp_path / "merged.csv"))


def test_the_example_s_production_by_enumeration():
    def levels(needed, *units):
        for state in itertools.product((0, 1), repeat=len(units)):
            shares = (8760 * years / (8760 * years + hours) for _, years, hours in units)
            chance = math.prod(p if up else 1 - p for p, up in zip(shares, state, strict=True))
            flow = sum(unit[0] * up for unit, up in zip(units, state, strict=True))
            yield chance, flow * (sum(state) >= needed)

    stages = [
        levels(3, (100, 8, 24), (100, 5, 36), (100, 12, 10)),
        levels(1, *[(50, 0.4, 60)] * 2),
        levels(1, (70, 0.5, 48), (60, 0.3, 72)),
        levels(2, *[(50, 1, 8)] * 3),
    ]
    expected = sum(
        math.prod(chance for chance, _ in picks) * min(100, *(flow for _, flow in picks)) / 100
        for picks in itertools.product(*stages)
    )
    result = sj.solve(
        sj.load(EXAMPLE, parameters={"demand": 100}), measures="production_availability"
    )
    assert result["production_availability"].value == pytest.approx(expected, rel=1e-10)
    short = sj.solve(
        sj.load(EXAMPLE, parameters={"demand": 101}), measures="production_availability"
    )
    assert "short of the demand" in " ".join(short.warnings)


def test_it_says_which_columns_were_taken(run, tmp_path):
    code, out, error = run("solve", EXAMPLE, "--demand", "100 t/h", "-m", "steady_availability")
    assert code == 0
    assert "7 components from the columns 'Tag', 'Description'," in " ".join(out.split())
    assert "nothing uses the column 'Vendor'" in error
    assert "from the columns" in run("draw", EXAMPLE, "-o", tmp_path / "plant.svg")[2]
    assert "--demand" in said(sj.load(EXAMPLE))


def test_demand_and_crews(run, write, tmp_path):
    path = write("Tag,Qty,Needed,Capacity (%),MTBF (h),MTTR (h)\nP,2,1,50,100,10", "list.csv")
    flags = ("--demand", "100%", "--crews", "1")
    out = run("solve", path, *flags, "-m", "steady_unavailability", "--format", "json")[1]
    value = json.loads(out)["measures"]["steady_unavailability"]["value"]
    assert value == pytest.approx(0.02 / (1 + 0.2 + 0.02))
    assert run("export", path, *flags, "-o", tmp_path / "list.yaml")[0] == 0
    written = sj.load(tmp_path / "list.yaml")
    assert (written.demand, written.crews) == (100, 1)
    assert "is for an equipment list" in run("solve", tmp_path / "list.yaml", "--crews", "2")[2]
    assert "demand must be above 0" in run("solve", path, "--demand", "0")[2]
    found = sj.sweep(path, {"P.count": [2, 3]}, measures="steady_unavailability")
    values = [design.result["steady_unavailability"].value for design in found.designs]
    assert values == pytest.approx([11.0**-2, 11.0**-3])


def test_a_key_can_be_set(write, tmp_path):
    path = write(HEADER + "P,,1,2,9,1", "list.csv")
    assert down(sj.load(path, parameters={"P.count": 3})) == pytest.approx(1e-3)
    sj.write_yaml(path, tmp_path / "list.yaml", parameters={"P.count": 3})
    assert down(tmp_path / "list.yaml") == pytest.approx(1e-3)
    bare = sj.load(tmp_path / "list.yaml", parameters={"P.life.exponential.mean": "4"})
    assert down(bare) == pytest.approx(0.2**3)
    assert "set without a unit" in said(bare)


def test_trades_need_their_numbers(run, write):
    path = write("Tag,Trade,MTBF (h),MTTR (h)\nP,fitters,100,10\nM,wiring,50,5", "list.csv")
    assert "--crews fitters=2" in said(sj.load(path))
    model = sj.load(path, parameters={"crews": {"fitters": 1, "wiring": 2}})
    assert [part.crew for part in model.components] == ["fitters", "wiring"]
    assert "list.csv:3: unknown crew 'wiring'" in run("solve", path, "--crews", "fitters=1")[2]


def test_modes_maintenance_and_other_keys(write):
    path = write(
        """
        Tag,Failure mode,Qty,Needed,Capacity,MTBF (days),Shape,MTTR (h),Delay (h),PM interval (days),PM cost,Restores (%)
        GT,trip,2,1,50,100,2,30,4,365,800,60
        ,fouled,2,,30,60,,200,,365,800,
        GT,seized,,,50,900,,0,,,,
        """,  # noqa: E501
        "list.csv",
    )
    model = sj.load(path, parameters={"demand": 90})
    (unit,) = model.components
    assert (unit.count, unit.capacity) == (2, 50)
    assert [(plan.every, plan.cost) for plan in unit.maintenance] == [(8760, 800)]
    trip, fouled, seized = unit.modes.values()
    assert [mode.capacity for mode in (trip, fouled, seized)] == [None, 30, None]
    assert (trip.life.mean, trip.life.shape) == pytest.approx((2400, 2))
    assert (trip.delay.mean, trip.restores, fouled.restores) == (4, 0.6, None)
    assert (fouled.repair.mean, seized.repair.mean) == (200, 0)
    assert "what this mode leaves" in said(model)
    assert "a mode of the tag above" in said(model)


def test_a_table_as_the_components_of_a_model(write):
    write(
        "Part,Group,Needed,Qty,Life,MTTR (h),Site\nP,Pumps,1,n,9,24,N\nV,,,1,4,24,N\nX,,,1,1,1,S",
        "l.csv",
    )
    head = """
        sojourn: 1
        kind: system
        time_unit: day
        parameters: {n: 2}
        components: {file: l.csv, columns: {tag: Part, mtbf: Life}, where: {Site: N}}
    """
    assert down(write(head)) == pytest.approx(1 - 0.99 * 0.8)
    assert down(sj.load(write(head), parameters={"n": 3})) == pytest.approx(1 - 0.999 * 0.8)
    own = write(head + "    structure: {parallel: [Pumps, V]}")
    assert down(own) == pytest.approx(0.01 * 0.2)
    assert not sj.load(own)._remarks
    unnamed = sj.load(write(head + "    structure: {parallel: [P, V]}"))
    assert "does not name the group 'Pumps'" in said(unnamed)


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Capacity (m³/h)", "1200.5"), ("Capacity m3/h", "1200.5"), ("Capacity", "1200.5 m³/h")],
)
def test_flows_and_money_with_their_signs(header, cells, write):
    path = write(f'Tag,MTBF (h),{header},Price\nA,9,{cells},"$1,000.50"', "list.csv")
    model = sj.load(path, parameters={"demand": "1000 m³/h"})
    (unit,) = model.components
    assert (model.demand, unit.capacity, unit.price) == (1000, 1200.5, 1000.5)


def test_lives_in_distance(write):
    model = sj.load(write("Tag,MTBF (1000 km),Failure rate (1/km)\nA,50,\nB,,2e-5", "list.csv"))
    assert model.time_unit == "km"
    assert sj.solve(model, measures="mttf")["mttf"].value == pytest.approx(25_000)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (
            HEADER + "A,,,1,10,1\na,,,1,10,1",
            3,
            "'a' in the column 'Tag' is repeated; it is on line 2",
        ),
        (HEADER + "A,G,1,1,10,1\nB,G,2,1,10,1", 3, "'2' in the column 'Needed' disagrees with 1"),
        (
            HEADER + "A,G,3,2,10,1\nB,,,1,10,1",
            2,
            "'3' in the column 'Needed' is above the quantity",
        ),
        (HEADER + "A,,2oo3,2,10,1", 2, "does not fit 'A', which has 2 units"),
        (HEADER + "A,,1.5,2,10,1", 2, "should be a whole number"),
        (HEADER + "A,,,0,10,1", 2, "'0' in the column 'Quantity' should be a whole number"),
        (HEADER + "A,,,1,10,1\nB,,,1,,1", 3, "'MTBF (h)' is empty, so 'B' has no failure data"),
        (HEADER + "A,,,1,10,1\n,,,1,10,1", 3, "every row needs a tag"),
        (
            HEADER + "A,,,1,10,1\nB,,,1,TBD,1\nC,,,1,10,1",
            3,
            "'TBD' in the column 'MTBF (h)' is not",
        ),
        (HEADER + "A,,,1,0,1", 2, "must be above 0"),
        (HEADER + "A,,,1,10,-1", 2, "is negative"),
        ("Tag,Failure rate,MTTR (h)\nA,0.02,1", 2, "could be a rate per year or per hour"),
        ("Tag,Failure rate (1/h),MTBF (h)\nA,0.02,70", 2, "empty one of the two"),
        ("Tag,Scale (h)\nA,70", 2, "needs a shape"),
        ("Tag,Mode,MTBF (h)\nA,leak,7\nA,Leak,8", 3, "'Leak' in the column 'Mode' is repeated"),
        ("Tag,Mode,MTBF (h)\nA,leak,7\nA,,8", 3, "name this one too"),
        ("Tag,Mode,Qty,MTBF (h)\nA,leak,1,7\nA,trip,2,8", 3, "disagrees with 1 on line 2"),
        ("Tag,Capacity,MTBF (h)\nA,5 t/h,7\nB,5 kg/s,7", 3, "all capacities in one unit"),
        ("Tag,MTBF (km),MTTR (h)\nA,7,1", 1, "cannot be mixed"),
        ("Tag,MTBF (h),MTTR (h),Restores\nA,7,1,1.5", 2, "restores must lie between 0 and 1"),
        ("unit,hours\nA,7", 1, "`sojourn fit` makes a model"),
    ],
)
def test_bad_input_names_the_cell(text, line, words, write):
    with pytest.raises(sj.InputError) as refusal:
        sj.load(write(text, "list.csv"))
    assert f"list.csv:{line}: " in str(refusal.value)
    assert words in str(refusal.value)


def test_a_workbook_s_cell_is_named_by_its_letter(tmp_path):
    sheet = kept_workbook(tmp_path / "list.xlsx")
    sheet["A9"] = "V-100"
    sheet.parent.save(tmp_path / "list.xlsx")
    with pytest.raises(sj.InputError, match=r"\(A9\) is repeated"):
        sj.load(tmp_path / "list.xlsx")


@pytest.mark.parametrize(
    ("text", "words", "groups"),
    [
        (HEADER + "A,G,,1,9,1\nB,G,,1,9,1", "all its units are in series", [2]),
        (HEADER + "K-1,G,1,1,9,1\nV-7,,,1,9,1", "is in series, and in no group above", [2]),
        (HEADER + "K-1A,G,1,1,9,1\nK-1B,,,1,9,1", "merged with the one above", [1]),
        (HEADER + "K-1A,G,1,2,9,1\nK-1B,,,1,9,1", "in no group above", [1, 0]),
        (HEADER + "P-1 A/B/C,,1,2,9,1", "letters than its quantity", [1]),
        ("Tag,MTBF,MTTR (h)\nA,9,1", "is taken as hours", [0]),
    ],
)
def test_a_guess_is_never_silent(text, words, groups, write):
    """`groups` has how many are needed of two units, or 0 for one unit."""
    model = sj.load(write(text, "list.csv"))
    assert words in said(model)
    expected = by_enumeration([(k or 1, [(9, 1)] * (2 if k else 1)) for k in groups])
    assert down(model) == pytest.approx(expected)


def test_names_that_yaml_would_misread_survive(write, tmp_path):
    tags = ["007", "null", "1e3", "a: b", "true", "[x]", "1.50", "Größe", "G"]
    rows = "".join(f'{tag},"# see\nnote",G,1,1,10,1\n' for tag in tags)
    path = write(HEADER.replace("Tag", "Tag,Description") + rows, "list.csv")
    sj.write_yaml(path, tmp_path / "list.yaml")
    assert [part.name for part in sj.load(tmp_path / "list.yaml").components] == tags


ONE_PUMP = "Tag,Capacity (t/h),MTBF (h),MTTR (h),Price\nV,,99,1,5\nP,100,9,1,1000"


def test_units_that_land_in_series_by_default_are_warned_of(write):
    def warns(warnings):
        return any("for 'P', so all its units are in series" in one for one in warnings)

    written = sj.load(write("Tag,Qty,MTBF (h),MTTR (h)\nP,2,9,1", "two.csv"))
    assert warns(written._remarks) and "in a column headed Needed" in said(written)
    assert down(written) == pytest.approx(1 - 0.81)
    assert not sj.load(write("Tag,Qty,Needed,MTBF (h),MTTR (h)\nP,2,2,9,1", "all.csv"))._remarks
    path, measure = write(ONE_PUMP, "one.csv"), "steady_availability"
    for model in (path, write("sojourn: 1\nkind: system\ncomponents: one.csv")):
        assert not warns(sj.load(model)._remarks)
        assert not warns(sj.load(model, parameters={"P.count": 1})._remarks)
        assert warns(sj.load(model, parameters={"P.count": 2})._remarks)
        assert warns(sj.sweep(model, {"P.count": [1, 2]}, measures=measure).warnings)
        found = sj.optimize(model, {"P.count": (1, 3)}, maximize=measure)
        assert found.best.values == {"P.count": 1} and warns(found.warnings)


def test_under_a_structure_of_its_own_a_lone_needed_is_warned_of(write):
    write(HEADER + "A,G,1,2,9,1\nP,-,1,2,9,1\nQ,-,,2,9,1", "l.csv")
    text = "sojourn: 1\nkind: system\ncomponents: l.csv\nstructure: {parallel: [G, P, Q]}"
    words = said(sj.load(write(text)))
    assert "l.csv:3: '1' in the column 'Needed' is not used" in words and "series" not in words


def test_a_list_takes_costs(run, write, tmp_path):
    path, lost = write(ONE_PUMP, "list.csv"), 1 - 0.99 * 0.9
    assert "have no price" in said(sj.load(path, parameters={"demand": 100}))
    assert "have no price" not in said(sj.load(path))
    flags = ("--demand", "100", "--set", "costs.lost_production=12", "--set", "costs.down_time=7/h")
    _, out, error = run("solve", path, *flags, "-m", "cost_rate", "--format", "json")
    assert json.loads(out)["measures"]["cost_rate"]["value"] == pytest.approx(1207 * lost)
    assert "no price" not in error
    run("export", path, *flags, "--set", "costs.discount=8%", "-o", tmp_path / "list.yaml")
    costs = {"lost_production": 12, "down_time": 7, "discount": 0.08}
    for model in (
        sj.load(tmp_path / "list.yaml"),
        sj.load(path, parameters={"demand": 100, "costs": costs}),
        sj.load(path, parameters={"demand": 100} | {f"costs.{k}": v for k, v in costs.items()}),
    ):
        assert {key: getattr(model.costs, key) for key in costs} == costs
    vary = {"costs.lost_production": [1, 2]}
    found = sj.sweep(path, vary, parameters={"demand": 100}, measures="cost_rate")
    rates = [design.result["cost_rate"].value for design in found.designs]
    assert rates == pytest.approx([100 * lost, 200 * lost]) and not found.warnings
    assert "needs a demand" in run("solve", path, "--set", "costs.lost_production=12")[2]
    assert "write costs.discount" in run("solve", path, "--set", "discount=8%")[2]
    daily = write(ONE_PUMP.replace("t/h", "t/d"), "daily.csv")
    assert "1 t/d short for an hour" in run("solve", daily, *flags, "-m", "cost_rate")[2]


def test_a_list_of_too_many_rows_is_refused_before_the_rest_is_read(write, monkeypatch):
    monkeypatch.setattr("sojourn.limits.EQUIPMENT_ROWS", 150)
    monkeypatch.setattr("sojourn.files.tables.layout._BLOCK", 10)
    rows = "".join(f"P{n},,,1,1000,5\n" for n in range(200))
    with pytest.raises(sj.InputError, match=r"list\.csv:152: the table has over 150 rows"):
        sj.load(write(HEADER + rows + '"an open quote', "list.csv"))


HALVES = "Tag,Qty,Needed,Capacity ({}),MTBF (h),MTTR (h)\nP,2,1,50,990,10"
FROM_LIST = "sojourn: 1\nkind: system\ncomponents: list.csv\n"


def test_a_percentage_is_on_the_scale_of_the_capacities_wherever_it_is_given(write, tmp_path):
    path = write(HALVES.format("%"), "list.csv")
    model = write(FROM_LIST + "demand: 100%")
    assert sj.load(model).demand == 100
    sj.write_yaml(model, tmp_path / "out.yaml", parameters={"P.capacity": "60%"})
    written = sj.load(tmp_path / "out.yaml")
    assert (written.demand, written.components[0].capacity) == (100, 60)
    vary = {"demand": "50%,100%", "P.capacity": "50%,100%"}
    found = sj.sweep(path, vary, measures="production_availability")
    shares = [design.result["production_availability"].value for design in found.designs]
    assert shares == pytest.approx([0.9999, 0.9999, 0.99, 0.9999]) and not found.warnings
    by_parameter = write(FROM_LIST + "parameters: {d: 90%}\ndemand: d")
    assert "the demand is taken as 0.9%; for 90%, make it 90" in said(sj.load(by_parameter))


@pytest.mark.parametrize(
    ("flow", "rest", "advice"),
    [
        ("t/d", "costs: {lost_production: 12}", "12/day"),
        ("t/d", "parameters: {m: 12, n: 2 * m}\ncosts: {lost_production: n}", "12/day"),
        ("MMscfd", "costs: {lost_production: 1e3}", "12/day"),
        ("kg/s", "costs: {lost_production: 12}", "12/second"),
        ("t/h", "time_unit: year\ncosts: {lost_production: 12}", "12/hour"),
        ("MW", "time_unit: day\ncosts: {lost_production: 12}", "12/hour"),
        ("t/h", "costs: {lost_production: 12}", None),
        ("t/d", "time_unit: day\ncosts: {lost_production: 12}", None),
        ("t/d", "parameters: {m: {fixed: 12/d}}\ncosts: {lost_production: 2 * m}", None),
    ],
)
def test_a_price_of_lost_production_by_another_time_is_warned_of(write, flow, rest, advice):
    write(HALVES.format(flow), "list.csv")
    words = said(sj.load(write(f"{FROM_LIST}demand: 100\n{rest}")))
    assert words.endswith(f"as in {advice}") if advice else not words


def test_an_export_says_by_which_time_its_capacities_go(write, tmp_path):
    sj.write_yaml(write(HALVES.format("t/d"), "list.csv"), tmp_path / "out.yaml")
    assert "lost_production by the day" in (tmp_path / "out.yaml").read_text()


def test_the_keys_of_a_whole_system_can_be_set_as_they_can_be_varied(write):
    write(HALVES.format("t/h"), "list.csv")
    model = sj.load(write(FROM_LIST + "demand: 100"), parameters={"demand": 80, "crews": 1})
    assert (model.demand, model.crews) == (80, 1)
    own = write(FROM_LIST + "parameters: {demand: 50}\ndemand: 2 * demand")
    assert sj.load(own, parameters={"demand": 40}).demand == 80


def test_a_scale_that_was_worked_out_is_exported_with_its_unit(write, tmp_path):
    path = write("Tag,Shape,MTBF (years),MTTR (h)\nP,2,3,8", "list.csv")
    sj.write_yaml(path, out := tmp_path / "out.yaml")
    out.write_text(out.read_text() + "time_unit: year\n")
    assert sj.load(out).components[0].life.mean == pytest.approx(3)


def test_likely_slips_in_groups_and_down_times_are_warned_of(write):
    def words(text):
        return said(sj.load(write(text, "list.csv")))

    assert "another group than 'Pumps'" in words(HEADER + "A,Pumps,1,1,9,1\nB,Pump,1,1,9,1")
    assert not words(HEADER + "A,Stage 1.1,1,1,9,1\nB,Stage 11,1,1,9,1")
    assert "usually includes the delay" in words("Tag,MTBF (h),MDT (h),Delay (h)\nA,900,50,40")
    assert not words("Tag,MTBF (h),MTTR (h),Delay (h)\nA,900,50,40")


@pytest.mark.parametrize("tag", ["System", "Whole plant", "OVERALL", "Lube system"])
def test_a_row_that_may_sum_up_the_others_is_warned_of(write, tag):
    path = write(f"Tag,MTBF (h),MTTR (h)\nA,1000,5\nB,1000,5\n{tag},500,5\n", "list.csv")
    said = [text for text in sj.solve(path).warnings if "sums up the others" in text]
    assert len(said) == (tag != "Lube system") and all(":4" in text for text in said)
