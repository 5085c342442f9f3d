"""Model files and results in each released format still open whole."""

import json
from pathlib import Path

import pytest
from oracles import assert_agree

import sojourn as sj

RELEASED = Path(__file__).parent / "released"
MODELS = sorted(path for path in RELEASED.glob("*/*") if path.suffix in (".yaml", ".csv", ".dft"))


def holds(found, saved):
    """Later releases may add keys, but may not lose or change any."""
    if isinstance(saved, dict):
        return all(key in found and holds(found[key], value) for key, value in saved.items())
    return found == saved


def opened_whole(path):
    saved = sj.load_result(path)
    assert holds(saved.to_dict(), json.loads(path.read_text()))
    return saved


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_result_opens_and_its_model_still_gives_it(path):
    saved = opened_whole(path.with_suffix(".json"))
    times = saved.times if path.suffix == ".dft" else None  # A Galileo file names none.
    again = sj.solve(path, measures=list(saved), times=times)
    for name, measure in saved.items():
        assert_agree(again[name], measure)


def test_saved_ranges_open_and_their_model_still_gives_them():
    """Later releases may draw other points, so the two need agree only within their errors."""
    saved = opened_whole(RELEASED / "1/feedwater.uncertainty.json")
    again = sj.uncertainty(
        RELEASED / "1/feedwater.yaml",
        measures="steady_unavailability",
        target="steady_unavailability < 1e-4",
        samples=4096,
        seed=1,
    )
    for name, measure in saved.items():
        assert_agree(again[name], measure, atol=1)
