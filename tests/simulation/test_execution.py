import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import psutil
import pytest

import recapture as rc
from support import command, document, start

PLAN = """
seed = 3
replicates = 2400
[[scenarios]]
model = "Mt"
N = [80, 150]
occasions = 4
p_range = [0.1, 0.3]
[[analyses]]
estimator = "chapman"
[[analyses]]
estimator = "schnabel"
resamples = 1000
"""


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    (path := tmp_path_factory.mktemp("study") / "study.toml").write_text(PLAN)
    return path


@cache
def alone(plan):
    return rc.study(plan, workers=1).to_dict()["rows"]


def wait_for_chunks(path, count):
    for _ in range(6000):
        if path.exists() and path.read_text().count("\n") > count:
            return
        time.sleep(0.02)
    raise TimeoutError


@pytest.mark.long
def test_any_executor_gives_the_same_table(plan):
    with ThreadPoolExecutor(3) as executor:
        assert rc.study(plan, executor=executor).to_dict()["rows"] == alone(plan)


@pytest.mark.long
def test_a_killed_study_resumes_to_the_same_table_with_other_workers(plan, tmp_path):
    kept = tmp_path / "kept"
    with start("-m", "recapture", "study", plan, "--checkpoint", kept, "--workers", 2) as process:
        wait_for_chunks(kept, 5)
        for each in [
            psutil.Process(process.pid),
            *psutil.Process(process.pid).children(recursive=True),
        ]:
            each.kill()
    before = kept.read_text()[:-30]  # as if the last line had been cut short
    kept.write_text(before)
    assert 5 <= before.count("key") < 24
    assert document("study", plan, "--checkpoint", kept, "--workers", 3)["rows"] == alone(plan)
    assert kept.read_text().count("key") == 25


@pytest.mark.long
def test_a_real_scheduler_gives_the_same_table_though_a_worker_is_killed(plan, tmp_path):
    from distributed import Client

    address_file, kept = tmp_path / "scheduler.json", tmp_path / "kept"
    local = (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        address_file,
    )
    processes = [start("-m", "dask", "scheduler", "--port", 0, *local)]
    try:
        processes += [
            start("-m", "dask", "worker", "--nthreads", 1, "--no-nanny", *local) for _ in range(2)
        ]
        with Client(scheduler_file=str(address_file), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            chunks_at_death = []

            def kill_one():
                wait_for_chunks(kept, 3)
                processes[-1].kill()
                chunks_at_death.append(kept.read_text().count("key"))

            (killer := threading.Thread(target=kill_one)).start()
            result = document(
                "study", plan, "--scheduler", client.scheduler.address, "--checkpoint", kept
            )
            killer.join()
            assert chunks_at_death[0] < 20
            assert result["rows"] == alone(plan)
            assert (
                rc.study(plan, replicates=200, executor=client)
                .summary()
                .equals(rc.study(plan, replicates=200, workers=1).summary())
            )
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def test_a_batch_by_a_column_has_a_row_for_each_value_and_for_each_error(tmp_path):
    path = tmp_path / "streams.csv"
    path.write_text(
        "stream,pass,caught\nA,1,40\nA,2,15\n=B,1,30\n=B,2,-4\nC,1,9\nC,2,3\nC,3,1\nD,1,0\nD,2,0\n"
    )
    result = document(
        "batch", path, "--by", "stream", "--method", "exact", "-o", tmp_path / "out.csv"
    )
    a, b, c, d = result["rows"]
    assert a["estimate"] == rc.fit(rc.OccasionTable.removal([40, 15]), method="exact").N.estimate
    assert (c["model"], c["seen"], c["error"]) == ("Removal", 13, None)
    assert "line 5" in b["error"]
    assert "animal was caught" in d["error"]
    assert "\n'=B," in (tmp_path / "out.csv").read_text()


def test_a_batch_of_files_equals_single_fits_and_resumes(tmp_path, monkeypatch):
    names, options = (
        ["deer_mice", "nowhere.csv", "cottontails"],
        {"checkpoint": tmp_path / "kept", "workers": 1},
    )
    rows = rc.batch(names, "Mt", seed=1, **options).summary()
    assert rows["estimate"][0] == rc.fit("deer_mice", "Mt", seed=1).N.estimate
    assert rows["error"].str.contains("no such file|does not apply").tolist() == [False, True, True]
    monkeypatch.setattr(rc.Model, "bind", None)
    assert rc.batch(names, "Mt", seed=1, **options).summary().equals(rows)
    assert command("batch", "deer_mice", "--model", "Mx").status == 2
