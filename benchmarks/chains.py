"""Repairable units with one crew, as Markov chains: Sojourn and Storm."""

import json
import sys
import tempfile
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from measure import Run, Work, process

TIME = 100
MEASURES = ["steady_unavailability", "mttf", "unavailability"]


def rates(kind: str, count: int) -> tuple[list[tuple[float, float]], int]:
    """Each unit's rates of failure and repair, and how many units are needed."""
    if kind == "stiff":
        return [(1e-6, 10.0)] * count, 1
    steps = [unit / count for unit in range(1, count + 1)]
    return [(round(1e-3 * (1 + s), 9), round(0.1 + 0.05 * s, 9)) for s in steps], count - 2


def stiff_truth() -> list[float]:
    """Steady unavailability and MTTF of three such units, in rational arithmetic."""
    fails, repair = [Fraction(k, 10**6) for k in (3, 2, 1)], Fraction(10)
    weights, stays = [Fraction(1)], [Fraction(0)]
    for rate in fails:
        weights.append(weights[-1] * rate / repair)
        stays.append((1 + repair * stays[-1]) / rate)
    return [float(weights[-1] / sum(weights)), float(sum(stays))]


def ours(kind: str, count: int) -> Work:
    import sojourn as sj

    units, needed = rates(kind, count)
    names = MEASURES[:2] if kind == "stiff" else MEASURES

    def work() -> list[float]:
        parts = [
            sj.Component(f"u{i}", life=sj.Exponential(rate=a), repair=sj.Exponential(rate=b))
            for i, (a, b) in enumerate(units)
        ]
        system = sj.System(sj.k_of_n(parts, k=needed), crews=1, order="preemptive", times=[TIME])
        result = sj.solve(system, measures=names, method="exact")
        return [_first(found.value) for found in result.values()]

    return work


def command(kind: str, count: int) -> Run:
    """The same work by `sojourn solve`, from a model file."""
    units, needed = rates(kind, count)
    parts = {
        f"u{i}": {"life": {"exponential": {"rate": a}}, "repair": {"exponential": {"rate": b}}}
        for i, (a, b) in enumerate(units)
    }
    model = {"sojourn": 1, "kind": "system", "components": parts, "times": [TIME]}
    model["structure"] = {"k_of_n": {"k": needed, "of": list(parts)}}
    model["repair"] = {"crews": 1, "order": "preemptive"}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "plant.yaml").write_text(json.dumps(model))
        words = [sys.executable, "-m", "sojourn", "solve", path, "--format", "json"]
        run = process([*words, "--method", "exact", "-m", ",".join(MEASURES)])
    if run.failure:
        return run
    found = json.loads(run.answer)["measures"]
    return replace(run, answer=[_first(found[name]["value"]) for name in MEASURES])


def storm(kind: str, count: int) -> Work:
    import stormpy

    units, needed = rates(kind, count)
    lines = ["ctmc", "module plant", *(f"f{i}: [0..1] init 0;" for i in range(count))]
    for i, (fails, repair) in enumerate(units):
        served = " & ".join([f"f{i}=1", *(f"f{j}=0" for j in range(i))])
        lines += [f"[] f{i}=0 -> {fails:.12f}: (f{i}'=1);", f"[] {served} -> {repair}: (f{i}'=0);"]
    failed = "+".join(f"f{i}" for i in range(count))
    lines += ["endmodule", f'label "down" = {failed} > {count - needed};']
    asked = ['S=? ["down"]', 'T=? [F "down"]']
    asked += [f'P=? [F[{TIME},{TIME}] "down"]'] * (kind != "stiff")

    def work() -> list[float]:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "plant.sm").write_text("\n".join(lines))
            program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
        properties = stormpy.parse_properties(";".join(asked), program)
        model = stormpy.build_model(program, properties)
        results = (
            stormpy.model_checking(model, one, only_initial_states=True) for one in properties
        )
        return [result[model.initial_states[0]].value for result in results]

    return work


def _first(value: Any) -> float:
    return value if isinstance(value, float) else float(value[0])
