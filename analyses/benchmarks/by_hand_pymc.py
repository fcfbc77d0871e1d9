"""The baseline: Mtb on the deer mice by data augmentation, under default `pm.sample`.

This is the model that a PyMC user writes by hand, with recapture's default priors. Each of the
all-zero histories added to the data is a real animal with probability psi. That indicator is
summed out, so NUTS samples everything.
"""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

NEW, RECAPTURED = [37, 31, 9, 21, 12], [0, 23, 49, 44, 57]
AUGMENTED = 1000


def histories() -> np.ndarray:
    """Histories with the study's occasion table, followed by all-zero ones."""
    caught = np.zeros((AUGMENTED, len(NEW)), dtype=int)
    marked = 0
    for occasion, (new, again) in enumerate(zip(NEW, RECAPTURED, strict=True)):
        caught[:again, occasion] = caught[marked : marked + new, occasion] = 1
        marked += new
    return caught


def main() -> None:
    caught = histories()
    marked = np.cumsum(caught, axis=1) - caught > 0
    seen = caught.any(axis=1)
    with pm.Model():
        psi = pm.Beta("psi", 0.001, 1)  # close to the prior 1/N
        logit_p = pm.Logistic("mean", 0, 1) + pm.ZeroSumNormal("time", 1, shape=len(NEW))
        behaviour = pm.Normal("behaviour", 0, 1.5)
        history = pm.Bernoulli.dist(logit_p=logit_p + behaviour * marked)
        real = pt.log(psi) + pm.logp(history, caught).sum(axis=1)
        pm.Potential("captures", pt.where(seen, real, pt.logaddexp(real, pt.log1p(-psi))))
        pm.Deterministic("hidden", pt.sigmoid(real[-1] - pt.log1p(-psi)))
        trace = pm.sample(random_seed=1, progressbar=False)
    hidden = trace.posterior["hidden"].values
    sizes = seen.sum() + np.random.default_rng(1).binomial((~seen).sum(), hidden)
    print(np.quantile(sizes, [0.025, 0.5, 0.975]))


if __name__ == "__main__":
    main()
