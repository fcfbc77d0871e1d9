"""Timing whole processes and calls side by side, and printing the result as Markdown."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

HERE = Path(__file__).parent
PYTHON = sys.executable
RECAPTURE = str(Path(sys.executable).with_name("recapture"))
# A process starts with its parent's peak memory on record, so a small one starts each command.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print("\\n", time.perf_counter() - start, usage.ru_maxrss, file=sys.stderr)
sys.exit(status != 0)
"""


@dataclass(frozen=True)
class Cost:
    """What one process took, and what it printed."""

    seconds: float
    megabytes: float
    output: str


def run(command: Sequence[object], **environment: str) -> Cost:
    """Wall time and peak memory of a command that must succeed."""
    settings = {**os.environ, **environment}
    settings.pop("PYTHONDONTWRITEBYTECODE", None)  # a user's imports come from bytecode
    launch = [PYTHON, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(launch, capture_output=True, text=True, env=settings, check=False)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    wall, peak = map(float, done.stderr.splitlines()[-1].split())
    return Cost(wall, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024), done.stdout)


def side_by_side(commands: Mapping[str, Sequence[object]], repeats: int = 5) -> dict[str, Cost]:
    """The median cost of each command. They take turns, after one run that warms the caches."""
    rounds = [{name: run(words) for name, words in commands.items()} for _ in range(repeats + 1)]
    return {
        name: Cost(
            statistics.median(costs[name].seconds for costs in rounds[1:]),
            statistics.median(costs[name].megabytes for costs in rounds[1:]),
            rounds[-1][name].output,
        )
        for name in commands
    }


def seconds(call: Callable[[], object], repeats: int = 5) -> float:
    """The median time of a call in this process, after one that warms it."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """A Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def print_costs(costs: Mapping[str, Cost]) -> None:
    """Each cost, and its time as a multiple of the first's."""
    base = next(iter(costs.values())).seconds
    rows = [
        (name, f"{cost.seconds:.2f}", f"{cost.seconds / base:.2f}", f"{cost.megabytes:.0f}")
        for name, cost in costs.items()
    ]
    print_table(("", "seconds", "ratio", "peak MB"), rows)


def print_machine() -> None:
    """What the figures were measured on."""
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"PyMC {version('pymc')}\n"
    )
