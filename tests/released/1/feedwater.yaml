# Two feed pumps and a valve, whose failure rates and repair time are uncertain
# The figures are made up.
sojourn: 1
kind: system
name: Feedwater
parameters:
  pump_rate: {observed: {failures: 7, in: 4 years}}
  valve_rate: {lognormal: {median: 0.02/year, error_factor: 3}}
  pump_repair: {triangular: {low: 12 h, mode: 24 h, high: 72 h}}
components:
  pump:
    count: 2
    life: {exponential: {rate: pump_rate}}
    repair: {exponential: {mean: pump_repair}}
  valve: {life: {exponential: {rate: valve_rate}}, repair: {exponential: {mean: 8 h}}}
structure: {series: [valve, {parallel: [pump]}]}
times: [30 days, 6 months, 1 year]
