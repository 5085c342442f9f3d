"""The probability of a Boolean structure of independent parts, its importances and its cut sets.

Start at `structure`, or at `folded` where some variables are certain. `graph` simplifies the logic,
`modules` splits it into independent pieces, and `plan` gives each a `kernel`.

- A gate of unshared inputs is a series (`kernel`), a vote (`voting`), or has a known diagram
  (`diagram`, `network`).
- Any other module gets its decision diagram from `build`, which runs a program of conjunctions on a
  `machine`, or in OxiDD (`library`). `sweep` evaluates a diagram.
- `cut_sets` joins the minimal cut sets of the modules, which are in `families` and `minimal`.
- Where a diagram is too large, `bounds` and `truncated` work from `pruned` ones.
"""
