"""How well a fit found the true size and survival of each session of a simulated study."""

import math

import numpy as np

from recapture.inference.results.fit import Fit


def session_measures(fit: Fit) -> dict[str, float]:
    """Each is over the sessions that have an estimate. The bias of N is relative to the truth."""
    sessions, found = fit.data.sessions, {}
    for name, estimates, truths in (
        ("session", fit.answers.along("N_session"), sessions.true_sizes),
        ("survival", fit.answers.along("session_survival"), sessions.true_survival),
    ):
        pairs = zip(estimates.values(), truths, strict=False)
        rows = [(e.estimate, e.lower, e.upper, x) for e, x in pairs if not math.isnan(e.estimate)]
        if not rows:
            continue
        estimate, lower, upper, truth = np.array(rows, dtype=float).T
        found[f"{name}_coverage"] = float(np.mean((lower <= truth) & (truth <= upper)))
        if np.isfinite(estimate).all():
            scale = max(truth.mean(), 1) if name == "session" else 1
            found[f"{name}_bias"] = float(np.mean(estimate - truth) / scale)
    return found
