"""Uncertain parameters: Sojourn beside SCRAM, and a draw beside a fresh solution."""

import json
import re
import sys
import tempfile
from pathlib import Path

from measure import Run, Work, process

SAMPLES = 10_000
TREES = ("baobab1", "das9601", "edfpa14p")

_HEAD = """
sojourn: 1
parameters:
  lam: {lognormal: {median: 1e-3, error_factor: 3}}
  mend: {lognormal: {median: 10, error_factor: 2}}
"""
_PUMPS = (
    _HEAD
    + """kind: system
components:
  pump: {count: 3, life: {exponential: {rate: lam}}, repair: {exponential: {mean: mend}}}
"""
)
_VOTE, _CREW = "structure: {k_of_n: {k: 2, of: [pump]}}\n", "repair: {crews: 1}\n"
_STANDBY = _PUMPS + _CREW + "structure: {standby: {of: [pump], switch: 0.99}}"
_STATES = (
    _HEAD
    + """kind: states
states: {up: [two, one], down: [none]}
initial: two
times: {to: 1000, points: 11}
transitions:
  - {from: two, to: one, rate: 2 * lam}
  - {from: one, to: none, rate: lam}
  - {from: one, to: two, rate: 1 / mend}
"""
)
# Each small model, and the measure that is asked of it.
SMALL = {
    "independent units": (_PUMPS + _VOTE, "steady_unavailability"),
    "a shared crew": (_PUMPS + _VOTE + _CREW, "steady_unavailability"),
    "a standby group": (_STANDBY, "mttf"),
    "a state graph": (_STATES, "unreliability"),
    "fixed repairs": (_STANDBY.replace("{exponential: {mean: mend}}", "{fixed: mend}"), "mttf"),
}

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


def _small(name: str, folder: str) -> Path:
    (path := Path(folder) / "model.yaml").write_text(SMALL[name][0])
    return path


def drawn(name: str, count: int) -> Work:
    import sojourn as sj

    def work() -> list[float]:
        with tempfile.TemporaryDirectory() as scratch:
            sj.uncertainty(_small(name, scratch), measures=SMALL[name][1], samples=count)
        return []

    return work


def fresh(name: str, count: int) -> Work:
    import sojourn as sj

    def work() -> list[float]:
        with tempfile.TemporaryDirectory() as scratch:
            path = _small(name, scratch)
            for step in range(count):
                model = sj.load(path, parameters={"lam": 1e-3 * (1 + step / count)})
                sj.solve(model, measures=SMALL[name][1])
        return []

    return work
