import numpy as np
import pytest

from sojourn.engines.generation.index import HashIndex


@pytest.mark.parametrize("width", [8, 24])
def test_rows_keep_their_numbers_as_the_table_grows_until_the_room_runs_out(width):
    luck, known = np.random.default_rng(width), {}
    kinds = luck.integers(100, size=(3001, width), dtype=np.int8)
    index = HashIndex(rows := np.empty((3000, width), np.int8))
    for size in (0, 1, 7, 300, 2, 40_000):
        parts = [kinds[luck.integers(3000, size=size)] for _ in range(3)]
        expected = [known.setdefault(row.tobytes(), len(known)) for part in parts for row in part]
        assert index.numbers(parts).tolist() == expected
    assert [row.tobytes() for row in rows] == list(known)
    assert index.numbers([kinds]) is None
