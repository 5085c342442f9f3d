import numpy as np
import pytest
from oracles import assert_honest
from scipy.linalg import expm

import sojourn as sj


def two_modes(light, heavy, stay, **more):
    moves = [
        sj.Transition("light", "heavy", after=stay),
        sj.Transition("heavy", "light", after=stay),
    ]
    return sj.Operation(
        modes={"light": light, "heavy": heavy}, initial="light", transitions=moves, **more
    )


BELT, DRUM = (sj.Component(name, life=sj.Exponential(rate=0.1)) for name in ("belt", "drum"))
HEAVY = sj.Mode(sj.series(BELT, DRUM), lives={BELT: sj.Exponential(rate=0.9)})


def test_the_true_life_and_the_mixture_side_by_side():
    result = sj.solve(two_modes(BELT, HEAVY, sj.Exponential(rate=2), times=[3]))
    generator = np.array([[-2.1, 2], [2, -3.0]])
    assert_honest(result["reliability"], [expm(3 * generator)[0].sum()])
    assert_honest(result["mttf"], np.linalg.solve(-generator, [1, 1])[0])
    assert_honest(result["mixture_reliability"], [(np.exp(-0.3) + np.exp(-3)) / 2])
    assert_honest(result["mixture_mttf"], 5.5)
    assert_honest(result["mixture_lifetime_sd"], np.sqrt(101 - 5.5**2))
    assert result["mode_mttf"].value == pytest.approx({"light": 10, "heavy": 1})
    assert any("mixture_mttf (5.5) and the true mttf" in warning for warning in result.warnings)


def test_fixed_stays_are_exact():
    result = sj.solve(two_modes(BELT, HEAVY, sj.Fixed(2), times=[1, 3, 9]), measures="reliability")
    assert_honest(result["reliability"], np.exp([-0.1, -1.2, -4.5]))


def test_no_warning_where_the_two_agree():
    assert not sj.solve(two_modes(BELT, DRUM, sj.Weibull(shape=2, scale=3))).warnings


def test_ageing_parts_in_random_modes_have_an_exact_mixture_but_no_exact_life():
    worn = sj.Mode(sj.parallel(BELT, DRUM), lives={DRUM: sj.Weibull(shape=2, scale=1e-9)})
    model = two_modes(worn, HEAVY, sj.Exponential(mean=2))
    assert_honest(sj.solve(model, measures="mixture_mttf")["mixture_mttf"], 5.5)
    with pytest.raises(sj.MethodError, match="'drum' has a life that is not exponential"):
        sj.solve(model, measures="mttf", method="exact")
