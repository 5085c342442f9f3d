"""Workbooks are read back by calamine, which shares nothing with the library that writes them."""

import math
import zipfile
from pathlib import Path

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import sojourn as sj
from sojourn.report import workbook

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ["=1+1", "#N/A", "007", "@SUM(A1)", "_x0041_", "<b>&é", "-2"]


def sheets(path):
    book = CalamineWorkbook.from_path(str(path))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def numbers(tables):
    rows = (row for table in tables.values() for row in table)
    return np.array([cell for row in rows for cell in row if isinstance(cell, int | float)])


@pytest.mark.parametrize(
    "example",
    ["third-pump", "cooling-fault-tree", "five-state", "flight", "level-crossing", "elblag"],
)
def test_every_number_of_a_result_is_a_number_of_the_workbook(example, tmp_path):
    result = sj.solve(EXAMPLES / f"{example}.yaml")
    result.to_excel(tmp_path / "r.xlsx")
    written = numbers(sheets(tmp_path / "r.xlsx"))
    frame = result.to_frame()
    for value in (*frame["value"], *frame["error"]):
        assert not math.isfinite(value) or np.isclose(written, value, rtol=1e-15, atol=0).any()


def test_a_curve_has_every_row_beside_its_time(run, write, tmp_path):
    model = write("""
        sojourn: 1
        kind: system
        components: {fan: {life: {exponential: {rate: 0.01}}}}
        structure: fan
        times: {to: 99, points: 100}
    """)
    code, out, _ = run("solve", model, "-m", "reliability,mttf", "-o", tmp_path / "r.XLSX")
    assert (code, out) == (0, "")
    tables = sheets(tmp_path / "r.XLSX")
    assert list(tables) == ["Measures", "reliability", "Notes"]
    assert tables["Measures"][1][:2] == ["mttf", pytest.approx(100)]
    header, *rows = tables["reliability"]
    assert header == ["time (hours)", "reliability", "error of reliability"]
    assert [row[1] for row in rows] == pytest.approx(np.exp(-0.01 * np.arange(100)))


def test_names_stay_text(tmp_path):
    parts = [sj.Component(name, probability=0.1) for name in NAMES]
    model = sj.System(sj.series(parts), name="=HYPERLINK(1)\x07")
    sj.solve(model, measures="birnbaum").to_excel(tmp_path / "r.xlsx")
    tables = sheets(tmp_path / "r.xlsx")
    assert [row[0] for row in tables["birnbaum"][1:]] == NAMES
    assert ["model", "", r"=HYPERLINK(1)\x07"] in tables["Notes"]
    with zipfile.ZipFile(tmp_path / "r.xlsx") as archive:
        xml = "".join(archive.read(name).decode() for name in archive.namelist())
    assert "<f>" not in xml
    assert 't="e"' not in xml


def test_what_a_workbook_cannot_hold(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS", 3)
    rows = [[math.inf, 1], [math.nan, 2], [10**400, 3]]
    workbook.write_workbook([workbook.Sheet("a/b" * 20, ["x", "y"], rows)], tmp_path / "r.xlsx")
    first, second = sheets(tmp_path / "r.xlsx").values()
    assert first == [["x", "y"], ["inf", 1], ["", 2]]
    assert second == [["x", "y"], [str(10**400), 3]]


@pytest.mark.parametrize(
    ("words", "sheet"),
    [
        ("sweep which-k.yaml --vary k=1..2 --target availability>=0.9", "Designs"),
        ("optimize which-k.yaml --vary k=1..2 --maximize mttf", "Ranking"),
        ("verify which-k.yaml -m availability --runs 200", "Comparisons"),
        ("fit life bearing-lives.csv", "Measures"),
        ("fit log outages.csv", "Measures"),
    ],
)
def test_each_command_writes_one(words, sheet, run, tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    assert run(*words.split(), "-o", tmp_path / "r.xlsx")[:2] == (0, "")
    assert len(numbers({sheet: sheets(tmp_path / "r.xlsx")[sheet]})) > 1


def test_warnings_go_with_the_numbers(run, write, tmp_path):
    model = write("""
        sojourn: 1
        kind: system
        components: {a: {probability: 0.1}, idle: {probability: 0.1}}
        structure: a
    """)
    assert "idle" in run("solve", model, "-o", tmp_path / "r.xlsx")[2]
    assert "idle" in sheets(tmp_path / "r.xlsx")["Warnings and notes"][1][2]


def test_a_failure_leaves_the_old_file(run, tmp_path):
    old = tmp_path / "r.xlsx"
    old.write_bytes(b"old")
    model = EXAMPLES / "cooling.yaml"
    assert run("solve", model, "-m", "nothing", "-o", old)[0] == 2
    assert "drop --format" in run("solve", model, "--format", "csv", "-o", old)[2]
    assert "HTML page" in run("report", model, "-o", old)[2]
    assert "Open-PSA XML" in run("export", model, "-o", old)[2]
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
