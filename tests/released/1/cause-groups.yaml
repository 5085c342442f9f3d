# Common causes by multiple Greek letters, and by alpha factors
sojourn: 1
kind: system
name: Injection
components:
  pump: {count: 3, probability: 0.002}
  valve: {count: 3, probability: 0.001}
structure: {series: [{k_of_n: {k: 2, of: [pump]}}, {parallel: [valve]}]}
common_cause:
  - {of: [pump], mgl: [0.1, 0.3]}
  - {of: [valve], alpha: [0.95, 0.04, 0.01]}
