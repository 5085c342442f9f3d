# Failure modes, one of which leaves some capacity, and a delay before repair
sojourn: 1
kind: system
name: Turbines
demand: 100
components:
  inlet:
    life: {exponential: {mean: 5000}}
    delay: {fixed: 6}
    repair: {fixed: 10}
  turbine:
    count: 2
    capacity: 60
    repair_cost: 2000
    modes:
      trip: {life: {exponential: {mean: 2500}}, repair: {fixed: 30}}
      fouled: {life: {exponential: {mean: 1500}}, repair: {fixed: 200}, capacity: 30}
structure: {series: [inlet, {parallel: [turbine]}]}
costs: {lost_production: 12}
