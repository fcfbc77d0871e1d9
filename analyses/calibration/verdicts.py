"""What a user gets: the default `compare`, on studies whose true N is known.

For each kind of study this gives how often the averaged 95% interval holds N, the share of each
verdict, and the coverage within each. The studies are drawn here, animal by animal, and not by
the package's own simulation.
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import recapture as rc
from recapture.simulation.checkpoints import Checkpoint
from recapture.simulation.execution import Execution

SIZE, OCCASIONS, EVER_PRESENT, SESSIONS = 200, 6, 300, 7
STATUSES = ("sound", "doubtful", "unsupported")


def closed(p, rng, behaviour=0.0):
    """Histories of animals with these capture probabilities."""
    caught = np.zeros((len(p), OCCASIONS), dtype=bool)
    for j in range(OCCASIONS):
        caught[:, j] = rng.random(len(p)) < expit(logit(p) + behaviour * caught.any(axis=1))
    return caught


def turning_over(rng, survival=0.7, p=0.4):
    """Histories from an open population, in which arrivals make up for the losses."""
    entry = np.array([1] + [1 - survival] * (SESSIONS - 1))
    first = rng.choice(SESSIONS, EVER_PRESENT, p=entry / entry.sum())[:, None]
    stay = rng.geometric(1 - survival, EVER_PRESENT)[:, None]
    present = (np.arange(SESSIONS) >= first) & (np.arange(SESSIONS) < first + stay)
    return present & (rng.random(present.shape) < p)


#: Each kind of study, with its true N.
KINDS = {
    "Alike, p 0.2": (SIZE, lambda rng: closed(np.full(SIZE, 0.2), rng)),
    "Logit-normal, p 0.2, σ 0.8": (
        SIZE,
        lambda rng: closed(expit(rng.normal(logit(0.2), 0.8, SIZE)), rng),
    ),
    "Beta(2, 7)": (SIZE, lambda rng: closed(rng.beta(2, 7, SIZE), rng)),
    "Two classes, 60% at 0.08 and the rest at 0.4": (
        SIZE,
        lambda rng: closed(np.where(rng.random(SIZE) < 0.6, 0.08, 0.4), rng),
    ),
    "Trap-happy, p 0.2, behaviour 1": (SIZE, lambda rng: closed(np.full(SIZE, 0.2), rng, 1.0)),
    "Open, survival 0.7, p 0.4": (EVER_PRESENT, turning_over),
}


def analyse(caught, seed):
    """The default comparison's answer, and what it would be without the mixture."""
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    result = rc.compare(rc.Histories(caught[caught.any(axis=1)]), seed=seed, progress=False)
    N = result.averaged
    plain = rc.compare({k: fit for k, fit in result.fits.items() if not k.endswith("2")}).averaged
    return {
        "status": result.verdict.status,
        "warnings": len(result.warnings),
        "N": [float(x) for x in (N.estimate, N.lower, N.upper)],
        "plain": [float(x) for x in (plain.estimate, plain.lower, plain.upper)],
    }


def row(label, studies):
    """One line of the table."""

    def holds(column):
        _, lower, upper = np.transpose(studies[column].tolist())
        return (lower <= studies["truth"]) & (studies["truth"] <= upper)

    def overall(column):
        median = np.median(np.array(studies[column].tolist())[:, 0] / studies["truth"])
        return f"{holds(column).sum()} of {len(studies)}, {median:.2f}"

    cells = [label, overall("N"), overall("plain")]
    for status in STATUSES:
        chosen = studies["status"] == status
        held = f", {holds('N')[chosen].sum()} of {chosen.sum()}" if chosen.any() else ""
        cells.append(f"{chosen.mean():.0%}{held}")
    return f"| {' | '.join(cells)} | {studies['warnings'].mean():.1f} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200, help="of each kind")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--checkpoint", help="a file that keeps finished studies of this version")
    options = parser.parse_args()
    plan = [(kind, seed) for seed in range(options.studies) for kind in KINDS]
    tasks = []
    for kind, seed in plan:
        caught = KINDS[kind][1](np.random.default_rng([list(KINDS).index(kind), seed]))
        tasks.append((f"{kind} {seed}", 1, partial(analyse, caught, seed)))
    execution = Execution(options.workers, None, None, None)
    results = execution.run(
        tasks, len(tasks), len(tasks), "Comparing", Checkpoint(options.checkpoint)
    )
    studies = pd.DataFrame(
        {"kind": kind, "truth": KINDS[kind][0], **result}
        for (kind, _), result in zip(plan, results, strict=True)
    )
    header = ["study", "held N, median over N", "without the mixture", *STATUSES, "warnings"]
    print(f"| {' | '.join(header)} |\n" + "| --- " * len(header) + "|")
    for kind, rows in studies.groupby("kind", sort=False):
        print(row(kind, rows))
    print(row("All closed studies", studies[studies["truth"] == SIZE]))


if __name__ == "__main__":
    main()
