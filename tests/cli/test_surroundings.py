"""Code pages, closed pipes and threads."""

import json
import os
import re
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import sojourn as sj

MODEL = """
    sojourn: 1
    kind: system
    components:
      泵é: {count: 2, life: {exponential: {rate: 1e-3}}, repair: {exponential: {mean: 5}}}
    structure: {parallel: [泵é]}
"""


def python(*words, **options):
    environment = os.environ | options.pop("env", {})
    return subprocess.run([sys.executable, *map(str, words)], env=environment, **options)


def test_output_for_programs_is_utf8_under_any_code_page(write):
    model, options = write(MODEL), {"env": {"PYTHONIOENCODING": "cp1252"}, "capture_output": True}
    solve = "-m", "sojourn", "solve", model, "-m", "birnbaum", "--format"
    assert "泵é.1" in python(*solve, "csv", **options).stdout.decode()
    assert (
        "泵é.1"
        in json.loads(python(*solve, "json", **options).stdout)["measures"]["birnbaum"]["value"]
    )
    exported = python("-m", "sojourn", "export", model, "--mission-time", 1, **options)
    assert "泵é" in exported.stdout.decode()


@pytest.mark.parametrize("words", [["solve", "MODEL"], ["example"], ["--help"]])
def test_a_closed_pipe_is_no_failure(write, words):
    reading, writing = os.pipe()
    os.close(reading)
    words = [write(MODEL) if word == "MODEL" else word for word in words]
    done = python("-m", "sojourn", *words, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_fault_of_our_own_is_not_taken_for_a_disagreement(write, run, monkeypatch):
    monkeypatch.setattr("sojourn.cli.solve.solve", lambda *_, **__: 1 / 0)
    code, _, error = run("solve", write(MODEL))
    assert code == 70 and "ZeroDivisionError" in error


def test_no_message_can_steer_the_terminal(write, run):
    table = write("Tag,MTBF (h),MTTR (h),Crew\nP,9,1,a\x1b[2Jb\n", "list.csv")
    warning = run("solve", table, "-m", "steady_availability", "--crews", 1)[2]
    error = run("solve", "no\x1b[2Jfile.yaml")[2]
    assert all("\\x1b[2J" in text and "\x1b" not in text for text in (warning, error))


@pytest.mark.parametrize("flag", ["-o {}", "-o{}", "-vo {}", "-vo{}", "--output={}"])
def test_every_spelling_of_the_output_sets_its_format_and_spares_the_inputs(
    write, run, tmp_path, monkeypatch, flag
):
    monkeypatch.chdir(tmp_path)
    inputs = [
        write("Tag,MTBF (h),MTTR (h)\nP,9,1\n", "plant.csv"),
        write("{sojourn: 1, kind: system, components: plant.csv}", "plant.yaml"),
    ]
    solve = "solve", "plant.yaml", "-m", "steady_availability"
    for path in inputs:
        before = path.read_text()
        code, _, error = run(*solve, *flag.format(path.name).split())
        assert code == 2 and "write to another" in error and path.read_text() == before
    assert run(*solve, "-o", "unused.csv", *flag.format("out.json").split())[0] == 0
    assert json.loads((tmp_path / "out.json").read_text())["kind"] == "system"


def test_plots_from_several_threads_leave_the_host_as_it_was(write, tmp_path):
    import matplotlib

    from sojourn.report.plots.panels import save_plot

    result = sj.solve(write(MODEL), measures="steady_availability")
    save_plot(result, tmp_path / "first.svg")
    with matplotlib.rc_context({"font.size": 17}):
        settings, filters = dict(matplotlib.rcParams.copy()), list(warnings.filters)
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda n: save_plot(result, tmp_path / f"{n}.svg"), range(6)))
        assert dict(matplotlib.rcParams.copy()) == settings and warnings.filters == filters


def test_solve_opens_with_the_answer_and_keeps_the_methods_for_verbose(write, run):
    model = write(MODEL.replace("{exponential: {mean: 5}}", "{fixed: 5}"))
    code, out, _ = run("solve", model, "-m", "steady_unavailability")
    assert code == 0 and out.startswith("In the long run the system is down 13 minutes a year.")
    assert "does not apply" not in out
    assert "markov does not apply" in run("solve", model, "-m", "steady_unavailability", "-v")[1]


def test_a_value_and_its_complement_share_the_smaller_error(write):
    names = ["steady_availability", "steady_unavailability"]
    up, down = sj.solve(write(MODEL), measures=names).values()
    assert up.error <= max(down.error, 2**-53) and up.value == 1 - down.value


def test_a_setting_that_a_later_one_replaces_is_warned_of(write, run):
    path = write("name,mtbf (h),mttr (h),count\npump,100,5,3\n", "plant.csv")
    code, out, errors = run("solve", path, "--set", "crews=2", "--crews", "1", "--format", "csv")
    assert code == 0 and "crews is set again, so '1' counts and not '2'" in errors
    assert out == run("solve", path, "--crews", "1", "--format", "csv")[1]


def test_verbose_notes_name_their_measures(write, run):
    options = "--method", "simulation", "--runs", "50", "-v"
    out = run("solve", write(MODEL), "-m", "steady_unavailability,reliability", *options)[1]
    assert set(re.findall(r"events\s+\(for\s+(\w+)\)", out)) == {
        "steady_unavailability",
        "reliability",
    }


def test_export_writes_no_xml_under_the_name_of_a_document(write, tmp_path):
    command = [sys.executable, "-m", "sojourn", "export", write(MODEL), "-o", tmp_path / "tree.pdf"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode and "tree.xml" in done.stderr
    assert not (tmp_path / "tree.pdf").exists()
