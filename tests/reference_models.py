"""Random plants for the reference simulator, the same as models, and their measures by both."""

import random

import numpy as np
from reference_plant import DAYS, Run

import sojourn as sj

HORIZON, DOWN_COST = 301.7, 0.5
TIME_KEYS = ("life", "repair", "delay", "takes", "warning", "lead_time")


def random_plant(seed, richness=0.25):
    luck, components = random.Random(seed), {}
    pick = lambda *choices: luck.choice(choices)  # noqa: E731

    def may(chance=richness):
        return luck.random() < chance

    def about(mean):
        return round(mean * luck.uniform(0.6, 1.4), 3)

    def some(**keys):
        return {key: value for key, value in keys.items() if may()}

    def time(mean):
        mean = about(mean)
        return pick(("fixed", mean), ("uniform", mean / 2, mean * 1.5), ("weibull", 1, mean))

    shift = some(hours=pick((8, 16), (22, 6), (6, 22)), days=pick(DAYS[:5], DAYS[1::2]))
    crews = {"fitters": {"count": pick(1, 1, 2)} | shift} if may(2 * richness) else {}
    spares = {"kit": {"stock": pick(0, 1, 2), "lead_time": time(30)}} if may() else {}
    flows = may()

    def plan():
        keys = pick(
            {"at_age": about(50)},
            {"every": about(60)} | some(first=about(20)),
            {"inspect_every": about(15), "warning": time(25), "finds": pick(0.6, 1)}
            | some(inspection_cost=1),
        )
        keys |= {"cost": 2} | some(restores=0.6) | (some(spare="kit") if spares else {})
        return keys | ({"takes": time(5)} | some(defer=True) if may(0.7) else {})

    def unit():
        keys = {"life": ("weibull", pick(0.8, 1, 1, 2, 3), about(100)), "repair_cost": 5}
        if may(0.93):
            keys |= {"repair": time(8)} | some(delay=time(5), restores=pick(0.3, 0.7))
            keys |= {"crew": "fitters"} if crews and may(0.8) else {}
            keys |= {"spare": "kit"} if spares and may(0.7) else {}
        if may(richness / 2):
            keys |= {"tested_every": about(30), "test_renews": may(0.5)} | some(first_test=about(9))
        if may(1.5 * richness):
            keys["maintenance"] = [plan() for _ in range(1 + may(richness / 2))]
        keys |= some(age=about(30)) | ({"capacity": pick(40, 60, 100)} if flows else {})
        components[f"u{len(components)}"] = keys
        return f"u{len(components) - 1}"

    def buffered(node):
        return buffered(("buffer", about(4), [node])) if may() else node

    def stage():
        kind, size = pick("unit", "k_of_n", "standby"), pick(2, 2, 3)
        if kind == "unit":
            return buffered(unit())
        if kind == "k_of_n":
            return buffered((kind, pick(1, size - 1), [buffered(unit()) for _ in range(size)]))
        rules = {"needed": 1 if flows else pick(1, size - 1)}
        rules |= some(dormancy=0.4, switch=0.8, policy="ordered")
        return buffered((kind, rules, [unit() for _ in range(size)]))

    top = pick(("series", None), ("series", None), ("k_of_n", 1))
    structure = stage() if may(0.5) else buffered((*top, [stage(), buffered(unit())]))
    plant = {"components": components, "structure": structure, "crews": crews, "spares": spares}
    return (
        plant
        | some(when_down="stop", order=pick("priority", "preemptive"))
        | ({"demand": 100} if flows else {})
    )


def mixed_plant(seed, richness=0.25, chance=0.5):
    """A random plant that has, each by `chance`, modes, shared loads and common causes."""
    plant, luck = random_plant(seed, richness), random.Random(f"mixed {seed}")
    units, causes = plant["components"], []
    pick = lambda *choices: luck.choice(choices)  # noqa: E731

    def may(chance=richness):
        return luck.random() < chance

    def about(mean):
        return round(mean * luck.uniform(0.6, 1.4), 3)

    def mode(unit):
        keys = {"life": ("weibull", pick(0.8, 1, 1, 2, 3), about(170))}
        if may(0.7):
            mean = about(10)
            keys["repair"] = pick(("fixed", mean), ("weibull", 1, mean))
        if "repair" in keys | unit:
            own = {"delay": ("weibull", 1, about(4)), "restores": 0.5}
            own |= {"crew": "fitters"} if plant["crews"] else {}
            own |= {"spare": "kit"} if plant["spares"] else {}
            keys |= {key: value for key, value in own.items() if may()}
        keys |= {key: about(20) for key in ("age", "repair_cost") if may()}
        if may(richness / 2):
            keys |= {"tested_every": about(30), "test_renews": may(0.5)}
        return keys

    def shared(node):
        if isinstance(node, str):
            return node
        kind, rule, members = node
        plain = all(isinstance(member, str) for member in members)
        if kind not in ("k_of_n", "standby") or not plain or not may(chance):
            return kind, rule, [shared(member) for member in members]
        needed = rule if kind == "k_of_n" else rule["needed"]
        wear = {n: about(1.5 / n) for n in range(1 if may() else needed, len(members) + 1)}
        if may() and "mate" not in units:
            units["mate"] = units[members[0]] | {"life": ("weibull", 2, about(150))}
            members = [("series", None, [members[0], "mate"]), *members[1:]]
        return "load_sharing", {"needed": needed, "wear": wear}, members

    plant["structure"] = shared(plant["structure"])
    while len(units) > 1 and len(causes) < 2 and may(chance):
        names = luck.sample(list(units), min(len(units), pick(2, 3)))
        factors = {"beta": 0.3}, {"mgl": [0.4, 0.5]}, {"alpha": [0.8, 0.15, 0.05]}
        causes.append({"of": names} | (pick(*factors) if len(names) == 3 else factors[0]))
    life = ("weibull", 1, about(100))
    for name, unit in units.items():
        if any(name in cause["of"] for cause in causes):
            unit["life"] = life
        elif may(chance):
            del unit["life"]
            unit["modes"] = {f"m{at}": mode(unit) for at in range(pick(2, 2, 3))}
            if may(0.7 if "demand" in plant else 0.1):
                unit["modes"][pick("m0", "m1")]["capacity"] = 25
    return plant | {"common_cause": causes}


