"""The package as users get it: outside the checkout, and where nothing can be written."""

import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def call(*words, **options):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder):
    paths = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in paths if path.is_file()}


@pytest.fixture
def source(tmp_path):
    for name in ("src", "examples"):
        shutil.copytree(
            ROOT / name, tmp_path / "source" / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, tmp_path / "source")
    return tmp_path / "source"


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_has_its_examples_and_writes_reports(origin, source, tmp_path):
    if origin == "wheel":
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
    elif shutil.which("git"):
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Source"]):
            call("git", *identity, *words, cwd=source)
        package = f"git+{source.as_uri()}"
    else:
        pytest.skip("git is not installed")
    site, work = tmp_path / "site", tmp_path / "work"
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--no-compile")
    call(sys.executable, "-m", "pip", "install", *offline, "--target", site, package)
    wanted = files_in(source / "src/sojourn")
    wanted |= {"examples" / path for path in files_in(source / "examples")}
    shutil.rmtree(source)
    work.mkdir()
    options = {"cwd": work, "env": {**os.environ, "PYTHONPATH": str(site)}}
    assert str(site) in call(
        sys.executable, "-c", "import sojourn; print(sojourn.__file__)", **options
    )
    assert files_in(site / "sojourn") == wanted
    command = shutil.which("sojourn", path=site / "bin")
    call(command, "example", "radar", **options)
    call(command, "report", "radar.yaml", "-o", "radar.html", **options)
    assert "Coastal radar line" in (work / "radar.html").read_text(encoding="utf-8")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX folders")
def test_two_runs_at_once_share_a_cache_when_no_usual_folder_can_be_written(tmp_path):
    """Files stand where the cache folders would go, which stops even a privileged user."""
    kernel = """
        import sys

        from sojourn.numerics.jit import compiled

        @compiled
        def double(x):
            return 2 * x

        print(double(21), "numba" in sys.modules)
        """
    (tmp_path / "kernel.py").write_text(textwrap.dedent(kernel))
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "temporary").mkdir()
    given = {
        key: value
        for key, value in os.environ.items()
        if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    }
    given |= {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "temporary")}
    command = [sys.executable, str(tmp_path / "kernel.py")]
    runs = [
        subprocess.Popen(command, env=given, stdout=subprocess.PIPE, text=True) for _ in range(2)
    ]
    assert [run.communicate()[0].split()[0] for run in runs] == ["42", "42"]
    assert call(*command, env=given) == "42 False\n"
