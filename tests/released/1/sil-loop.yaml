# SIL verification of a loop: diagnostics, common causes and partial stroke tests
# The rates are of dangerous failures, and are made up.
sojourn: 1
kind: system
name: High-level trip
parameters: {stroke: 3 months, proof: 2 years}
components:
  sensor:
    count: 3
    life: {exponential: {rate: 1500 FIT}}
    diagnostic_coverage: 0.7
    tested_every: 1 year
    repair: {fixed: 8 h}
  logic:
    life: {exponential: {rate: 1000 FIT}}
    diagnostic_coverage: 0.99
    tested_every: 4 years
    repair: {fixed: 8 h}
  valve:
    count: 2
    life: {exponential: {rate: 2500 FIT}}
    tested_every: stroke
    test_coverage: 0.6
    overhaul_every: proof
    repair: {fixed: 1 day}
blocks:
  sensors: {k_of_n: {k: 2, of: [sensor]}}
  valves: {k_of_n: {k: 1, of: [valve]}}
structure: {series: [sensors, logic, valves]}
common_cause:
  - {of: [sensor], beta: 0.05, beta_detected: 0.025}
  - {of: [valve], beta: 0.1}
