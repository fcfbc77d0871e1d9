"""Workers that would give a wrong result, or none."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import pytest

import recapture as rc
from support import ROOT, start

PLAN = {"estimators": "darroch", "scenarios": {"model": "M0", "N": 50, "p": 0.4, "occasions": 3}}
WORKER = """
import pickle, sys
{}
function, arguments = pickle.load(sys.stdin.buffer)
pickle.dump(function(*arguments), sys.stdout.buffer)
"""


class Elsewhere(ThreadPoolExecutor):
    """Runs each task in a new Python, after a line of its own."""

    def __init__(self, line):
        super().__init__(1)
        self.words = [sys.executable, "-c", WORKER.format(line)]

    def submit(self, function, *arguments):
        def run():
            task = cloudpickle.dumps((function, arguments))
            done = subprocess.run(self.words, input=task, capture_output=True, check=True)
            return cloudpickle.loads(done.stdout)

        return super().submit(run)


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(ROOT / "models", tmp_path / "models", ignore=shutil.ignore_patterns("*.pyc"))
    return tmp_path / "models"


def study_with(folder):
    with Elsewhere(f"sys.path.insert(0, {str(folder)!r})") as executor:
        return rc.study(PLAN, replicates=20, executor=executor)


def test_a_worker_with_the_same_code_is_used_whatever_its_line_endings(copy):
    path = copy / "recapture" / "arrays.py"
    path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert study_with(copy).to_dict() == rc.study(PLAN, replicates=20, workers=1).to_dict()


@pytest.mark.parametrize(
    "line",
    ["__version__ = '9.0'", "del fingerprint", "changed = True"],
    ids=["newer", "old", "edit"],
)
def test_a_worker_with_other_code_is_refused(copy, line):
    with (copy / "recapture" / "version.py").open("a") as file:
        file.write(line)
    with pytest.raises(rc.InputError, match="A worker has recapture .* same version"):
        study_with(copy)


def test_a_worker_without_recapture_is_named():
    executor = Elsewhere("sys.modules['recapture'] = None")
    with executor, pytest.raises(rc.InputError, match="cannot import recapture"):
        rc.batch(["deer_mice"], method="ml", executor=executor)


@pytest.mark.long
def test_a_scheduler_without_workers_says_so_and_waits_for_one():
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with LocalCluster(n_workers=0, processes=False, protocol="tcp", **local) as cluster:
        words = ("batch", "deer_mice", "--method", "ml", "--scheduler", cluster.scheduler_address)
        with start("-m", "recapture", *words) as process:
            assert "has no workers" in process.stderr.readline()
            cluster.scale(1)
            assert "113" in process.communicate(timeout=120)[0]
    assert process.returncode == 0
