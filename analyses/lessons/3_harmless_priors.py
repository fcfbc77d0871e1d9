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
    # 3. Priors that look harmless

    A uniform prior on each capture probability seems to assume nothing. But it expects every
    $p_j$ to be near one half. When ten occasions each catch a handful, that is ten surprises,
    and the model lessens them by making $N$ small. Together they act as a prior $N^{-k}$.

    Here is a population of 100, trapped many times with little success.
    """)


@app.cell
def _(mo):
    occasions = mo.ui.slider(3, 25, value=15, label="Occasions", show_value=True)
    occasions
    return (occasions,)


@app.cell
def _(mo, occasions, rc):
    study = rc.simulate("Mt", N=100, occasions=occasions.value, p_range=(0.02, 0.08), seed=3)
    sweep = rc.sensitivity(study, "Mt", n_prior="scale")
    mo.vstack([sweep, sweep.plot()])


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    The first row is Beta(1/k, 1), whose $k$ copies together pull as hard as one uniform prior.
    One study proves nothing, so let us count how often each interval holds the truth.
    """)


@app.cell
def _(rc):
    coverage = rc.study(
        {
            "replicates": 100,
            "scenarios": [{"model": "Mt", "N": 100, "occasions": [5, 10, 15], "p_range": [0.02, 0.08]}],
            "analyses": [
                {"name": "uniform", "model": "Mt", "method": "exact", "p_prior": "uniform", "draws": 50},
                {"name": "Beta(1/k, 1)", "model": "Mt", "method": "exact", "draws": 50},
            ],
        },
        workers=1,
    )
    coverage.plot("coverage")


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## A study with no recapture

    If no marked animal is ever seen again, the data cannot bound $N$: the likelihood rises for
    ever. Yet the uniform prior returns a tidy interval, all of its own making.
    """)


@app.cell
def _(rc):
    none = rc.OccasionTable([6, 4, 7, 5, 6], [0, 0, 0, 0, 0])
    rc.likelihood(none).plot()
    return (none,)


@app.cell
def _(none, rc):
    rc.sensitivity(none)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Exercises

    1. Raise the occasions with the slider. More data usually drown a prior. Why is this
       one so slow to drown?
    2. One row of the last table is a dash. Why?
    3. What should the study with no recapture report?

    <details><summary>Answer 1</summary>

    Each occasion brings another p with another uniform prior, so the prior's pull grows
    along with the data.

    </details>

    <details><summary>Answer 2</summary>

    With no recapture and Beta(1/k, 1), the likelihood falls as 1/N. Under a flat prior on N
    that has no finite sum, so there is no posterior.

    </details>

    <details><summary>Answer 3</summary>

    A lower limit, and that there is no upper one. The likelihood interval gives both
    without a prior.

    </details>
    """)


if __name__ == "__main__":
    app.run()
