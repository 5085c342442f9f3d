# How often to overhaul a gearbox that wears
# The figures are made up. Try: sojourn optimize overhaul.yaml --vary "T=3 months..10 years" --minimize cost_rate
sojourn: 1
kind: system
name: Gearbox
time_unit: day
parameters: {T: 1 year, shape: 2.5}
components:
  gearbox:
    life: {weibull: {shape: shape, scale: 4 years}}
    repair: {fixed: 6 days}
    repair_cost: 60000
    maintenance:
      - {at_age: T, takes: {fixed: 1 day}, cost: 15000}
structure: gearbox
costs: {down_time: 12000/day}
