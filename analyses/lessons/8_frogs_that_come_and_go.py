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
    # 8. Frogs that come and go

    These frogs are simulated, so we know the answer. A pond was searched on three nights in each of
    six springs. It held between 110 and 166 frogs. Here is what a closed model makes of that.
    """)


@app.cell
def _(rc):
    frogs = rc.load_dataset("simulated_frogs")
    rc.fit(frogs, "Mt", method="ml").N
    return (frogs,)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    No spring had so many. A dead frog is never caught again, and a closed model can explain that
    only by supposing a large population of frogs that are seldom caught.

    The **m-array** shows what is going on. Each row is one spring's releases, and says when they were
    next caught. In a closed pond, the last column would shrink to nothing as the years went by.
    """)


@app.cell
def _(frogs, rc):
    rc.describe(frogs)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    How can a frog that has died be told from one that was missed? By those that were missed in one
    spring and caught in a later one. They were certainly there, so they measure the chance of capture.
    With that known, the frogs that never came back measure survival, and each catch gives N.
    """)


@app.cell
def _(frogs, rc):
    fit = rc.fit(frogs, "JollySeber", survival="session", formula="session", seed=1)
    fit.plot()


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    The truth was 139, 126, 156, 110, 166 and 160, and survival fell from 0.7 to 0.5 after the third
    spring.

    Now keep only whether each frog was caught in each spring, as if there had been one night a year.
    """)


@app.cell
def _(frogs, rc):
    yearly = rc.Histories(frogs.sessions.pooled(frogs.matrix), frogs.counts)
    rc.fit(yearly, "JollySeber", survival="session", formula="session", seed=1)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    The first and the last spring have lost their estimates. No frog can be known to have been missed
    in either, since that takes a capture both before and after. Several nights a spring, the *robust
    design*, measure capture within each spring instead.

    ## Exercises
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.accordion(
        {
            "1. Fit `yearly` with constant capture. What comes back, and at what price?": (
                "The first and last N. They now rest on the assumption that capture was the same in those springs as in the others, which these data cannot test."
            ),
            "2. Simulate a study with `transients=0.3`, and check a plain JollySeber fit.": (
                "Test 3.SR fails: new frogs are seen again less than old ones. Survival comes out too low and N too high, until you fit with `transients=True`."
            ),
        }
    )


if __name__ == "__main__":
    app.run()
