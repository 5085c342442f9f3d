"""The command line, and results in every form."""

import csv
import io
import json
import os
import signal
import subprocess
import sys

import jsonschema
import numpy as np
import pytest
from ruamel.yaml import YAML

import sojourn as sj
from sojourn.files.examples import catalogue, folder

MODEL = """
    sojourn: 1
    kind: states
    parameters: {lam: 0.5}
    states: {up: ["=1+1"], down: ["b;@c"]}
    initial: "=1+1"
    transitions: [{from: "=1+1", to: "b;@c", rate: lam}]
    times: [2]
    """


def test_json_follows_the_contract(run, write):
    code, out, err = run(
        "solve", write(MODEL), "--format", "json", "--set", "lam=1/day", "-m", "mttf,mean_sojourn"
    )
    found = json.loads(out)
    assert (code, err) == (0, "")
    assert [found[key] for key in ("sojourn", "kind", "time_unit", "times", "warnings")] == [
        1,
        "states",
        "hour",
        [2],
        [],
    ]
    assert found["measures"]["mttf"]["value"] == pytest.approx(24)
    assert found["measures"]["mean_sojourn"]["value"]["b;@c"] == "inf"


@pytest.mark.parametrize(
    ("words", "times"),
    [
        (["1,2 days"], [1, 48]),
        (["1", "2", "days", "0.5"], [1, 48, 0.5]),
        (["0..1 day:3"], [0, 12, 24]),
    ],
)
def test_ways_to_give_times(run, write, words, times):
    assert (
        json.loads(run("solve", "--times", *words, write(MODEL), "--format", "json")[1])["times"]
        == times
    )


def test_csv_and_frames_have_a_row_a_number_and_no_formulas(run, write):
    _, out, _ = run(
        "solve", write(MODEL), "--format", "csv", "-m", "state_probability", "-m", "mttf"
    )
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [(row["name"], row["time"]) for row in rows] == [
        ("'=1+1", "2.0"),
        ("b;@c", "2.0"),
        ("", ""),
    ]
    assert '"b;@c"' in out
    frame = sj.solve(sj.load(write(MODEL)), measures=["state_probability", "mttf"]).to_frame()
    assert frame["value"].tolist() == [float(row["value"]) for row in rows]
    assert frame["name"][0] == "=1+1"


def test_a_saved_result_opens_whole(run, write, tmp_path):
    names = "mttf,mean_sojourn,state_probability,hazard"
    run(
        "solve",
        write(MODEL),
        "-m",
        names,
        "--times",
        "1,1e5",
        "--format",
        "json",
        "-o",
        tmp_path / "r.json",
    )
    opened = sj.load_result(tmp_path / "r.json")
    assert opened.to_json() == (tmp_path / "r.json").read_text()
    assert opened["mean_sojourn"].value["b;@c"] == np.inf
    with pytest.raises(sj.InputError, match="not a result"):
        sj.load_result(write(MODEL))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-m", "mtf"], "did you mean 'mttf'?\n"),
        (["-m", "unsafety"], "it has no unsafe state\n"),
        (["-m", "mean_up_time"], "does not exist"),
        (["--set", "lam"], "PARAMETER=VALUE"),
        (["--set", "lam=8 h"], "model.yaml:6: rate should be a rate"),
        (["--times", "1,000"], "commas separate times"),
        (["--runs", "9", "--tolerance", "0.1"], "not both"),
    ],
)
def test_bad_flags_exit_2_and_leave_the_output_alone(run, write, words, message):
    kept = write("kept", "out.txt")
    code, out, err = run("solve", write(MODEL), *words, "-o", kept)
    assert (code, out, kept.read_text()) == (2, "", "kept")
    assert message in err


