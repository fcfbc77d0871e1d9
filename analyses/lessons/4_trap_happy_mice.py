import marimo

__generated_with = "0.26.1"
app = marimo.App(width="medium")


@app.cell
def _():
    import warnings

    import marimo as mo

    import recapture as rc

    # Every result shows its own warnings.
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    return mo, rc


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    # 4. Trap-happy deer mice

    A trap holds bait and a dry bed. A mouse that has learnt this comes back. Then marked mice
    are too common in later samples, and a model that ignores it concludes that nearly every
    mouse has been marked.
    """)


@app.cell
def _(rc):
    mice = rc.load_dataset("deer_mice")
    mice.plot()
    return (mice,)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    Mt lets capture vary by day alone. Hold it against studies simulated from its own fit: it
    expects new mice to run out, and they do not.
    """)


@app.cell
def _(mice, rc):
    mt = rc.fit(mice, "Mt", seed=1)
    rc.check(mt).plot()
    return (mt,)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    Mtb adds one number, the log odds ratio of recapture to first capture:
    $\text{logit}\, c_j = \text{logit}\, p_j + \text{behaviour}$.
    """)


@app.cell
def _(mice, mo, rc):
    mtb = rc.fit(mice, "Mtb", seed=1)
    mo.vstack([mtb.plot("p"), mtb])
    return (mtb,)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## WAIC and LOO

    A richer model always fits better, so fit is no test. Ask instead how well a model predicts
    an observation that it was not fitted to. LOO answers by reweighting the draws, and WAIC by a
    penalty for how much each prediction varies. Both are sums of log-probabilities: higher is
    better, and only differences matter.
    """)


@app.cell
def _(mice, mo, mt, mtb, rc):
    comparison = rc.compare([mt, mtb, rc.fit(mice, "Mb", seed=1)])
    mo.vstack([comparison, comparison.plot()[0]])


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Exercises

    1. How many standard errors is Mt behind? Is Mb clearly better than Mtb?
    2. Fit Mtb with `method='ml'`. What is its upper limit, and why is the Bayesian one
       finite?
    3. Repeat the comparison on `house_mice`. What changes?

    <details><summary>Answer 1</summary>

    Mt is about three standard errors behind, which is clear. Mb leads Mtb by about 2
    points, too few to matter: the days hardly differ once the response is allowed for.

    </details>

    <details><summary>Answer 2</summary>

    It is infinite. Under a trap response only the fall in new captures tells N, and a
    rising p can hide any fall. The priors on the response and on the days bound it, which
    is why the fit warns `prior-driven`.

    </details>

    <details><summary>Answer 3</summary>

    Mt ranks first, Mtb is not behind by enough to matter, and both give nearly the same N.
    Those mice show no response.

    </details>
    """)


if __name__ == "__main__":
    app.run()
