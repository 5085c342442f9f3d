"""Ranges as the command, the report and the schema give them."""

import json
from pathlib import Path

import pytest
from uncertain_models import (
    RATE,
    one_event,
)

import sojourn as sj

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_the_command_prints_plots_and_saves(write, run, tmp_path):
    path, saved = EXAMPLES / "feedwater.yaml", tmp_path / "found.json"
    code, out, _ = run("uncertainty", path, "--plot", tmp_path / "a.svg")
    assert code == 0 and "Better data on pump_rate" in out
    assert "<svg" in (tmp_path / "a.svg").read_text()
    assert run("uncertainty", path, "-m", "unavailability", "-o", saved)[0] == 0
    assert len(json.loads(saved.read_text())["measures"]["unavailability"]["value"]["p95"]) == 3
    opened = sj.load_result(saved)
    assert "p95" in repr(opened) and "unavailability,p05,720" in opened.to_csv()
    band = opened.plot().collections[-1].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(opened["unavailability"].value["p95"].max())
    assert "pump_repair is not exported" in run("export", path)[2]


def test_the_report_opens_with_the_range(write, tmp_path):
    text = one_event("{uniform: {low: 0.1, high: 0.3}}").replace("q", "ω")
    sj.write_report(write(text), page := tmp_path / "page.html")
    html = page.read_text(encoding="utf-8")
    assert "is failed is 0.2 (90% range 0.11 to 0.29)" in html
    assert "uniform: {low: 0.1, high: 0.3}" in html


def test_the_schema_knows_uncertain_parameters(run):
    import jsonschema
    from ruamel.yaml import YAML

    validator = jsonschema.Draft202012Validator(json.loads(run("schema")[1]))
    for law, valid in (
        (RATE, True),
        ("{observed: {failures: 0, demands: 9}, best: 0.1}", True),
        ("{lognormal: {median: 0.1, error_factor: 1}}", False),
        ("{observed: {failures: 1}}", False),
        ("{best: 0.1}", False),
    ):
        assert validator.is_valid(YAML(typ="safe").load(one_event(law))) == valid, law
