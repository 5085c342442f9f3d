"""Ten Weibull units with lognormal repair, eight needed, over ten years: Sojourn and RePyability.

Both simulate the same number of histories, and so the same number of events on average.
"""

from measure import Work

HOURS = 87_600
REPLACED_AT = 700.0


def ours(crews: int | None, threads: int, runs: int, age: float | None = None) -> Work:
    import os

    import sojourn as sj

    os.environ["SOJOURN_THREADS"] = str(threads)
    life, repair = sj.Weibull(shape=1.5, scale=1000), sj.Lognormal(mu=2.9, sigma=0.5)
    plans = [sj.Maintenance(at_age=age)] if age else []
    unit = sj.Component("unit", count=10, life=life, repair=repair, maintenance=plans)
    system, name = (
        sj.System(sj.k_of_n(unit, k=8), crews=crews, times=[HOURS]),
        "mean_unavailability",
    )
    return lambda: sj.solve(system, measures=name, method="simulation", runs=runs)[
        name
    ].value.tolist()


def repyability(crews: int | None, threads: int, runs: int, age: float | None = None) -> Work:
    import surpyval
    from repyability import RepairableRBD

    unit = {
        "reliability": surpyval.Weibull.from_params([1000, 1.5]),
        "repairability": surpyval.LogNormal.from_params([2.9, 0.5]),
    } | ({"preventive": {"interval": age}} if age else {})
    edges = [edge for number in range(10) for edge in (("in", number), (number, "out"))]
    diagram = RepairableRBD(
        edges, {n: dict(unit) for n in range(10)}, k={"out": 8}, repair_crews=crews
    )
    plain = {"control_variate": False, "conditional": False, "curve_points": 2}

    def work() -> list[float]:
        found = diagram.availability(
            HOURS, mc_samples=runs, seed=1, engine="numba", n_jobs=threads, **plain
        )
        return [1 - found.system_uptime / runs / HOURS]

    return work
