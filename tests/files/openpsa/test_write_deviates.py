"""Uncertainty that is exported comes back the same, draw for draw."""

import subprocess

import pytest
from openpsa import needs_scram

import sojourn as sj

LAWS = {
    "q": "{beta: {a: 2, b: 40}}",
    "lam": "{observed: {failures: 3, in: 4 years}}",
    "mend": "{uniform: {low: 1, high: 3}}",
    "wear": "{lognormal: {median: 900, error_factor: 2}}",
    "twice": "2 * sqrt(q * q)",
}
PLANT = """
sojourn: 1
kind: system
time_unit: day
parameters: {%s}
components:
  a: {probability: twice / 3, count: 2}
  b: {life: {exponential: {rate: lam}}, repair: {exponential: {mean: mend}}}
  c: {life: {weibull: {shape: 2, scale: wear}}, count: 2}
  d: {life: {exponential: {mean: 3 * wear}}, tested_every: 50}
common_cause: [{of: [a], beta: 0.1}, {of: [c], beta: 0.2}]
structure: {series: [{parallel: [a]}, b, {parallel: [c]}, d]}
times: [365]
"""


def plant(**changed):
    return PLANT % ", ".join(f"{name}: {law}" for name, law in (LAWS | changed).items())


def at(model, scores):
    names = [one.name for one in model._uncertainty.parameters]
    drawn = model._uncertainty.drawn([scores[name] for name in names])[0]
    return sj.solve(drawn, measures="unavailability")["unavailability"].value[-1]


@pytest.mark.filterwarnings("error")
def test_a_model_file_and_its_export_agree_in_a_draw(write, tmp_path):
    model, scores = sj.load(write(plant())), {"q": 1.2, "lam": -0.7, "mend": 0.4, "wear": -1.5}
    sj.write_openpsa(model, first := tmp_path / "first.xml")
    sj.write_openpsa(first, second := tmp_path / "second.xml")
    for path in (first, second):
        assert at(sj.load(path), scores) == pytest.approx(at(model, scores), rel=1e-9)


@needs_scram
def test_scram_finds_the_same_mean(write, tmp_path):
    text = plant(wear="{uniform: {low: 500, high: 1500}}").replace("day", "hour")
    sj.write_openpsa(model := write(text), path := tmp_path / "tree.xml")
    command = [
        "scram",
        "--uncertainty",
        "true",
        "--num-trials",
        "9000",
        "--mission-time",
        "365",
        path,
    ]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    mean = sj.uncertainty(model, measures="unavailability", samples=128)["unavailability"]
    theirs = float(printed.split('<mean value="')[1].split('"')[0])
    assert theirs == pytest.approx(mean.value["mean"][0], rel=0.05)


@pytest.mark.parametrize(
    ("changed", "time", "lost"),
    [
        ({"mend": "{triangular: {low: 1, mode: 2, high: 4}}"}, None, "mend"),
        ({"q": "{beta: {a: 2, b: 40}, best: 0.02}"}, None, "q"),
        ({"twice": "q + step(q - 0.5) / 9"}, None, "q"),
        ({"wear": "{lognormal: {median: 400 * mend, sigma: 0.1}}"}, None, "mend, wear"),
        ({}, 365, "lam, mend, wear"),
    ],
)
def test_what_is_not_exact_stays_at_its_best_estimate(write, tmp_path, changed, time, lost):
    model = sj.load(write(plant(**changed)))
    with pytest.warns(UserWarning, match=f"uncertainty of {lost} is not exported"):
        sj.write_openpsa(model, path := tmp_path / "tree.xml", mission_time=time)
    back = sj.load(path)
    kept = {one.name for one in back._uncertainty.parameters}
    assert kept == {"q", "lam", "mend", "wear"} - set(lost.split(", "))
    name = "failure_probability" if time else "unavailability"
    found = sj.solve(back, measures=name)[name].value
    assert found == pytest.approx(
        sj.solve(model, measures="unavailability")["unavailability"].value
    )
