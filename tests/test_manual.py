"""Every command and snippet of the manual runs, and its links and generated page are current."""

import ast
import re
import shlex
import shutil
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import sojourn as sj
from sojourn.report.capabilities import capabilities

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(?:`(?P<name>[\w.-]+)`:\n\n)?^```(?P<language>\w*)\n(?P<text>.*?)^```$", re.M | re.S
)

# Installing is done by .ci/run, which runs the README's own lines. The cluster's commands are run
# by the tests of Dask, `open` by those of the page, and the benchmarks are too slow for a test.
ELSEWHERE = (
    "python3 -m venv",
    ".venv/bin/pip",
    ".venv/bin/pytest",
    "pip ",
    "dask ",
    "sojourn open",
    ".venv/bin/sojourn open",
    "python benchmarks/",
)


def run_commands(text, run):
    for line in re.split(r"\n| && ", text.replace("\\\n", " ")):
        words = shlex.split(line, comments=True)
        if words and not line.startswith(ELSEWHERE):
            assert Path(words[0]).name == "sojourn", line
            code, _, error = run(*words[1:])
            assert code == 0, f"{line}\n{error}"


def run_model(text):
    document = YAML(typ="safe", pure=True).load(text)
    if isinstance(document, dict) and "sojourn" in document:
        named = re.match(r"# ([\w-]+\.yaml)\n", text)
        path = Path(named[1] if named else "unnamed.yaml")
        path.write_text(text, encoding="utf-8")
        assert sj.solve(sj.load(path), tolerance=0.1)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_page_runs(page, tmp_path, monkeypatch, run):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        language, text = block["language"], block["text"]
        assert language in ("sh", "python", "yaml", "csv", "json", "text", "xml", "dft")
        if language == "sh":
            run_commands(text, run)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "yaml":
            run_model(text)
        elif block["name"]:
            Path(block["name"]).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path if path else page
        assert target.is_file(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
            ]


def test_the_capability_page_is_current():
    assert (ROOT / "docs/capabilities.md").read_text(encoding="utf-8") == capabilities()


def test_the_public_names_are_those_of_the_stub_and_the_manual():
    stub = ast.parse(Path(sj.__file__).with_suffix(".pyi").read_text())
    homes = {
        name.name: node.module
        for node in stub.body
        if isinstance(node, ast.ImportFrom)
        for name in node.names
    }
    assert sorted(set(homes) - {"__version__"}) == sj.__all__
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    for name in sj.__all__:
        assert getattr(sj, name).__module__.startswith(homes[name])
        assert re.search(rf"`{name}[`(]", manual), name


def test_docstring_examples():
    import doctest

    tried = [
        doctest.DocTestRunner().run(test)
        for name in sj.__all__
        for test in doctest.DocTestFinder(recurse=False).find(getattr(sj, name))
    ]
    assert sum(result.attempted for result in tried) > 0
    assert not any(result.failed for result in tried)
