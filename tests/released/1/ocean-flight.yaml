# A flight over the ocean, as a mission whose stages need different equipment
# The figures are made up.
sojourn: 1
kind: operation
name: Ocean flight
parameters:
  cruise_time: 7 h
components:
  engine: {count: 2, life: {exponential: {rate: 2e-6}}}
  pump: {count: 3, life: {weibull: {shape: 1.5, scale: 9000}}}
  gear_motor: {life: {exponential: {rate: 1e-5}}}
  free_fall: {probability: 1e-5}
blocks:
  thrust: {parallel: [engine]}
  hydraulics: {parallel: [pump]}
modes:
  climb:
    structure: {series: [thrust, {k_of_n: {k: 2, of: [pump]}}]}
    lives: {engine: {exponential: {rate: 4e-5}}}
  cruise:
    structure: {series: [thrust, hydraulics]}
    lives: {gear_motor: {exponential: {rate: 1e-6}}}
  landing:
    structure: {series: [thrust, hydraulics, {parallel: [gear_motor, free_fall]}]}
  go around:
    structure: {series: [thrust, {k_of_n: {k: 2, of: [pump]}}]}
    lives: {engine: {exponential: {rate: 4e-5}}}
  parked: {end: true}
initial: climb
transitions:
  - {from: climb, to: cruise, after: {fixed: 30 min}}
  - {from: cruise, to: landing, after: {fixed: cruise_time}}
  - {from: landing, to: parked, after: {fixed: 15 min}, probability: 0.995}
  - {from: landing, to: go around, after: {fixed: 10 min}, probability: 0.005}
  - {from: go around, to: parked, after: {fixed: 20 min}}