def test_examples_are_copied_but_never_over_a_changed_file(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "radar" in run("example")[1]
    assert run("example", "radar")[:2] == run("example", "radar")[:2] == (0, "Wrote radar.yaml\n")
    (tmp_path / "radar.yaml").write_text("mine")
    assert run("example", "radar")[0] == 2
    assert (tmp_path / "radar.yaml").read_text() == "mine"
    assert "did you mean 'radar'" in run("example", "rader")[2]


@pytest.mark.parametrize(
    "name", [name for name in catalogue() if (folder() / f"{name}.yaml").exists()]
)
def test_every_example_fits_the_schema_and_solves(run, name):
    path = folder() / f"{name}.yaml"
    document = json.loads(json.dumps(YAML(typ="safe", pure=True).load(path)))
    jsonschema.Draft202012Validator(json.loads(run("schema")[1])).validate(document)
    code, out, err = run("solve", path, "--format", "json")
    assert (code, bool(json.loads(out)["measures"])) == (0, True)
    assert "left out" not in err
    assert "less accurate" not in err


def test_the_schema_catches_a_misspelt_key(run):
    schema = json.loads(run("schema")[1])
    jsonschema.Draft202012Validator.check_schema(schema)
    with pytest.raises(jsonschema.ValidationError, match="lief"):
        jsonschema.validate(
            {"sojourn": 1, "kind": "system", "components": {"a": {"lief": 1}}}, schema
        )


@pytest.mark.parametrize("example", ["radar", "bridge", "four-state"])
def test_a_small_model_imports_nothing_slow(example):
    slow = {
        "pydantic",
        "llvmlite",
        "pandas",
        "matplotlib",
        "surpyval",
        "scipy.stats",
        "scipy.sparse",
        "scipy.integrate",
    }
    code = "import sys; from sojourn.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, "solve", folder() / f"{example}.yaml"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert not slow & set(done.stdout.split())


def test_a_tree_in_xml_imports_only_what_it_needs(tmp_path):
    parts = [sj.Component(f"e{at}", probability=0.1) for at in range(24)]
    gates = [sj.all_of(a, b, c) for a, b, c in zip(parts, parts[5:], parts[11:], strict=False)]
    sj.write_openpsa(sj.System(fault_tree=sj.at_least(*gates, k=3)), path := tmp_path / "tree.xml")
    code = "import sys; from sojourn.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    code += "; import oxidd.bcdd; oxidd.bcdd.BCDDManager(64, 64, 1)"  # A caller can still use it.
    command = [sys.executable, "-c", code, "solve", path, "-m", "failure_probability"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "oxidd._oxidd" in loaded
    assert not loaded & {"oxidd", "ruamel.yaml", "numpy.ma", "numpy.random", "scipy", "llvmlite"}


@pytest.mark.parametrize("example", ["radar", "four-state"])
def test_a_simulation_that_was_compiled_before_does_not_import_numba(run, example):
    words = ["solve", folder() / f"{example}.yaml", "--method", "simulation", "--runs", "200"]
    assert run(*words)[0] == 0
    code = "import sys; from sojourn.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True)
    assert {"llvmlite", "numba"} & set(done.stdout.split()) == {"llvmlite"}


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")
def test_ctrl_c_ends_cleanly(tmp_path):
    os.mkfifo(pipe := tmp_path / "model.yaml")
    process = subprocess.Popen(
        [sys.executable, "-m", "sojourn", "solve", pipe],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with pipe.open("w"):  # This returns once the command is reading the model.
        process.send_signal(signal.SIGINT)
        error = process.communicate(timeout=30)[1]
    assert process.returncode == 130
    assert "Traceback" not in error


def test_an_output_never_replaces_an_input_and_its_name_sets_the_format(run, write, tmp_path):
    model = write(MODEL)
    before = model.read_text()
    assert run("solve", model, f"--output={model}")[0] == 2
    assert model.read_text() == before
    assert "not .ods" in run("solve", model, "-o", tmp_path / "r.ods")[2]
    run("solve", model, "-m", "mttf", "hazard", "-o", tmp_path / "r.json")
    assert list(sj.load_result(tmp_path / "r.json")) == ["mttf", "hazard"]


def test_a_unit_is_never_silently_left_off(run, write):
    model = write(MODEL.replace("lam: 0.5", "lam: 2/year"))
    assert "was set without a unit" in run("solve", model, "--set", "lam=3")[2]
    assert run("solve", model, "--set", "lam=3/year")[2] == ""
    assert "give 1 one too" in run("sweep", model, "--vary", "lam=1..4/year")[2]
    assert "give 1 one too" in run("solve", model, "--times", "1..3 days")[2]
