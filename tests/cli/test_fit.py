import json
import re

import pytest

import sojourn as sj
from sojourn.files.examples import folder

WINDOW = ("--since", "2022-01-01", "--until", "2025-01-01")


def measures(out):
    return {name: measure["value"] for name, measure in json.loads(out)["measures"].items()}


def test_a_life_goes_to_a_model_with_the_same_mean(run, tmp_path):
    model = tmp_path / "bearing.yaml"
    table = folder() / "bearing-lives.csv"
    code, out, err = run(
        "fit",
        "life",
        table,
        "--family",
        "weibull,gamma",
        "--write-model",
        model,
        "--format",
        "json",
    )
    assert code == 0
    assert "note: Status read: 'F' as failed; 'S' as still running." in err
    assert f"wrote the model {model}" in err
    assert list(measures(out)["family_aic"]) == ["gamma", "weibull"]
    assert sj.load(model).components[0].life.mean == pytest.approx(measures(out)["mttf"])


def test_a_log_goes_to_a_model_of_the_fleet(run, tmp_path):
    model, saved = tmp_path / "pumps.yaml", tmp_path / "fit.json"
    flags = ("--needed", 3, "--write-model", model, "--format", "json", "-o", saved)
    assert run("fit", "log", folder() / "outages.csv", *WINDOW, *flags)[:2] == (0, "")
    system, fit = sj.load(model), sj.load_result(saved)
    (pump,) = system.components
    assert (pump.count, system.structure.k, fit["counts"].value["duplicates"]) == (4, 3, 1)
    share = pump.repair.mean / (pump.life.mean + pump.repair.mean)
    assert share == pytest.approx(fit["model_unavailability"].value)
    two_or_more = 1 - (1 - share) ** 4 - 4 * share * (1 - share) ** 3
    solved = sj.solve(system, measures=["steady_unavailability"])
    assert solved["steady_unavailability"].value == pytest.approx(two_or_more)


def test_a_mode_log_goes_to_a_model_with_the_observed_shares(run, tmp_path):
    model = tmp_path / "crane.yaml"
    flags = ("--down", "repair", "--family", "gamma", "--write-model", model, "--format", "json")
    observed = measures(run("fit", "process", folder() / "crane-modes.csv", *flags)[1])
    solved = sj.solve(sj.load(model), measures=["steady_state_probability"])
    assert solved["steady_state_probability"].value == pytest.approx(observed["observed_share"])


def test_awkward_names_of_modes_survive_in_the_model_file(run, write, tmp_path):
    names = ["no", "1e3", "a: [b", "*x #y", "null", "żuraw"]
    rows = "".join(f'{time},"{names[time % 6]}"\n' for time in range(20))
    table, model = write(f"time,mode\n{rows}", "modes.csv"), tmp_path / "modes.yaml"
    assert run("fit", "process", table, "--down", "null", "--write-model", model)[0] == 0
    states = sj.load(model)
    assert (set(states.up), states.down) == (set(names) - {"null"}, ("null",))
    assert {move.after for move in states.transitions} == {sj.Fixed(1)}


def test_the_flags_for_reading_a_table(run, write):
    table = write("site;time;status\nx;1,5;F\nx;2,5;S\ny;9,0;F\nx;0,1;F\n", "lives.csv")
    flags = ("--where", "site=x", "--where", "time>1", "--decimal", "comma", "--delimiter", ";")
    _, out, _ = run("fit", "life", table, *flags, "--family", "exponential", "--format", "json")
    assert measures(out)["mttf"] == pytest.approx(4)


def test_bad_input_exits_2_and_writes_nothing(run, write, tmp_path):
    table = write("start,end\n1,2\n9,8\n", "log.csv")
    code, out, err = run("fit", "log", table, "--write-model", tmp_path / "m.yaml")
    assert (code, out) == (2, "")
    assert err.startswith(f"{table}:3: ")
    assert run("fit", "life", table, "--time", "end", "--write-model", table)[0] == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["start,end\n1,2\n9,8\n"]


def test_the_weibull_example_of_nists_handbook_to_its_five_digits(run, write):
    rows = "".join(f"{age},0,1\n" for age in (54, 187, 216, 240, 244, 335, 361, 373, 375, 386))
    table = write(f"Time,Censored,Frequency\n{rows}500,1,10\n", "nist.csv")
    code, out, err = run("fit", "life", table, "--family", "weibull")
    assert (code, err) == (0, "")
    assert {"1.7208", "606.53"} <= set(out.split())


@pytest.mark.parametrize(("where", "rows"), [("load=>5", 5), ("load=<6", 4), ("load<>5", 2)])
def test_comparisons_as_people_spell_them(run, write, where, rows):
    table = write("time,load\n10,5\n20,5\n30,5\n400,6\n500,7\n", "loads.csv")
    flags = "--time", "time", "--family", "exponential", "--where", where
    assert re.search(rf"^exact +{rows}$", run("fit", "life", table, *flags)[1], re.MULTILINE)
