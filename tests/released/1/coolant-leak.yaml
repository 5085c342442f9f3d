# Event trees for a leak and a loss of the grid, which share equipment and link to a third
# The figures are made up.
sojourn: 1
kind: system
name: Coolant leak
time_unit: year
parameters:
  leaks: {lognormal: {mean: 0.02, error_factor: 3}}
  operator_error: {beta: {a: 2, b: 38}}
components:
  bus: {probability: 2e-3}
  pump: {count: 2, probability: 0.02}
  spray: {probability: 0.05}
  diesel: {count: 2, probability: 0.04}
  operator: {probability: operator_error}
common_cause:
  - {of: [pump], beta: 0.1}
blocks:
  cooling: {any: [bus, {all: [pump]}]}
  sprays: {any: [bus, spray]}
  backup_power: {parallel: [diesel]}
event_trees:
  leak:
    frequency: leaks
    ask: cooling
    works: safe
    fails: containment
  grid_loss:
    frequency: 0.05/year
    ask: backup_power
    works: {ask: cooling, works: safe, fails: containment}
    fails: {ask: operator, works: damage, fails: release}
  containment:
    ask: sprays
    works: damage
    fails: {ask: operator, works: damage, fails: release}
