import marimo

__generated_with = "0.26.1"
app = marimo.App(width="medium")


@app.cell
def _():
    import warnings

    import marimo as mo
    import matplotlib.pyplot as plt
    import numpy as np
    import pymc as pm

    import recapture as rc

    # Every result shows its own warnings.
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    return mo, np, plt, pm, rc


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    # 2. Summing N out

    NUTS follows gradients, and a whole number has none. So we remove $N$ before sampling, and
    bring it back afterwards.

    Under Mt an animal is caught on occasion $j$ with probability $p_j$, and never with
    probability $q = \prod_j (1 - p_j)$. With $r$ animals seen and $n_j$ caught each time,

    $$L(N, p) = \frac{N!}{(N-r)!}\, q^{N-r} \prod_j p_j^{n_j} (1-p_j)^{r-n_j}$$

    Only the first two factors hold $N$. Under the prior $1/N$ their sum over every $N$ is a
    negative binomial series, proportional to $(1-q)^{-r}$. That is the whole trick.
    """)


@app.cell
def _(rc):
    study = rc.OccasionTable([20, 25, 18, 22], [0, 4, 5, 8])
    study.plot()
    return (study,)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Mt by hand
    """)


@app.cell
def _(np, pm, study):
    n, r = study.caught, study.seen
    with pm.Model():
        p = pm.Beta("p", 0.5, 0.5, shape=len(n))
        log_q = pm.Deterministic("log_q", pm.math.log(1 - p).sum())
        pm.Potential("seen", (n * pm.math.log(p) + (r - n) * pm.math.log(1 - p)).sum())
        pm.Potential("sum_over_N", -r * pm.math.log1mexp(log_q))
        trace = pm.sample(chains=2, cores=1, random_seed=1, progressbar=False)

    # Given q, the number never seen is negative binomial.
    q = np.exp(trace.posterior["log_q"].values.ravel())
    by_hand = r + np.random.default_rng(1).negative_binomial(r, 1 - q)
    return by_hand, r


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Is it right?

    With Beta priors each $p_j$ also integrates out, which gives the posterior of $N$ exactly.
    The two should differ only by the noise of 2,000 draws.
    """)


@app.cell
def _(by_hand, np, plt, r, rc, study):
    exact = rc.fit(study, "Mt", method="exact", p_prior="jeffreys")
    _sizes = np.arange(r, 2 * exact.N.upper)
    _, _ax = plt.subplots(figsize=(6, 3))
    _ax.ecdf(by_hand, label="by hand, with NUTS")
    _ax.plot(_sizes, exact.posterior.pmf(_sizes).cumsum(), "--", label="exact")
    _ax.set(xlabel="Population size, N", ylabel="Probability of N or fewer")
    _ax.legend()
    _ax
    return (exact,)


@app.cell
def _(by_hand, exact, mo, np):
    _error = exact.N.sd / np.sqrt(len(by_hand) / 4)  # allowing for correlated draws
    assert abs(by_hand.mean() - exact.N.mean) < 4 * _error
    mo.md(f"The mean is {by_hand.mean():.1f} by hand, and {exact.N.mean:.1f} exactly.")


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Exercises

    1. Change the model to a flat prior on N. Which two places change?
    2. Data augmentation adds all-zero histories up to a bound M, with an indicator for
       each. What does summing N out save?
    3. Divide the first Potential by r, to get a term for one animal. What does subtracting
       log(1 - q) do to it?

    <details><summary>Answer 1</summary>

    The sum becomes (1 - q) to the power -(r + 1), and the unseen are negative binomial with
    size r + 1. `rc.sum_over_N(log_q, r, 'flat')` and `rc.draw_N` do both for any prior.

    </details>

    <details><summary>Answer 2</summary>

    There is no bound to choose, and no variable for each animal, so the cost does not grow
    with N. And every variable left is continuous.

    </details>

    <details><summary>Answer 3</summary>

    It conditions on the animal being seen. Under 1/N the whole likelihood is a product of
    such terms, which is what LOO needs in lesson 4.

    </details>
    """)


if __name__ == "__main__":
    app.run()
