import json
import math

from pytest import approx

MODEL = """
    sojourn: 1
    kind: system
    parameters: {rate: 1e-3}
    components:
      pump: {count: 2, life: {exponential: {rate: rate}}}
    fault_tree: {all: [pump]}
"""


def test_an_exported_file_can_be_solved(run, write, tmp_path):
    target = tmp_path / "out.xml"
    flags = "-o", target, "--set", "rate=1/day", "--mission-time", "2 days"
    assert run("export", write(MODEL), *flags) == (0, "", "")
    found = json.loads(run("solve", target, "--format", "json")[1])["measures"]
    assert found["failure_probability"]["value"] == approx(math.expm1(-2) ** 2)


def test_without_a_file_it_prints(run, write):
    code, out, _ = run("export", write(MODEL))
    assert code == 0
    assert out.count("<system-mission-time/>") == 2


def test_it_does_not_overwrite_a_model_file(run, write):
    path = write(MODEL)
    code, _, error = run("export", write(MODEL, "other.yaml"), "-o", path)
    assert code == 2
    assert "model.xml" in error
    assert "model.dft" in error
    assert path.read_text().startswith("sojourn: 1")


def test_mission_phases_in_xml_point_to_the_kind_that_has_them(run, write):
    path = write('<opsa-mef><define-alignment name="a"/></opsa-mef>', "phases.xml")
    code, _, error = run("export", path)
    assert code == 2
    assert "kind operation" in error
