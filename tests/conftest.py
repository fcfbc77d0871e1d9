import os
import shlex
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Compilations that share a cache take turns, so each further worker gets a cache of its own.
if (worker := os.environ.get("PYTEST_XDIST_WORKER", "gw0")) != "gw0":
    cache = Path.home() / ".pytensor" / f"recapture-tests-{worker}"
    os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={shlex.quote(str(cache))}"
for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(threads, "1")
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="module")
def browser():
    path = (
        os.environ.get("RECAPTURE_BROWSER")
        or shutil.which("chromium")
        or shutil.which("google-chrome")
    )
    if not path:
        pytest.skip("there is no Chromium to open pages in")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)
