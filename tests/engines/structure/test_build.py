"""Diagrams that are too large for a truth table, and the ways of building them."""

import subprocess
import sys
from fractions import Fraction
from math import comb

import numpy as np
import pytest
from numpy.testing import assert_allclose
from structures import gate, grid, logic_of

from sojourn.engines.structure import build, machine, minimal
from sojourn.engines.structure.logic import Op
from sojourn.engines.structure.structure import Structure
from sojourn.errors import InputError, MethodError


def crossed(size):
    """A square of parts that is down once a whole row and a whole column are."""
    cells = np.arange(size * size).reshape(size, size)
    lines = [gate(Op.ANY, line) for line in (*cells, *cells.T)]
    first = size * size
    rows, columns = (gate(Op.ALL, first + shift + np.arange(size)) for shift in (0, size))
    top = gate(Op.ANY, [first + 2 * size, first + 2 * size + 1])
    return Structure(logic_of(first, *lines, rows, columns, top), np.zeros(first, dtype=int))


def crossed_exactly(size, q):
    """By inclusion and exclusion over the rows and columns that are down."""
    return sum(
        (-1) ** (i + j) * comb(size, i) * comb(size, j) * q ** (size * (i + j) - i * j)
        for i in range(1, size + 1)
        for j in range(1, size + 1)
    )


def down_of(structure, q):
    return structure.probability(np.array([[1 - q]]), np.array([[q]]))[1][0]


@pytest.mark.parametrize("builder", ["interpreter", "oxidd", "oxidd, by level", "compiled"])
def test_every_builder_gives_the_exact_answer(builder, use_loops, monkeypatch):
    use_loops(builder == "compiled")
    monkeypatch.setattr(build, "_FIRST_ROUND_STEPS", 50)
    monkeypatch.setattr(build, "_SMALL_STEPS", 100)
    monkeypatch.setattr(machine, "_NODES_FOR_NUMPY", 0 if "by level" in builder else 10**9)
    if "oxidd" in builder:
        monkeypatch.delattr(build, "_Race")
    else:
        monkeypatch.setattr(build, "finish_with_oxidd", lambda *_: False)
    size = 11 if builder == "compiled" else 8
    structure = crossed(size)
    exact = float(crossed_exactly(size, Fraction(1, 8)))
    assert_allclose(down_of(structure, 0.125), exact, rtol=structure.rounding)
    assert structure.cut_set_count() == size * size


@pytest.mark.parametrize("far", [0, 10**9])
def test_a_diagram_that_outgrows_memory_says_so(far, monkeypatch, use_loops):
    use_loops(True)
    monkeypatch.setattr(build, "_FAR_STEPS", far)
    monkeypatch.setattr(build, "_FIRST_ROUND_STEPS", 50)
    monkeypatch.setenv("SOJOURN_MEMORY_MB", "1")
    for make in (lambda: crossed(14), lambda: Structure(grid(9), np.zeros(144, dtype=int))):
        with pytest.raises(MethodError, match="memory limit of 1 MB; set SOJOURN_MEMORY_MB"):
            make()
    monkeypatch.setenv("SOJOURN_MEMORY_MB", "lots")
    with pytest.raises(InputError, match="whole number"):
        crossed(3)


def test_fussell_vesely_is_refused_where_it_costs_too_much(monkeypatch):
    monkeypatch.setattr(minimal, "MOST_UNION_STEPS", 100)
    with pytest.raises(MethodError, match="criticality"):
        crossed(5).fussell_vesely(np.array([[0.9]]), np.array([[0.1]]))


def test_an_importance_far_below_the_top_probability_keeps_its_accuracy():

    sets = [[0, 1, 2], [0, 3], [2, 4, 3], [3, 4, 5], [4, 6]]
    logic = logic_of(7, *(gate(Op.ANY, one) for one in sets), gate(Op.ALL, range(7, 12)))
    down = np.array([[0.5], [0.5], [1e-40], [1e-30], [0.5], [1e-25], [0.5]])
    structure = Structure(logic, np.arange(7))
    exact = [0.25 * 0.75, 0.5e-40 * 0.75, 1e-30 * 0.5 * 0.25]
    assert_allclose(structure.conditional(1 - down, down).birnbaum[[2, 1, 5], 0], exact, 1e-13)
    value, error = structure.weighted_birnbaum(1 - down, down, np.eye(7)[:, [1]])
    assert_allclose(value, exact[1], rtol=1e-13)
    assert error < 1e-12 * value


def test_small_structures_import_nothing_slow():
    script = """if True:
        import sys, numpy as np
        from structures import grid
        from sojourn.engines.structure.structure import Structure
        s, q = Structure(grid(3), np.arange(12)), np.full((12, 3000), 0.1)
        s.probability(1 - q, q), s.weighted_birnbaum(1 - q, q, q), s.conditional(1 - q, q)
        s.fussell_vesely(1 - q, q), s.cut_set_count()
        print([name for name in ("llvmlite", "scipy", "oxidd") if name in sys.modules])
    """
    command = [sys.executable, "-c", f"import sys; sys.path[:] = {sys.path!r}\n{script}"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"
