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
    # 1. From Lincoln-Petersen to a posterior

    Catch $n_1$ animals, mark them and let them go. Later catch $n_2$, of which $m$ are marked.
    If the second sample is a fair one, its marked share is that of the population:

    $$\frac{m}{n_2} \approx \frac{n_1}{N} \quad\text{so}\quad \hat N = \frac{n_1 n_2}{m}$$

    That is the Lincoln-Petersen estimate. Move the sliders and watch what it leaves out.
    """)


@app.cell
def _(mo):
    first = mo.ui.slider(20, 200, value=50, label="Marked in the first sample", show_value=True)
    second = mo.ui.slider(20, 200, value=40, label="Caught in the second", show_value=True)
    again = mo.ui.slider(1, 20, value=8, label="Of those, marked", show_value=True)
    mo.vstack([first, second, again])
    return again, first, second


@app.cell
def _(again, first, rc, second):
    study = rc.OccasionTable([first.value, second.value], [0, again.value])
    rc.estimate(study, ["petersen", "chapman"])
    return (study,)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## How well does each N explain the recaptures?

    Given $N$, the number of recaptures is hypergeometric. Read as a function of $N$, its
    probability is the *likelihood*. It peaks at the Petersen estimate, and it is lopsided: the
    data rule out small populations far more firmly than large ones.
    """)


@app.cell
def _(rc, study):
    rc.fit(study, "FixedSamples", method="ml").plot()


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## The posterior

    Multiply the likelihood by a prior, and scale the result to sum to one. The prior $1/N$ says
    that a hundred is as plausible as a thousand. The posterior gives each $N$ a probability, so
    its interval means what people take an interval to mean.
    """)


@app.cell
def _(mo, rc, study):
    fit = rc.fit(study, "FixedSamples", method="exact")
    mo.vstack([mo.md(f"**N = {fit.N.estimate}**, 95% interval {fit.N.lower} to {fit.N.upper}"), fit.plot()])


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Exercises

    1. Keep both samples at their starting sizes, and lower the recaptures from 8 to 2.
       Which limit moves more?
    2. With one recapture, look at `fit.N.mean`. Why is the median the estimate to report?
    3. Some marks fall off between the samples. Which way is N wrong, and does the interval
       show it?

    <details><summary>Answer 1</summary>

    The upper, by far. Two recaptures are nearly as likely in a population of 2,500 as in
    one of 500. Precision depends on the number of recaptures: the relative error is about
    one over its root.

    </details>

    <details><summary>Answer 2</summary>

    The posterior falls as N to the power -(m + 1), so with m = 1 it has no mean. The median
    always exists.

    </details>

    <details><summary>Answer 3</summary>

    Recaptures go unnoticed, so N is too high. The interval does not show it: an interval
    measures chance under the model, never the model's faults.

    </details>
    """)


if __name__ == "__main__":
    app.run()
