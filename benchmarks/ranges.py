"""How often the 90% range holds the truth, from made-up logs through `fit log` and `uncertainty`.

The plant is two units in parallel, each with its own crew. A log is of both, watched from new for
as long as gives the wanted number of failures on average. The fit is not told the families.
"""

import argparse

import numpy as np

import sojourn as sj

PLANTS = {
    "Exponential life and repair": (sj.Exponential(mean=1000), sj.Exponential(mean=20)),
    "Weibull life, lognormal repair": (
        sj.Weibull(shape=1.8, scale=1100),
        sj.Lognormal(mean=20, sd=15),
    ),
}
UNITS = 2


def made_up_log(life, repair, until, rng):
    log = {"unit": [], "start": [], "end": []}
    for unit in range(UNITS):
        now = 0.0
        while (start := now + life.sample(1, rng)[0]) < until:
            now = start + repair.sample(1, rng)[0]
            for column, value in zip(log.values(), (f"u{unit}", start, now), strict=True):
                column.append(value)
    return log


def misses(life, repair, failures, logs, samples=2048):
    """For each log: −1 if the truth is below the range, 1 if it is above, and else 0."""
    cycle = life.mean + repair.mean
    truth, until = (repair.mean / cycle) ** UNITS, failures * cycle / UNITS
    found = []
    for seed in range(logs):
        log = made_up_log(life, repair, until, np.random.default_rng([failures, seed]))
        fit = sj.fit_log(log, since=0, until=until, fleet=UNITS, needed=1, time_unit="hour")
        asked = {"measures": "steady_unavailability", "samples": samples, "seed": seed}
        ends = sj.uncertainty(fit.model, **asked)["steady_unavailability"].value
        found.append(int(truth > ends["p95"]) - int(truth < ends["p05"]))
    return np.array(found)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--logs", type=int, default=200)
    logs, sound = parser.parse_args().logs, True
    print("| Plant | Failures a log | Holds the truth | Truth below | Truth above |")
    print("|---|---|---|---|---|")
    for name, times in PLANTS.items():
        for failures in (10, 100):
            found = misses(*times, failures, logs)
            shares = [np.mean(found == side) for side in (0, -1, 1)]
            sound &= 0.85 <= shares[0] <= 0.95
            cells = " | ".join(f"{share:.1%}" for share in shares)
            print(f"| {name} | {failures} | {cells} |", flush=True)
    return 0 if sound else 1


if __name__ == "__main__":
    raise SystemExit(main())
