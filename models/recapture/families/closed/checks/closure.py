"""Whether the population was closed: three tests, each calibrated against closed ones."""

import numpy as np
from scipy import special

from recapture.assess.check_results import Check
from recapture.assess.replicates import Replicates
from recapture.captures import Histories
from recapture.captures.turnover import CLOSURE_THRESHOLD, Turnover, turnover
from recapture.families.closed.checks.closure_tests import StanleyBurnham, Studies, otis, shuffled

_CAVEAT = "A response to capture, or a trend in capture probability, can also trigger this test."
_FAILURES = {
    "turnover": "Animals last seen longer ago are caught less, as they would be if they died or "
    "left.",
    "closure": "Each animal's captures lie too close together, as they would if animals came or "
    "went. A response to capture does not explain it.",
    "stanley_burnham": "The data suit an open population better than a closed one. Its "
    "components say on which occasions.",
}
#: The studies from the fitted model that a failure is held against.
_REPLICATES = 200


def closure_checks(
    data: Histories, group: str | None, fitted: Replicates, seed: int
) -> list[Check]:
    """Those of the tests that the data allow. `group` names a column of separate populations."""
    trend = turnover(data, group)
    # No test fails unless recapture also falls with time, and by more than the model explains.
    falls = trend is not None and trend.is_material
    least_p = _among_fitted(data, trend, fitted) if trend and falls and not group else 0.0

    def judged(name: str, statistic: float, p: float, calibrated: float, **more: object) -> Check:
        calibrated = max(calibrated, least_p)
        if calibrated < CLOSURE_THRESHOLD and falls:
            passed, verdict = False, _FAILURES[name]
        elif min(p, calibrated) < CLOSURE_THRESHOLD:
            passed, verdict = True, f"The p-value is small, but turnover is not clear. {_CAVEAT}"
        else:
            passed, verdict = True, "No clear sign that animals came or went."
        return Check(name, statistic, p, passed, verdict, calibrated_p=calibrated, **more)  # type: ignore[arg-type]

    checks = [judged("turnover", trend.z, trend.p_value, trend.p_value)] if trend else []
    if not data.sampled.all() or data.occasions < 3:
        return checks
    real, shuffles = Studies.of(data), shuffled(data, group, np.random.default_rng([seed, 3]))
    if not np.isnan(z := float(otis(real)[0])):
        among = np.nan_to_num(otis(shuffles))
        calibrated = float((among <= among[0] + 1e-9).mean())
        checks.append(judged("closure", z, float(special.ndtr(z)), calibrated))
    parts = tuple(StanleyBurnham(real).components())
    if parts and parts[0].name == "Xc":
        among = StanleyBurnham(shuffles).overall
        calibrated = float((among >= among[0] - 1e-9).mean())
        overall = parts[0].statistic, parts[0].p_value
        checks.append(judged("stanley_burnham", *overall, calibrated, components=parts))
    return checks


def _among_fitted(data: Histories, trend: Turnover, fitted: Replicates) -> float:
    """The p-value of the trend, given how far the fitted model's own studies lean the same way.

    They do where animals both differ and become trap-happy, which shuffles do not allow for.
    """
    studies = fitted.histories
    if studies is None or not data.sampled.all() or trend.p_value > 0.1:
        return trend.p_value if trend.p_value > 0.1 else 0.0
    leaning = []
    for study in np.linspace(1, studies.study.max(), _REPLICATES).astype(int):
        rows = studies.study == study
        signed = np.where(studies.lost[rows], -1, 1) * studies.counts[rows]
        found = turnover(Histories(studies.caught[rows], signed))
        leaning.append(found.z if found else 0.0)
    return float(special.ndtr(trend.z - min(np.mean(leaning), 0)))
