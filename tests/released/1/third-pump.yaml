# Whether a third pump pays, where two carry the demand
# The figures are made up. Try: sojourn optimize third-pump.yaml --vary pumps=2..5 --minimize cost
sojourn: 1
kind: system
name: Feed pumps
parameters: {pumps: 2, margin: 12}
components:
  pump:
    count: pumps
    capacity: 50
    life: {exponential: {mean: 5 months}}
    repair: {exponential: {mean: 60 h}}
    price: 250000
    repair_cost: 4000
structure: {parallel: [pump]}
repair: {crews: 1}
demand: 100
costs: {lost_production: margin, discount: 8%}
times: [15 years]
