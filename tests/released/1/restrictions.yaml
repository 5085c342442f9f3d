# Units that fail only in turn, or never together, and a gate that asks which failed first
sojourn: 1
kind: system
name: Seals and a valve
components:
  inner_seal: {life: {exponential: {rate: 1e-3}}}
  outer_seal: {life: {exponential: {rate: 2e-3}}}
  stuck_open: {life: {exponential: {rate: 1e-4}}}
  stuck_shut: {life: {exponential: {rate: 3e-4}}}
  alarm: {life: {exponential: {rate: 2e-4}}}
fault_tree:
  any: [outer_seal, {fails_first: [stuck_open, alarm]}]
sequences: [[inner_seal, outer_seal]]
exclusive: [[stuck_open, stuck_shut]]
times: [100, 1000]
