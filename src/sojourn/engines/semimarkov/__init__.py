"""Semi-Markov and Markov-regenerative processes: cycles, their moments, renewal equations.

A `process` describes each of its cycles as a `row` of the global kernel; `race`, `pair` and
`subordinated` make those. The long run and the moments of a first `passage` need only the integrals
in `cycles`. Values over time come from `renewal`, which follows fixed instants in `arrivals`, and
leaves the rest to the grids of `galerkin`.
"""
