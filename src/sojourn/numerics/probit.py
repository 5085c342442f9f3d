"""The quantiles of the standard normal, for work that is over sooner than SciPy is imported.

Wichura, "Algorithm AS 241: The percentage points of the normal distribution", Applied Statistics
37 (1988), with the coefficients as Python's `statistics` has them. It is right to about 1e-15.
"""

import numpy as np
from numpy.typing import ArrayLike

from sojourn.numerics import Floats

# Numerators and denominators, from the highest power down.
# fmt: off
_MIDDLE = (
    (2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987,
     13731.69376550946, 1971.5909503065513, 133.14166789178438, 3.3871328727963665),
    (5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597,
     5394.196021424751, 687.1870074920579, 42.31333070160091, 1.0),
)
_TAIL = (
    (0.0007745450142783414, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684,
     3.6478483247632045, 5.769497221460691, 4.630337846156546, 1.4234371107496835),
    (1.0507500716444169e-09, 0.0005475938084995345, 0.015198666563616457, 0.14810397642748008,
     0.6897673349851, 1.6763848301838038, 2.053191626637759, 1.0),
)
_FAR_TAIL = (
    (2.0103343992922881e-07, 2.7115555687434876e-05, 0.0012426609473880784, 0.026532189526576124,
     0.29656057182850487, 1.7848265399172913, 5.463784911164114, 6.657904643501103),
    (2.0442631033899397e-15, 1.421511758316446e-07, 1.8463183175100548e-05, 0.0007868691311456133,
     0.014875361290850615, 0.1369298809227358, 0.599832206555888, 1.0),
)
# fmt: on
_IN_CACHE = 2**14


def probit(probability: ArrayLike) -> Floats:
    """For probabilities strictly between 0 and 1."""
    p = np.asarray(probability, dtype=float)
    parts = np.array_split(p.ravel(), 1 + p.size // _IN_CACHE)
    return np.concatenate([_scores(part) for part in parts]).reshape(p.shape)


def _scores(p: Floats) -> Floats:
    q = p - 0.5
    scores = q * _ratio(_MIDDLE, np.maximum(0.180625 - q * q, 0))
    if len(outer := np.flatnonzero(np.abs(q) > 0.425)):
        r = np.sqrt(-np.log(np.minimum(p[outer], 1 - p[outer])))
        size = _ratio(_TAIL, r - 1.6)
        if (far := r > 5).any():
            size[far] = _ratio(_FAR_TAIL, r[far] - 5)
        scores[outer] = np.copysign(size, q[outer])
    return scores


def _ratio(polynomials: tuple[tuple[float, ...], ...], x: Floats) -> Floats:
    above, below = (np.full(len(x), first) for first, *_ in polynomials)
    for total, coefficients in zip((above, below), polynomials, strict=True):
        for coefficient in coefficients[1:]:
            total *= x
            total += coefficient
    return above / below
