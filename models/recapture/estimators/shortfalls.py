"""The estimators whose interval holds N too seldom, and the mark that says so."""

from collections.abc import Iterable

#: The share of simulated studies in which the default 95% interval held N, where that is under 93%.
#: analyses/interval_coverage.py measures it. No other interval of theirs does clearly better.
SHORT_COVERAGE = {
    "chao": 0.885,
    "chao-corrected": 0.867,
    "chao-modified": 0.901,
    "chao-lee": 0.887,
    "chao-lee-corrected": 0.868,
    "coverage-one-step": 0.622,
    "jackknife": 0.888,
    "delury": 0.766,
}


def mark(estimator: str) -> str:
    """A few words to print beside the estimator's interval, or none."""
    return f"covers {SHORT_COVERAGE[estimator]:.0%}" if estimator in SHORT_COVERAGE else ""


def marked(estimator: str) -> str:
    """The estimator's name, with any mark."""
    return f"{estimator} ({mark(estimator)})" if mark(estimator) else estimator


def legend(estimators: Iterable[str]) -> list[str]:
    """What the marks mean, if any of these has one."""
    if not any(map(mark, estimators)):
        return []
    return [
        '"covers" marks an interval that misses N too often. The figure is not about these data. '
        "It is the share of simulated studies in which that estimator's best 95% interval held N."
    ]
