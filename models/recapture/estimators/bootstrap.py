"""Bootstrap schemes (Buckland and Garthwaite 1991), drawn and estimated as whole arrays."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.captures.tallies import Tallies
from recapture.errors import Notice
from recapture.estimators.base import Estimator
from recapture.estimators.intervals import z_value
from recapture.modelling.drawing import schemes as sampling

BOOTSTRAP_INTERVALS = ("percentile", "bias-corrected")
#: Cells of replicate tables held at once.
_CHUNK = 1_000_000

#: From an estimator, its one study, N and a number of replicates, to the replicates.
Scheme = Callable[[Estimator, Tallies, float, int, np.random.Generator], Tallies]


def _histories(given_seen: bool) -> Scheme:
    def draw(
        e: Estimator, study: Tallies, size: float, count: int, rng: np.random.Generator
    ) -> Tallies:
        seen = study.seen[0]
        animals = seen if given_seen else size
        if e.chances is None or study.caught is None:
            cells = np.append(study.frequencies[0], animals - seen)
            return Tallies(
                frequencies=1.0 * rng.multinomial(int(animals), cells / animals, count)[:, :-1]
            )
        loss = study.removed[0] / np.maximum(study.caught[0], 1)
        if (study.removed == study.caught).all():
            loss = np.ones_like(loss)  # also on a pass that happened to catch nothing
        p, c = e.chances(study, size)
        tables = sampling.draw_tables(count, animals, p, c, rng, loss=loss, given_seen=given_seen)
        if study.effort is None:
            return tables
        return replace(tables, effort=np.broadcast_to(study.effort, tables.caught.shape))

    return draw


def _hypergeometric(
    _: Estimator, study: Tallies, size: float, count: int, rng: np.random.Generator
) -> Tallies:
    return sampling.draw_fixed_samples(count, size, study.caught[0], rng, study.removed[0])


def _inverse(
    _: Estimator, study: Tallies, size: float, count: int, rng: np.random.Generator
) -> Tallies:
    return sampling.draw_inverse_samples(
        count, size, int(study.caught[0, 0]), study.recaptured[0, 1:], rng
    )


def _sequential(
    _: Estimator, study: Tallies, size: float, count: int, rng: np.random.Generator
) -> Tallies:
    distinct = sampling.draw_distinct(count, size, int(study.draws[0]), rng)
    return Tallies(draws=np.repeat(study.draws, count), distinct=distinct)


def _outcomes(
    _: Estimator, study: Tallies, __: float, count: int, rng: np.random.Generator
) -> Tallies:
    new = rng.binomial(int(study.draws[0]), study.distinct[0] / study.draws[0], count)
    return Tallies(draws=np.repeat(study.draws, count), distinct=np.maximum(new, 1.0))


SCHEMES: dict[str, Scheme] = {
    "multinomial": _histories(given_seen=False),
    "observed": _histories(given_seen=True),
    "hypergeometric": _hypergeometric,
    "inverse": _inverse,
    "sequential": _sequential,
    "outcomes": _outcomes,
}
CAUTIONS = {
    "observed": Notice(
        "input",
        "the observed scheme holds the number of animals seen fixed, so its intervals are too "
        "narrow when most animals are seen. Prefer --bootstrap multinomial.",
    ),
    "outcomes": Notice(
        "input",
        "the outcomes scheme treats draws as independent, so it overstates the error when many "
        "are recaptures. Prefer --bootstrap sequential.",
    ),
}


def replicate(
    estimator: Estimator,
    study: Tallies,
    estimate: float,
    scheme: str,
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """The estimator on `count` studies drawn from a population of the estimated size."""
    size = min(max(round(estimate), study.seen[0]), 2.0**62)
    columns = study.frequencies if study.caught is None else study.caught
    step = max(_CHUNK // (1 if columns is None else columns.size), 1)
    chunks = (min(step, count - done) for done in range(0, count, step))
    return np.concatenate(
        [estimator.estimates(SCHEMES[scheme](estimator, study, size, n, rng)) for n in chunks]
    )


def bootstrap_error(replicates: Floats) -> float:
    """Their standard deviation, which one infinite replicate makes infinite."""
    return float(replicates.std(ddof=1)) if np.isfinite(replicates).all() else np.inf


def bootstrap_limits(
    replicates: Floats, estimate: float, interval: str, level: float
) -> tuple[float, float]:
    """Percentile or bias-corrected limits. An infinite replicate keeps its place in the order."""
    shift = 0.0
    if interval == "bias-corrected":
        tied = np.isclose(replicates, estimate, rtol=1e-9)
        below = ((replicates < estimate) & ~tied).mean() + tied.mean() / 2
        edge = 0.5 / len(replicates)
        shift = 2 * special.ndtri(np.clip(below, edge, 1 - edge))
    shares = special.ndtr(shift + np.array([-1, 1]) * z_value(level)).round(12)
    lower, upper = np.quantile(replicates, shares, method="inverted_cdf")
    return float(lower), float(upper)
