"""A safety function with diagnostics, common causes and fixed repairs: solved, and simulated."""

from pathlib import Path

from measure import Work

MODEL = Path(__file__).parents[1] / "examples" / "sil-loop.yaml"


def pfd(method: str) -> Work:
    import sojourn as sj

    model, name = sj.load(MODEL), "steady_unavailability"
    options = {"tolerance": 0.002, "seed": 1} if method == "simulation" else {}
    return lambda: [sj.solve(model, measures=name, method=method, **options)[name].value]
