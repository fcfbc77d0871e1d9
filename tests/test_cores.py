import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import recapture as rc
from recapture.cores import AbandonedError, check_wanted, cores, side_by_side
from recapture.simulation.checkpoints import Checkpoint
from recapture.simulation.execution import Execution


def test_a_seed_gives_one_result_on_any_number_of_cores(monkeypatch):
    results = []
    for count in ("1", "2", "5"):
        monkeypatch.setenv("RECAPTURE_CORES", count)
        result = rc.compare("simulated_voles", "M0,Mb,Mh", formula="sex", draws=300, seed=1)
        draws = [fit.sample.values["N"].tolist() for fit in result.fits.values()]
        results.append((result.to_dict(), draws))
    assert results[0] == results[1] == results[2]


def test_nested_work_uses_every_core_and_no_more(monkeypatch):
    monkeypatch.setenv("RECAPTURE_CORES", "3")
    together, lock, busy = threading.Barrier(3, timeout=60), threading.Lock(), [0]

    def heavy(number):
        with lock:
            busy.append(busy[-1] + 1)
        together.wait()  # which returns only if three run at once
        with lock:
            busy.append(busy[-1] - 1)
        return number

    several = partial(side_by_side, [partial(heavy, number) for number in range(3)])
    assert side_by_side([several] * 4, mostly_waiting=True) == [[0, 1, 2]] * 4
    assert max(busy) == 3


def test_an_error_stops_the_rest_of_the_work(monkeypatch):
    monkeypatch.setenv("RECAPTURE_CORES", "2")
    begun, ended = threading.Event(), []

    def fails():
        begun.wait()
        raise KeyError("the cause")

    def endless():
        begun.set()
        try:
            while True:
                check_wanted()
                time.sleep(0.01)
        except AbandonedError:
            ended.append(True)
            raise

    with pytest.raises(KeyError, match="the cause"):
        side_by_side([fails, endless])
    assert ended == [True]


@pytest.mark.parametrize("how", ["here", "processes", "executor"])
def test_a_worker_keeps_to_one_core(monkeypatch, how):
    monkeypatch.setenv("RECAPTURE_CORES", "4")
    tasks = [(str(number), 1, cores) for number in range(2)]
    with ThreadPoolExecutor(2) as pool:
        chosen = {"executor": pool} if how == "executor" else {"workers": 1 + (how != "here")}
        assert list(Execution(**chosen).run(tasks, 2, 2, "", Checkpoint(None))) == [1, 1]
    assert cores() == 4


@pytest.mark.parametrize("value", ["0", "two", "-1", "1.5"])
def test_a_number_of_cores_that_is_none_is_refused(monkeypatch, value):
    monkeypatch.setenv("RECAPTURE_CORES", value)
    with pytest.raises(rc.InputError, match="RECAPTURE_CORES must be a whole number"):
        rc.fit("deer_mice", "M0", seed=1)
