"""Uncertain parameters: Sojourn beside SCRAM, and a draw beside a fresh solution."""

import json
import re
import sys
import tempfile
from pathlib import Path

from measure import Run, Work, process

SAMPLES = 10_000
TREES = ("baobab1", "das9601", "edfpa14p")
MODEL = Path(__file__).parents[1] / "examples" / "feedwater.yaml"

_PROBABILITY = re.compile(r"<float value=\"[^\"]+\"\s*/>")
_DEVIATE = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'


def _lognormal(path: Path, folder: str) -> Path:
    """A copy of a tree, with every event lognormal about its own probability."""
    (own := Path(folder) / path.name).write_text(_PROBABILITY.sub(_DEVIATE, path.read_text()))
    return own


def running(path: str) -> Work:
    """As `tree`, in a process that has started already. Reading the tree is part of the work."""
    import sojourn as sj

    def work() -> list[float]:
        with tempfile.TemporaryDirectory() as scratch:
            own = _lognormal(Path(path), scratch)
            found = sj.uncertainty(own, measures="failure_probability", samples=SAMPLES)
        return [found["failure_probability"].value["mean"]]

    return work


def tree(path: Path, peer: bool) -> Run:
    """The mean of the top event, by one command."""
    with tempfile.TemporaryDirectory() as scratch:
        own = _lognormal(path, scratch)
        if peer:
            command = ["scram", "--bdd", "--uncertainty", "true", "--limit-order", "1", own]
            command += ["--num-trials", SAMPLES]
        else:
            command = [sys.executable, "-m", "sojourn", "uncertainty", own, "--format", "json"]
            command += ["-m", "failure_probability", "--samples", SAMPLES]
        run = min((process(command) for _ in range(2)), key=lambda run: run.whole)
    if run.failure:
        return run
    if peer:
        mean = float(re.findall(r'<mean value="([^"]+)"', run.answer)[0])
    else:
        mean = json.loads(run.answer)["measures"]["failure_probability"]["value"]["mean"]
    return Run([mean], run.seconds, run.whole, run.megabytes)


def drawn(measure: str, count: int) -> Work:
    import sojourn as sj

    def work() -> list[float]:
        sj.uncertainty(MODEL, measures=measure, samples=count)
        return []

    return work


def fresh(measure: str, count: int) -> Work:
    import sojourn as sj

    def work() -> list[float]:
        for step in range(count):
            model = sj.load(MODEL, parameters={"pump_rate": 2e-4 * (1 + step / count)})
            sj.solve(model, measures=measure)
        return []

    return work
