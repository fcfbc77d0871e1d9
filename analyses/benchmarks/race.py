"""Effective draws for the time that they took, against JAGS."""

import json

import numpy as np
from measure import Cost, print_table

from recapture.compat import array_stats


def print_race(ours: Cost, theirs: Cost, key: str) -> None:
    """Our command printed a fit as JSON, and theirs the draws of `key`, a chain a line."""
    found, draws = json.loads(ours.output), np.loadtxt(theirs.output.splitlines())
    rows = {
        "recapture": (found[key]["median"], ours.seconds, found["diagnostics"]["ess"]),
        "JAGS": (np.median(draws), theirs.seconds, float(array_stats().ess(draws))),
    }
    least = ours.seconds / found["diagnostics"]["ess"]
    print_table(
        ("", f"median {key}", "seconds", "ESS", "seconds for 1,000", "ratio"),
        [
            (
                name,
                f"{median:.3g}",
                f"{time:.1f}",
                f"{ess:.0f}",
                f"{1000 * time / ess:.2f}",
                f"{time / ess / least:.0f}",
            )
            for name, (median, time, ess) in rows.items()
        ],
    )
