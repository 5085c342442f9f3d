"""Whatever a user writes changes the answer, or gets a warning or an error."""

import copy
import json

import pytest
from ruamel.yaml import YAML

import sojourn as sj
from sojourn.analysis.methods import task_for

MODELS = {
    "trees": """
        kind: system
        components: {a: {probability: 0.1}, b: {probability: 0.2}}
        event_trees:
          x: {frequency: 2, ask: a, works: ok, fails: {ask: b, works: ok, fails: bad}}""",
    "tested": """
        kind: system
        parameters: {lam: 1e-3, twice: 2 * lam}
        components:
          a: {count: 2, life: {exponential: {rate: twice}}, tested_every: 100, first_test: 40,
              staggered: true}
          b: {life: {exponential: {rate: 1e-4}}, tested_every: 100, test_coverage: 0.7,
              overhaul_every: 200}
          c: {life: {exponential: {rate: 1e-4}}, tested_every: 200, overhaul_every: 300}
          d: {life: {gamma: {shape: 2, scale: 500}}, tested_every: 100, test_renews: false}
          e: {life: {exponential: {rate: 1e-3}}, tested_every: 100, staggered: true}
        structure: {series: [{parallel: [a]}, b, c, d, {parallel: [{copies: {n: 2, of: e}}]}]}
        common_cause: [{of: [a], beta: 0.1}]
        times: [170, 330]""",
    "diagnosed": """
        kind: system
        components:
          a: {count: 2, life: {exponential: {rate: 1e-3}}, tested_every: 100, repair: {fixed: 4},
              diagnostic_coverage: 0.6}
          b: {count: 3, life: {exponential: {rate: 1e-3}}, tested_every: 100}
          c: {count: 2, probability: 0.1}
        structure: {series: [{parallel: [a]}, {k_of_n: {k: 2, of: [b]}}, {parallel: [c]}]}
        common_cause:
          - {of: [a], beta: 0.1, beta_detected: 0.04}
          - {of: [b], mgl: [0.1, 0.3]}
          - {of: [c], alpha: [0.9, 0.1]}
        times: [170]""",
    "dynamic": """
        kind: system
        components:
          a: {life: {exponential: {rate: 0.5}}}
          b: {life: {exponential: {rate: 0.6}}}
          c: {life: {exponential: {rate: 0.7}}}
          s: {life: {exponential: {rate: 0.8}}, dormancy: 0.5, fails_to_start: 0.1}
          t: {life: {exponential: {rate: 0.9}}}
        fault_tree:
          any: [{in_order: [{standby: {of: [a, s]}}, c]}, {standby: {of: [b, s], switch: 0.9}}]
        triggers: [{when: t, fails: [c], probability: 0.5}]
        sequences: [[a, t]]
        exclusive: [[b, c]]
        times: [1]""",
    "crews": """
        kind: system
        components:
          a: {life: {exponential: {rate: 1e-2}}, repair: {exponential: {mean: 5}}}
          b: {count: 2, life: {exponential: {rate: 2e-2}}, repair: {exponential: {mean: 9}}}
          c: {life: {exponential: {rate: 1e-2}}, repair: {exponential: {mean: 3}}}
        structure:
          parallel: [a, {standby: {needed: 1, of: [b, c], dormancy: 0.3, switch: 0.9,
                                   policy: ordered}}]
        repair: {crews: 1, order: preemptive}
        when_down: stop
        times: [50]""",
    "idle keys": """
        kind: system
        parameters: {spare: 1, other: 2 * spare}
        components:
          a: {life: {exponential: {rate: 1e-2}}, repair: {exponential: {mean: 5}}}
          b: {count: 2, life: {exponential: {rate: 2e-2}}}
          c: {life: {exponential: {rate: 1e-3}}, tested_every: 10, overhaul_every: 30,
              staggered: true, test_renews: false}
        structure:
          series: [a, c, {standby: {needed: 2, of: [b], dormancy: 0.5, switch: 0.5,
                                    policy: ordered}}]
        repair: {crews: 1, order: priority}
        common_cause: [{of: [a], beta: 0.2}]
        times: [55]""",
    "static": """
        kind: system
        components: {a: {count: 4, probability: 0.1}, b: {count: 2, probability: 0.2}}
        structure:
          series: [{consecutive: {fails_at: 2, circular: true, of: [a]}},
                   {load_sharing: {of: [b], wear: {1: 3, 2: 1}}}]
        when_down: stop
        times: [5]""",
    "sharing": """
        kind: system
        components:
          a: {count: 3, life: {exponential: {rate: 1e-2}}}
          x: {life: {weibull: {shape: 2, scale: 300, location: 5}}}
          y: {probability: 0.3}
          z: {probability: 0.1}
          w: {probability: 0.2}
        structure:
          network:
            source: s
            sink: t
            directed: true
            links: [[s, m, {load_sharing: {needed: 2, of: [a], wear: {2: 2, 3: 1}}}],
                    [m, t, x], [s, n, y], [n, t, z], [n, m, w]]
        times: [50]""",
    "upkeep": """
        kind: system
        demand: 100
        components:
          a: {life: {weibull: {shape: 2, scale: 60}}, repair: {fixed: 5}, age: 20, restores: 0.5,
              delay: {fixed: 2}, crew: day, spare: kit, price: 30, repair_cost: 20, capacity: 60,
              maintenance: [{at_age: 40, takes: {fixed: 2}, cost: 10, defer: true}]}
          b:
            capacity: 70
            crew: day
            modes:
              trip: {life: {weibull: {shape: 2, scale: 50}}, repair: {fixed: 4}}
              fouled: {life: {exponential: {mean: 70}}, repair: {fixed: 12}, capacity: 30}
            maintenance:
              - {every: 50, first: 20, restores: 0.5, cost: 12}
              - {inspect_every: 10, warning: {fixed: 12}, finds: 0.5, inspection_cost: 2}
        structure: {buffer: {lasts: 2, of: {parallel: [a, b]}}}
        repair: {crews: {day: {hours: [6, 20], days: [mon, tue, thu, fri, sat]}}}
        spares: {kit: {stock: 1, lead_time: {fixed: 60}, holding_cost: 0.5}}
        costs: {down_time: 3, lost_production: 0.1, discount: 0.08}
        times: [150]""",
    "states": """
        kind: states
        states: {up: [a, b], down: [c], unsafe: [d]}
        initial: {a: 0.5, b: 0.5}
        transitions:
          - {from: a, to: b, rate: 0.1}
          - {from: b, to: c, rate: 0.2, probability: 0.75}
          - {from: b, to: d, rate: 0.2, probability: 0.25}
          - {from: c, to: a, after: {exponential: {mean: 2}}}
        times: [5]""",
    "operation": """
        kind: operation
        components: {a: {life: {exponential: {rate: 1e-2}}}, b: {life: {exponential: {rate: 3e-2}}}}
        modes:
          one: {structure: a, lives: {b: {exponential: {rate: 0.1}}}}
          two: {structure: {series: [a, b]}, lives: {a: {exponential: {rate: 0.05}}}}
        initial: one
        transitions: [{from: one, to: two, rate: 0.5}, {from: two, to: one, rate: 1}]
        times: [5]""",
    "mission": """
        kind: operation
        components: {a: {count: 2, life: {weibull: {shape: 2, scale: 50}}}}
        modes: {m: {structure: {parallel: [a]}}, n: {structure: {series: [a]}}, o: {end: true}}
        initial: m
        transitions: [{from: m, to: n, after: {fixed: 3}}, {from: n, to: o, after: {fixed: 2}}]""",
    "crossing": "{kind: crossing, failure: 0.1, recovery: 0.4, steps: 6, times: [3]}",
    "adequacy": """
        kind: adequacy
        units: [{name: g, count: 3, capacity: 50, mttf: 900, mttr: 100}]
        load: [60, 99, 120, 140]
        peak: 141
        load_uncertainty: 0.05""",
}
OTHER_WORD = {"stop": "run", "ordered": "symmetric", "preemptive": "priority"}
SKIPPED = (
    "mean_unavailability",
    "steady_unavailability",
    "b10_life",
    "hazard",
    "pfh",
    "sil",
)  # slow


