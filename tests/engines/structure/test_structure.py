import numpy as np
import pytest
from numpy.testing import assert_allclose
from structures import MONOTONE, Truth, chances, random_logic

from sojourn.engines.structure.logic import Op
from sojourn.engines.structure.structure import Structure

KINDS = {
    "tree": (MONOTONE, 0.0),
    "shared": (MONOTONE, 0.35),
    "fault tree": ([Op.ALL, Op.ANY], 0.45),
    "negated tree": ([*MONOTONE, Op.NOT, Op.NOT, Op.XOR], 0.0),
    "negated and shared": ([*MONOTONE, Op.NOT, Op.NOT, Op.XOR], 0.3),
}
CASES = 60


def cases(kind):
    for seed in range(CASES):
        rng = np.random.default_rng(seed)
        logic = random_logic(rng, *KINDS[kind])
        count = int(rng.integers(1, logic.variables + 1))
        classes = rng.integers(count, size=logic.variables)
        yield Structure(logic, classes), Truth(logic), classes, *chances(rng, count)


@pytest.mark.parametrize("kind", KINDS)
def test_probabilities_and_importances_match_the_truth_table(kind, use_loops):
    use_loops("shared" in kind)
    for structure, truth, classes, up, down in cases(kind):
        each = up[classes], down[classes]
        exact = truth.chance(truth.works, *each), truth.chance(~truth.works, *each)
        assert_allclose(structure.probability(up, down), exact, rtol=structure.rounding + 3e-15)
        found = structure.conditional(up, down)
        weights = 1 + down
        total = size = 0
        for variable in range(truth.variables):
            for is_down, value in ((True, found.down_if_down), (False, found.down_if_up)):
                wanted = truth.chance(~truth.given(variable, is_down), *each)
                assert_allclose(value[variable], wanted, rtol=1e-13)
            stops, starts = truth.birnbaum(variable, *each)
            assert not (structure.coherent and starts.any())
            slack = found.birnbaum_error[variable] + 1e-14 * (stops + starts)
            assert (abs(found.birnbaum[variable] - (stops - starts)) <= slack).all()
            if structure.coherent:
                assert_allclose(found.birnbaum[variable], stops, rtol=1e-9)
            total += (stops - starts) * weights[classes[variable]]
            size += stops + starts
        value, error = structure.weighted_birnbaum(up, down, weights)
        assert (abs(value - total) <= error + 2e-14 * size).all()
        assert structure.coherent or kind.startswith("negated")
        if structure.coherent:
            assert (error[:3] <= 1e-11 * value[:3]).all()


@pytest.mark.parametrize("kind", KINDS)
def test_cut_sets_match_the_truth_table(kind, use_loops):
    use_loops("shared" not in kind)
    for structure, truth, classes, up, down in cases(kind):
        exact = truth.cut_sets()
        assert structure.cut_set_count() == len(exact)
        assert structure.single_points().tolist() == [one[0] for one in exact if len(one) == 1]
        for column in (0, 3):
            rated = {one: down[classes[list(one)], column].prod() for one in exact}
            listed = structure.likeliest_cut_sets(down[:, column], 1000)
            assert sorted(one for one, _ in listed) == sorted(exact)
            assert_allclose([p for _, p in listed], [rated[one] for one, _ in listed], rtol=1e-14)
            best = [p for _, p in structure.likeliest_cut_sets(down[:, column], 3)]
            assert_allclose(best, sorted(rated.values(), reverse=True)[:3], rtol=1e-13)
        value, error = structure.fussell_vesely(up, down)
        for variable in range(truth.variables):
            failed = truth.any_failed([one for one in exact if variable in one])
            wanted = truth.chance(failed, up[classes], down[classes])
            assert (abs(value[variable] - wanted) <= error[variable] + 3e-15 * wanted).all()
