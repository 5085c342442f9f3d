"""The random deviates of Open-PSA, against SciPy's distributions and SCRAM."""

import math
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats
from uncertain_models import (
    LEVELS,
    TRUE_RATE,
    holds,
)

import sojourn as sj
from sojourn.files.openpsa.columns import DrawnTree


def tag(name, *parts):
    inner = (part if isinstance(part, str) else f'<float value="{part}"/>' for part in parts)
    return f"<{name}>{''.join(inner)}</{name}>"


def tree(first, second='<float value="1"/>', parameter=""):
    return (
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and><basic-event name="a"/>'
        '<basic-event name="b"/></and></define-gate></define-fault-tree><model-data>'
        f'{parameter}<define-basic-event name="a">{first}</define-basic-event>'
        f'<define-basic-event name="b">{second}</define-basic-event></model-data></opsa-mef>'
    )


@pytest.mark.parametrize(
    ("deviate", "truth"),
    [
        (tag("uniform-deviate", 0.1, 0.4), stats.uniform(0.1, 0.3)),
        (tag("normal-deviate", 0.3, 0.01), stats.norm(0.3, 0.01)),
        (tag("lognormal-deviate", TRUE_RATE.mean(), 3, 0.95), TRUE_RATE),
        (tag("lognormal-deviate", -8, 0.5), stats.lognorm(0.5, scale=math.exp(-8))),
        (tag("gamma-deviate", 2, 1e-3), stats.gamma(2, scale=1e-3)),
        (tag("beta-deviate", 2, 50), stats.beta(2, 50)),
        (
            tag("histogram", 0, tag("bin", 0.1, 0.3), tag("bin", 0.4, 0.1)),
            stats.rv_discrete(values=([0.1, 0.3], [0.75, 0.25])),
        ),
    ],
)
def test_an_open_psa_deviate_is_an_uncertain_parameter(write, deviate, truth):
    found = sj.uncertainty(write(tree(deviate), "tree.xml"))["failure_probability"]
    assert found.value["mean"] == pytest.approx(truth.mean(), rel=0.005)
    for key, level in LEVELS.items():
        assert holds(found, key, truth.ppf(level))


def test_deviates_in_laws_agree_with_one_at_a_time_and_with_scram(write, monkeypatch):
    rate = f'<define-parameter name="r">{tag("gamma-deviate", 3, 1e-5)}</define-parameter>'
    law = tag("exponential", '<parameter name="r"/>', "<system-mission-time/>")
    path = write(tree(law, tag("mul", law, tag("uniform-deviate", 0.2, 0.8)), rate), "tree.xml")
    asked = {"measures": "failure_probability"}
    found, quick = sj.uncertainty(path, **asked), sj.uncertainty(path, **asked, samples=64)
    mean = found["failure_probability"].value["mean"]
    assert mean == pytest.approx([1 - 2 * 1.0876**-3 + 1.1752**-3] * np.array(0.5), rel=0.005)
    assert set(found["failure_probability_variance_share"].value) == {"r", "b"}
    monkeypatch.setattr(DrawnTree, "columns", lambda *_: None)
    slow = sj.uncertainty(path, **asked, samples=64)["failure_probability"]
    assert quick["failure_probability"].value["sd"] == pytest.approx(slow.value["sd"], rel=1e-9)
    if shutil.which("scram"):
        command = ["scram", "--uncertainty", "true", "--num-trials", "40000", path]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        assert float(printed.split('<mean value="')[1].split('"')[0]) == pytest.approx(mean, 0.03)
