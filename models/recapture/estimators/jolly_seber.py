"""The classical estimates of Jolly (1965) and Seber (1965), which need only an m-array.

In a session, n animals are caught, of which m are marked and R are released. r of those are caught
again, and z marked animals are missed but caught later. The missed ones come back as often as the
released ones do, which gives the marked animals alive, M, and the rest follow:

    M = m + R z / r          N = n M / m          φ = M[next] / (M - m + R)
    B = N[next] - φ (N - n + R)

The adjusted forms add 1 to R and r, and to n and m. Variances are those of Pollock et al. (1990).
"""

from typing import NamedTuple

import numpy as np

from recapture.arrays import Floats
from recapture.captures.m_array import MArray
from recapture.estimators.intervals import normal_interval


class Column(NamedTuple):
    """A value for each session. It is NaN where the data give none."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats


def jolly_seber(counts: MArray, adjusted: bool, interval: str, level: float) -> dict[str, Column]:
    """The "marked" alive, "N", and the "survival" and "arrivals" until the next session."""
    n, m, R, r, z = (
        x.astype(np.float64)
        for x in (counts.caught, counts.marked, counts.released, counts.seen_again, counts.missed)
    )
    one = float(adjusted)
    with np.errstate(all="ignore"):
        M = m + (R + one) * z / (r + one)
        M[r == 0], M[0] = np.nan, 0
        N = np.maximum((n + one) * M / (m + one), n)
        N[0] = np.nan
        N[m == 0] = np.nan  # the formula would give a number, but no evidence does
        released, following = M - m + R, _next(M)
        survival = following / released
        arrivals = _next(N) - survival * (N - n + R)

        spread = 1 / r - 1 / R
        of_marked = (M - m) * released * spread
        of_catch = N * (N - n) * (N - M) / (N * m)
        of_size = N * (N - n) * released / M * spread + of_catch
        relative = _next(of_marked) / following**2
        of_release = np.where(m < M, (M - m) / released * spread, 0)
        of_survival = survival**2 * (relative + of_release) + survival * (1 - survival) / released
        of_arrivals = (
            arrivals**2 * relative
            + of_release * (survival * R * (N - M) / M) ** 2
            + (N - n) * (_next(N) - arrivals) * (N - M) * (1 - survival) / (N * released)
            + _next(of_catch)
            + survival**2 * of_catch
        )
        M[0] = np.nan
        found = {
            "marked": _column(M, of_marked, level),
            "N": _column(N, of_size, level),
            "survival": _column(survival, of_survival, level),
            "arrivals": _column(arrivals, of_arrivals, level),
        }
        if interval == "manly":
            M[0] = 0
            found |= _manly(found, n, m, R, r, M)
    return found


def _next(values: Floats) -> Floats:
    return np.append(values[1:], np.nan)


def _column(estimate: Floats, variance: Floats, level: float) -> Column:
    estimate = np.where(np.isfinite(estimate), estimate, np.nan)
    se = np.where(np.isfinite(variance + estimate), np.sqrt(variance), np.nan)
    return Column(estimate, se, *normal_interval(estimate, se, level))


def _manly(
    found: dict[str, Column], n: Floats, m: Floats, R: Floats, r: Floats, M: Floats
) -> dict[str, Column]:
    """Manly's (1984) 95% limits, which are skewed as the estimates are."""
    N, survival = found["N"].estimate, found["survival"].estimate
    spread = 1 / (r + 1) - 1 / (R + 1)
    centre = np.log(N) + np.log((1 - n / N / 2 + np.sqrt(1 - n / N)) / 2)
    # The last term is added, as FSA has it, which errs on the wide side.
    sd = np.sqrt((M - m + R + 1) / (M + 1) * spread + 1 / (m + 1) + 1 / (n + 1))
    low, high = (
        (4 * x + n) ** 2 / (16 * x) for x in np.exp([centre - 1.6 * sd, centre + 2.4 * sd])
    )
    limits = {"N": found["N"]._replace(lower=low, upper=high)}

    sampling = _next((M - m + 1) * (M - m + R + 1) / (M + 1) ** 2 * spread)
    sampling += (M - m + 1) / (M - m + R + 1) * spread
    chance = 1 / (_next(M) + 1)
    share, sd = chance / (sampling + chance), np.sqrt(sampling + chance)
    root = np.sqrt(1 - share * survival)
    centre = np.log((1 - root) / (1 + root))
    low, high = (
        (1 - ((1 - x) / (1 + x)) ** 2) / share
        for x in np.exp([centre - 1.9 * sd, centre + 2.1 * sd])
    )
    return limits | {"survival": found["survival"]._replace(lower=low, upper=high)}
