"""The workbench's folder: what it opens, how it saves, and what it will not touch."""

import os
from dataclasses import replace
from pathlib import Path

import pytest

import sojourn as sj
from sojourn.api.workbench import studies
from sojourn.api.workbench.drafts import Draft, read
from sojourn.api.workbench.editing import cells
from sojourn.api.workbench.folder import ChangedOnDiskError, Folder

EXAMPLES = Path(__file__).parents[2] / "examples"
LIST = "Tag,MTBF (h),MTTR (h)\nsecret,90,10\n"
MODEL = "sojourn: 1\nkind: system\ncomponents: {a: {probability: 0.1}}\nstructure: a\n"
links = pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "work/tables").mkdir(parents=True)
    for path in ("outside.csv", "work/tables/inside.csv"):
        (tmp_path / path).write_text(LIST)
    (tmp_path / "work/m.yaml").write_text(MODEL)
    return Folder(tmp_path / "work")


def with_text(opened, text):
    return replace(opened, draft=replace(opened.draft, text=text))


@links
def test_no_table_is_read_from_outside(folder):
    outside = folder.path.parent / "outside.csv"
    (folder.path / "link.csv").symlink_to(outside)
    (folder.path / "up").symlink_to(outside.parent)

    def reading(rest):
        return read(Draft(folder.path / "m.yaml", f"sojourn: 1\n{rest}\n"))

    assert reading("kind: system\ncomponents: tables/inside.csv").model
    for name in (
        "../outside.csv",
        "..\\outside.csv",
        outside,
        "link.csv",
        "up/outside.csv",
        "../no",
    ):
        for rest in (
            f"kind: system\ncomponents: {name}",
            f"kind: system\ncomponents: {{file: '{name}'}}",
            f"kind: adequacy\nunits: {name}\nload: [1]",
            f"kind: crossing\nsteps: 1\nfailure: {name}",
        ):
            found = reading(rest)
            assert "outside the model's folder" in found.error.message and found.line, rest
    assert sj.load(folder.path / "link.csv")  # The command itself is not confined.


@links
def test_nothing_is_opened_or_written_outside(folder):
    outside = folder.path.parent / "outside.csv"
    for name in ("link.yaml", "link.csv", ".m.yaml.unsaved"):
        (folder.path / name).symlink_to(outside)
    assert folder.names() == ["m.yaml"] and folder.unsaved() == []
    opened = folder.open("m.yaml")
    for name in ("../x.yaml", str(outside), "..", "a\\b.yaml", "link.yaml", "a\0.yaml"):
        for act in (
            folder.open,
            lambda n: folder.upload(n, b""),
            lambda n: folder.saved_as(opened.draft, n),
        ):
            with pytest.raises(sj.InputError):
                act(name)
    with pytest.raises(sj.InputError, match="outside"):
        folder.save(Draft(folder.path / "link.yaml", "x"), None, overwrite=True)
    folder.keep(with_text(opened, "edited"))
    assert outside.read_text() == LIST and folder.open("m.yaml").draft.text == "edited"


def test_optimize_cannot_vary_its_way_out(folder):
    text = "sojourn: 1\nkind: crossing\nsteps: 2\nfailure: 0.1\n"
    reading = read(Draft(folder.path / "m.yaml", text))
    with pytest.raises(sj.InputError, match="outside the model's folder"):
        studies.optimize(
            reading,
            {"failure": f"{folder.path.parent}/outside.csv"},
            "minimize",
            "expected_crossings",
            [],
        )


def test_saving_asks_first_and_keeps_line_ends(folder):
    path = folder.path / "m.yaml"
    path.write_bytes(MODEL.replace("\n", "\r\n").encode())
    opened = with_text(folder.open("m.yaml"), MODEL + "# mine\n")
    digest = folder.save(opened.draft, opened.digest)
    assert path.read_bytes().endswith(b"structure: a\r\n# mine\r\n")
    path.write_text("theirs")
    for seen in (digest, None):
        with pytest.raises(ChangedOnDiskError):
            folder.save(opened.draft, seen)
    assert path.read_text() == "theirs"
    folder.save(opened.draft, digest, overwrite=True)
    assert path.read_text() == opened.draft.text


def test_a_failed_save_leaves_the_file(folder, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    opened = with_text(folder.open("m.yaml"), "new")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(sj.InputError, match="no space"):
        folder.save(opened.draft, opened.digest)
    assert (folder.path / "m.yaml").read_text() == MODEL
    assert sorted(os.listdir(folder.path)) == ["m.yaml", "tables"]


def test_unsaved_edits_are_found_again(folder):
    (folder.path / "m.csv").write_text(LIST)
    for name, opened in [("m.csv", folder.open("m.csv")), ("untitled.yaml", folder.new(False))]:
        folder.keep(with_text(opened, f"edits of {name}"))
        again = Folder(folder.path).open(name)
        assert again.recovered and again.draft.text == f"edits of {name}"
    assert folder.unsaved() == ["m-2.yaml", "untitled.yaml"]
    assert folder.new(False).draft.path.name == "untitled-2.yaml"
    folder.keep(opened)
    (folder.path / ".m.yaml.unsaved").write_text("{damaged")
    assert folder.open("m.yaml").draft.text == MODEL and "untitled.yaml" not in folder.unsaved()


def test_galileo_becomes_a_model_file_whose_edits_keep_its_rules(folder):
    text = """toplevel "T"; "T" or "P" "S"; "P" pand "a" "b"; "S" wsp "c" "d";
        "F" fdep "a" "c"; "Q" seq "e" "b"; "e" lambda=0.5 dorm=1;
        "a" lambda=0.1 dorm=1; "b" lambda=0.2 dorm=1;
        "c" lambda=0.3 dorm=1; "d" lambda=0.4 dorm=0.5;"""
    (folder.path / "tree.dft").write_text(text)
    reading = read(folder.open("tree.dft").draft)
    for name in "abcde":
        reading, *_ = reading.edited(lambda s, n=name: cells.set_cell(s, n, "name", f"{n} unit"))
    assert reading.draft.path.name == "tree.yaml" and reading.data["sequences"] == [
        ["e unit", "b unit"]
    ]
    ours, theirs = (
        sj.solve(one, measures="unreliability", times=2)["unreliability"].value
        for one in (reading.model, folder.path / "tree.dft")
    )
    assert ours == pytest.approx(theirs, rel=1e-12)


@pytest.mark.filterwarnings("ignore:the uncertainty of pump_repair")
def test_open_psa_becomes_a_model_file_only_if_that_loses_nothing(folder, tmp_path):
    for name, measure in (("cooling-fault-tree", "failure_probability"), ("feedwater", None)):
        sj.write_openpsa(EXAMPLES / f"{name}.yaml", path := tmp_path / "tree.xml")
        reading = read(folder.upload("tree.xml", path.read_bytes()).draft)
        assert reading.is_editable == bool(measure) != reading.is_uncertain
        ours, theirs = (sj.solve(one).to_dict()["measures"] for one in (reading.model, path))
        assert ours == theirs
    assert sorted(os.listdir(folder.path)) == ["m.yaml", "tables"]
