"""Small models with uncertain parameters, for the tests of uncertainty."""

import math

import numpy as np
from scipy import stats

LEVELS = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
SIGMA = math.log(3) / stats.norm.ppf(0.95)
RATE = "{lognormal: {median: 1e-3, error_factor: 3}}"
TRUE_RATE = stats.lognorm(SIGMA, scale=1e-3)


def system(parameters, components, rest="structure: a"):
    return f"sojourn: 1\nkind: system\nparameters: {parameters}\ncomponents: {components}\n{rest}\n"


def one_event(law):
    return system(f"{{q: {law}}}", "{a: {probability: q}}")


def holds(measure, key, truth, slack=2.0):
    return np.all(np.abs(measure.value[key] - truth) <= slack * measure.error[key])


PRODUCT = system(
    "{x: {lognormal: {median: 1e-3, sigma: 0.6}}, y: {lognormal: {median: 2e-3, sigma: 0.3}}}",
    "{a: {probability: x}, b: {probability: y}}",
    "fault_tree: {all: [a, b]}",
)
PUMP = system(f"{{lam: {RATE}}}", "{a: {life: {exponential: {rate: lam}}, repair: {fixed: 24}}}")
STATES = f"""
sojourn: 1
kind: states
parameters: {{lam: {RATE}}}
states: {{up: [ok], down: [out]}}
initial: ok
transitions: [{{from: ok, to: out, rate: lam}}, {{from: out, to: ok, rate: 0.01}}]
"""