def without_chance(given, key=None):
    """The plant with fixed times, sure switches and inspections, and no common cause."""
    if isinstance(given, dict):
        kept = [key for key in given if key not in ("switch", "common_cause")]
        return {key: without_chance(given[key], key) for key in kept}
    if key in TIME_KEYS:
        return "fixed", given[-1] * 0.7001
    if isinstance(given, list | tuple):
        return type(given)(map(without_chance, given))
    return 1 if key == "finds" else given / 2 if key == "age" else given


def as_model(plant):
    def law(kind, *given):
        if kind == "fixed":
            return sj.Fixed(*given)
        if kind == "uniform":
            return sj.Uniform(low=given[0], high=given[1])
        shape, scale = given
        return sj.Exponential(mean=scale) if shape == 1 else sj.Weibull(shape=shape, scale=scale)

    def read(keys):
        keys = {key: law(*value) if key in TIME_KEYS else value for key, value in keys.items()}
        if "maintenance" in keys:
            keys["maintenance"] = [sj.Maintenance(**read(plan)) for plan in keys["maintenance"]]
        if "modes" in keys:
            keys["modes"] = {
                name: sj.FailureMode(**read(own)) for name, own in keys["modes"].items()
            }
        return keys

    units = {name: sj.Component(name, **read(keys)) for name, keys in plant["components"].items()}

    def node(given):
        if isinstance(given, str):
            return units[given]
        kind, rule, members = given[0], given[1], [node(member) for member in given[2]]
        if kind == "buffer":
            return sj.buffer(members[0], lasts=rule)
        return getattr(sj, kind)(members, **({"k": rule} if kind == "k_of_n" else rule or {}))

    # A unit of the reference that names no crew has one of its own.
    return sj.System(
        node(plant["structure"]),
        components=list(units.values()),
        crews={name: sj.Crew(**keys) for name, keys in plant.get("crews", {}).items()} or None,
        spares={name: sj.Spare(**read(keys)) for name, keys in plant.get("spares", {}).items()},
        common_cause=[
            sj.CommonCause(**cause | {"of": [units[name] for name in cause["of"]]})
            for cause in plant.get("common_cause", [])
        ],
        costs=sj.Costs(down_time=DOWN_COST),
        **{key: plant[key] for key in ("when_down", "order", "demand") if key in plant},
    )


def _means(rows):
    """By measure, the mean and its standard error."""
    columns = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
    return {name: (x.mean(), x.std(ddof=1) / len(x) ** 0.5) for name, x in columns.items()}


def over_time(plant, runs, luck):
    def measures():
        run = Run(plant, luck).advance(HORIZON / 5)
        early = run.first_failure <= run.now
        run.advance(HORIZON)
        found = {
            "unreliability": early,
            "unavailability": not run.up,
            "mean_unavailability": run.down_time / HORIZON,
            "expected_failures": run.failures,
            "cost": run.cost + DOWN_COST * run.down_time,
        }
        if "demand" in plant:
            found["mean_production_availability"] = run.output / HORIZON / plant["demand"]
        return found

    return _means([measures() for _ in range(runs)])


def mean_life(plant, runs, luck):
    lives = [Run(plant, luck).advance(1e6, to_first_failure=True).now for _ in range(runs)]
    return _means([{"mttf": life} for life in lives])


def long_run(plant, runs, luck, start=1500, length=5040):
    def measures():
        run = Run(plant, luck).advance(start)
        run.forget()
        run.advance(start + length)
        found = {
            "steady_unavailability": run.down_time / length,
            "failure_frequency": run.failures / length,
            "cost_rate": (run.cost + DOWN_COST * run.down_time) / length,
        }
        if any("spare" in keys for keys in plant["components"].values()):
            found["store_empty"] = run.bare_time / length
        if "demand" in plant:
            found["production_availability"] = run.output / length / plant["demand"]
        return found

    return _means([measures() for _ in range(runs)])


def simulated(model, names, **effort):
    """The package's answers, as `over_time` and the others give theirs."""
    times = [HORIZON / 5, HORIZON]
    result = sj.solve(model, measures=list(names), times=times, **effort)
    found = {}
    for name in names:
        at = 0 if name == "unreliability" else -1
        sides = result[name].value, result[name].error
        value, error = (np.ravel(x["kit"] if name == "store_empty" else x)[at] for x in sides)
        found[name] = value, error / 1.96
    return found