def changes(value, path=()):
    """Each key dropped, and each number, flag and choice changed: its path, and the new value."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(value, dict):
                yield (*path, key), None
            yield from changes(inner, (*path, key))
    elif isinstance(value, bool):
        yield path, not value
    elif isinstance(value, int | float):
        yield path, value + 1 if isinstance(value, int) and value < 10 else value / 2
    elif value in OTHER_WORD:
        yield path, OTHER_WORD[value]


def changed(document, path, value):
    owner = document = copy.deepcopy(document)
    for key in path[:-1]:
        owner = owner[key]
    if value is None:
        del owner[path[-1]]
    else:
        owner[path[-1]] = value
    return document


def outcome(path, document, measures=None, **loading):
    """The numbers and the warnings; or None, if the model is refused."""
    path.write_text(json.dumps({"sojourn": 1, **document}))
    try:
        model = sj.load(path, **loading)
        if measures is None:
            task = task_for(model)
            measures = task.kind.offer(task).default
        asked = {"measures": [m for m in measures if m not in SKIPPED], "runs": 300}
        if "costs" in document:  # The cost shows every key, and is quickest to simulate.
            asked |= {"measures": ["cost"], "method": "simulation"}
        result = sj.solve(model, **asked)
    except sj.SojournError:
        return None
    numbers = {name: one["value"] for name, one in result.to_dict()["measures"].items()}
    return json.loads(json.dumps(numbers), parse_float=lambda x: f"{float(x):.7g}"), result.warnings


def is_named(path, warnings):
    words = [
        str(key).replace("_cause", " cause").removesuffix("s") for key in path if len(str(key)) > 1
    ]
    return any(word in warning for warning in warnings for word in words[-2:] + words[:1])


@pytest.mark.parametrize("name", MODELS)
def test_each_key_changes_the_answer_or_is_warned_of(name, tmp_path):
    document, file = YAML(typ="safe").load(MODELS[name]), tmp_path / "model.yaml"
    numbers, warnings = outcome(file, document)
    silent = []
    for path, value in changes(document):
        # A name only labels, and `needed` is 1 unless it says otherwise.
        default = value is None and path[-1] in ("name", "needed")
        other = outcome(file, changed(document, path, value), list(numbers))
        if other and other[0] == numbers and not (default or is_named(path, warnings + other[1])):
            silent.append((path, value))
    assert not silent
    for parameter in document.get("parameters", ()):
        other = outcome(file, document, list(numbers), parameters={parameter: 0.123})
        assert other[0] != numbers or any(f"'{parameter}'" in warning for warning in other[1])


@pytest.mark.parametrize("name", ["tested", "diagnosed", "crews", "sharing", "states", "adequacy"])
def test_a_model_whose_keys_all_count_gets_no_warning_of_that(name, tmp_path):
    _, warnings = outcome(tmp_path / "model.yaml", YAML(typ="safe").load(MODELS[name]))
    assert not [one for one in warnings if "no effect" in one or "nothing uses" in one]


TABLES = {
    "states": (
        {"states": {"up": ["a"], "down": ["b", "c"]}, "initial": "a", "times": [1]},
        "transitions",
        {"from": "a a", "to": "b c", "rate": "1 3", "probability": "0.9 0.1", "after": "1 2"},
    ),
    "adequacy": (
        {"load": [40, 70]},
        "units",
        {"name": "g h", "capacity": "50 30", "count": "2 3", "mttf": "90 80", "mttr": "9 7",
         "derating": "5 6"},
    ),
    "crossing": ({}, "failure", {"failure": "0.1 0.3 0.2", "weight": "1 2 3"}),
}  # fmt: skip


@pytest.mark.parametrize("kind", TABLES)
def test_each_column_changes_the_answer_or_is_warned_of(kind, tmp_path):
    rest, key, columns = TABLES[kind]

    def solved(without):
        kept = {name: cells.split() for name, cells in columns.items() if name != without}
        rows = [list(kept), *zip(*kept.values(), strict=True)]
        (tmp_path / "t.csv").write_text("\n".join(map(",".join, rows)))
        return outcome(tmp_path / "model.yaml", {"kind": kind, key: "t.csv", **rest})

    numbers, warnings = solved(None)
    for name in columns.keys() - {"name"}:
        other = solved(name)
        warned = any(f"column '{name}'" in warning for warning in warnings)
        assert (other is None or other[0] != numbers) != warned, name
