# How many spare inverters to hold for six drives, of which five are needed
# The figures are made up. Try: sojourn optimize spares.yaml --vary stock=0..10 --minimize cost_rate
sojourn: 1
kind: system
name: Drives
time_unit: day
parameters: {stock: 1, lead_time: 12 weeks}
components:
  drive:
    count: 6
    life: {exponential: {mean: 2 years}}
    repair: {exponential: {mean: 8 h}}
    spare: inverter
structure: {k_of_n: {k: 5, of: [drive]}}
spares:
  inverter:
    stock: stock
    lead_time: {exponential: {mean: lead_time}}
    holding_cost: 2500/year
costs: {down_time: 20000/day}
