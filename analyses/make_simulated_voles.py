"""Write data/simulated_voles.csv: simulated capture histories with covariates.

240 voles live on three sites and are trapped on six nights. Males and heavy animals are easier
to catch, and all become trap-happy:

    logit p = -1.5 + 0.6 male + 0.08 (weight - 35) + 0.5 caught before
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

SITES = {"meadow": 130, "marsh": 80, "orchard": 30}
NIGHTS = 6


def make_voles() -> pd.DataFrame:
    """A row for each vole that was caught."""
    rng = np.random.default_rng(1974)
    site = np.repeat(list(SITES), list(SITES.values()))
    male = rng.random(len(site)) < 0.5
    weight = rng.normal(33 + 4 * male, 6).round()
    logit_p = -1.5 + 0.6 * male + 0.08 * (weight - 35)
    caught = np.zeros((len(site), NIGHTS), dtype=int)
    for night in range(NIGHTS):
        caught[:, night] = rng.random(len(site)) < expit(logit_p + 0.5 * caught.any(axis=1))
    voles = pd.DataFrame(
        {
            "ch": ["".join(map(str, row)) for row in caught],
            "sex": np.where(male, "male", "female"),
            "weight": weight.astype(int),
            "site": site,
        }
    )
    return voles[caught.any(axis=1)]


if __name__ == "__main__":
    target = Path(__file__).parents[1] / "data" / "simulated_voles.csv"
    make_voles().to_csv(target, index=False, lineterminator="\n")
