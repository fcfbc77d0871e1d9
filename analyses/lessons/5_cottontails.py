import marimo

__generated_with = "0.26.1"
app = marimo.App(width="medium")


@app.cell
def _():
    import warnings

    import marimo as mo
    import matplotlib.pyplot as plt
    import numpy as np
    from scipy import special, stats

    import recapture as rc

    # Every result shows its own warnings.
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    return mo, np, plt, rc, special, stats


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    # 5. The cottontails

    Edwards and Eberhardt (1967) put 135 rabbits in a pen and trapped for 18 nights. They caught
    76. Because the truth is known, this study can embarrass a model.
    """)


@app.cell
def _(rc):
    rabbits = rc.load_dataset("cottontails")
    m0 = rc.fit(rabbits, "M0", seed=1)
    m0.plot()
    return m0, rabbits


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Why differences hide animals

    M0 is sure of itself, and wrong. Some rabbits are bold and some shy. The ones that we catch
    are mostly bold, so we overrate everyone's chance of capture, and conclude that few were
    missed. Raise the spread and watch the seen and the unseen part company.
    """)


@app.cell
def _(mo):
    sigma = mo.ui.slider(0.1, 2.0, 0.1, value=1.0, label="Spread of logit p", show_value=True)
    sigma
    return (sigma,)


@app.cell
def _(np, plt, sigma, special, stats):
    _z = np.linspace(-3.5, 3.5, 200)
    _p = special.expit(-3.2 + sigma.value * _z)
    _missed = (1 - _p) ** 18
    _, _ax = plt.subplots(figsize=(6, 3))
    _ax.stackplot(_z, stats.norm.pdf(_z) * [1 - _missed, _missed], labels=["seen", "never seen"])
    _ax.set(xlabel="Boldness, in standard deviations", ylabel="Density of rabbits")
    _ax.legend()
    _ax


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    Mh gives each rabbit its own logit p, from a normal distribution. Its interval is wide, and
    holds 135.
    """)


@app.cell
def _(rabbits, rc):
    mh = rc.fit(rabbits, "Mh", seed=1)
    mh.plot()
    return (mh,)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## What LOO cannot decide

    The spread need not be normal. Two classes of rabbit would do as well. LOO scores only the
    rabbits that were seen, and the families differ most over those that were not.
    """)


@app.cell
def _(m0, mh, mo, rabbits, rc):
    comparison = rc.compare([m0, mh, rc.fit(rabbits, "Mh", heterogeneity="mixture", seed=1)])
    mo.vstack([comparison, comparison.plot()[0]])


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Exercises

    1. Run `rc.check(m0)`. Which counts does M0 get wrong?
    2. Suppose the pen also held 50 rabbits that never enter a trap. What would change in
       the data?
    3. Compare `rc.estimate(rabbits)` with Mh. Why is Chao's estimate called a lower bound?

    <details><summary>Answer 1</summary>

    Too many rabbits were caught once, and too many five or more times, for one p to
    explain. Animals that differ spread the frequencies at both ends.

    </details>

    <details><summary>Answer 2</summary>

    Nothing. No model can count animals with no chance of capture, so under heterogeneity N
    is the size of the catchable population, and the lower limit is firmer than the upper.

    </details>

    <details><summary>Answer 3</summary>

    It holds whatever the distribution of p, by assuming the fewest hidden animals that the
    rabbits caught once and twice allow.

    </details>
    """)


if __name__ == "__main__":
    app.run()
