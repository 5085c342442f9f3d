"""The probability of a Boolean structure of independent parts, its importances and its cut sets.

`graph` simplifies the logic, `modules` splits it into independent pieces, and `plan` gives each a
kernel: a fold where its inputs are unshared, and a decision diagram otherwise.
"""
