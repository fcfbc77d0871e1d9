"""Several fits of one study, numbered, and side by side where that is quicker."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from recapture.cores import side_by_side
from recapture.display.terminal import numbered

Key = TypeVar("Key")
Value = TypeVar("Value")


def run_fits(
    calls: Mapping[Key, Callable[[], Value]], settings: Mapping[str, object], before: int = 0
) -> dict[Key, Value]:
    """What each call returns. They all fit with these settings, after so many fits `before`."""

    def run(place: int, call: Callable[[], Value]) -> Value:
        with numbered(place, before + len(calls)):
            return call()

    # Only nutpie works without Python's lock, while Python prepares and summarises other fits.
    by_nutpie = settings.get("method") in (None, "nuts") and settings.get("sampler") != "pymc"
    # The richest models come last. Begun first, they leave the others to fill the gaps.
    order = list(reversed(list(calls)) if by_nutpie else calls)
    runs = [partial(run, place, calls[key]) for place, key in enumerate(order, start=before + 1)]
    results = side_by_side(runs, one_by_one=not by_nutpie, mostly_waiting=True)
    return {key: results[order.index(key)] for key in calls}
