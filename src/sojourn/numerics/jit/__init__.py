"""Compiled loops. Numba makes their machine code once, and later runs load it without Numba."""

from sojourn.numerics.jit.kernel import Kernel, compiled, is_loaded

__all__ = ["Kernel", "compiled", "is_loaded"]
