import socket
import subprocess
import sys
import time

import pytest

import sojourn as sj
from sojourn.engines.simulation import workers

PUMP = sj.Component("pump", count=4, life=sj.Weibull(shape=2, scale=90), repair=sj.Fixed(20))
ASKED = {"measures": ["mttf", "mean_unavailability"], "times": [2000], "method": "simulation"}


def plant(crews=1):
    return sj.System(sj.k_of_n(PUMP, k=2), crews=crews)


def free_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        return reserved.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each a process of its own on the loopback interface."""
    from distributed import Client

    sj.solve(plant(), runs=2, **ASKED)  # The workers then find the kernel compiled.
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *words, *local], stderr=subprocess.DEVNULL)
        for words in (["scheduler", "--port", str(port)], worker, worker)
    ]
    try:
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_threads_do_not_change_the_answer(monkeypatch):
    found = []
    for threads in ("1", "3"):
        monkeypatch.setenv("SOJOURN_THREADS", threads)
        found.append(sj.solve(plant(), seed=5, **ASKED).to_json())
    assert found[0] == found[1] != sj.solve(plant(), seed=6, **ASKED).to_json()


def test_a_cluster_that_loses_a_worker_gives_the_same_answer(cluster, monkeypatch):
    address, client, (first, second) = cluster
    shares = []

    def kill_one(share, _):
        shares.append(share)
        first.kill()

    spread = sj.solve(plant(), runs=30_000, scheduler=address, progress=kill_one, **ASKED)
    assert shares[0] < 0.9
    assert first.wait(10) is not None
    assert spread.to_json() == sj.solve(plant(), runs=30_000, **ASKED).to_json()

    asked = {"vary": {"crews": [1, 0, 2]}, "runs": 500, **ASKED}
    assert (
        sj.sweep(plant, scheduler=client, **asked).to_json() == sj.sweep(plant, **asked).to_json()
    )

    with monkeypatch.context() as patch:
        patch.setattr(workers, "__version__", "0.0.1")
        with pytest.raises(sj.InputError, match=r"and this is 0\.0\.1; install one release"):
            sj.solve(plant(), scheduler=client, **ASKED)

    second.kill()
    monkeypatch.setattr(workers, "NO_WORKER_SECONDS", 0.5)
    with pytest.raises(sj.InputError, match="has no workers"):
        sj.solve(plant(), scheduler=client, **ASKED)


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address, start = f"127.0.0.1:{reserved.getsockname()[1]}", time.monotonic()
        with pytest.raises(sj.InputError, match=f"no Dask scheduler answers at '{address}'"):
            sj.solve(plant(), scheduler=address, **ASKED)
    assert time.monotonic() - start < 60


def test_a_missing_extra_is_a_clear_error(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sj.InputError, match=r"pip install .*\[cluster\]"):
        sj.solve(plant(), scheduler="an address", **ASKED)
