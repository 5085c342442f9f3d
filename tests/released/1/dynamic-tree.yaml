# A dynamic fault tree: cooling with a shared spare pump, a transfer switch and a common supply.
# The rates are made up.
sojourn: 1
kind: system
name: Loss of cooling
components:
  pump_a: {life: {exponential: {rate: 1e-4}}}
  pump_b: {life: {exponential: {rate: 1e-4}}}
  spare_pump: {life: {exponential: {rate: 1e-4}}, dormancy: 0.2, fails_to_start: 0.01}
  grid: {life: {exponential: {rate: 5e-5}}}
  diesel: {life: {exponential: {rate: 2e-4}}}
  transfer_switch: {life: {exponential: {rate: 1e-5}}}
  controller: {count: 2, life: {exponential: {rate: 2e-5}}}
  surge: {life: {exponential: {rate: 1e-5}}}
blocks:
  loop_a: {standby: {of: [pump_a, spare_pump]}}
  loop_b: {standby: {of: [pump_b, spare_pump]}}
  supply: {standby: {of: [grid, diesel]}}
  # The switch matters only if it has failed by the time that the grid does.
  no_transfer: {in_order: [transfer_switch, grid]}
fault_tree:
  any:
    - all: [loop_a, loop_b]
    - supply
    - no_transfer
    - all: [controller]
triggers:
  - {when: surge, fails: [controller], probability: 0.5}
times: [1000, 1 year]
