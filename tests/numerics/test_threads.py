import pytest

from sojourn.numerics.threads import in_threads


@pytest.mark.parametrize("threads", ["1", "2", "5"])
def test_each_item_is_done_once_and_in_order_even_where_calls_nest(threads, monkeypatch):
    monkeypatch.setenv("SOJOURN_THREADS", threads)
    done = []

    def row(first):
        done.append(first)
        return in_threads(lambda second: first * second, range(20))

    assert in_threads(row, range(50)) == [[a * b for b in range(20)] for a in range(50)]
    assert sorted(done) == list(range(50))
