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
    # 6. Planning a study

    How many nights should you trap? Guess $N$ and $p$, simulate many studies, and see how wide
    their intervals come out. Precision here is half the interval's width as a share of $N$.
    """)


@app.cell
def _(mo):
    size = mo.ui.slider(50, 1000, 50, value=200, label="Guess of N", show_value=True, debounce=True)
    chance = mo.ui.slider(0.05, 0.5, 0.05, value=0.15, label="Guess of p", show_value=True, debounce=True)
    wanted = mo.ui.slider(0.05, 0.5, 0.05, value=0.2, label="Precision", show_value=True, debounce=True)
    mo.vstack([size, chance, wanted])
    return chance, size, wanted


@app.cell
def _(chance, mo, rc, size, wanted):
    plain = rc.design(size.value, chance.value, wanted.value, replicates=300)
    mo.vstack([mo.md(f"**{plain.needed['as guessed']} nights**, if all animals are alike."), plain.plot()])
    return (plain,)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Real animals cost more

    A trap response, or differences between animals, changes the plan in two ways. Allowing for
    it takes more nights. Ignoring it gives a *narrower* interval, around the wrong number.
    """)


@app.cell
def _(chance, mo, rc, size, wanted):
    real = rc.design(size.value, chance.value, wanted.value, sigma=0.7, behaviour=1, replicates=300)
    mo.vstack([real.plot(), real])


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Rehearse the analysis

    Simulate one study of the planned size, and analyse it as you will the real one.
    """)


@app.cell
def _(chance, plain, rc, size):
    _nights = plain.needed["as guessed"] or 20
    rehearsal = rc.simulate("M0", N=size.value, p=chance.value, occasions=_nights, seed=1)
    rc.fit(rehearsal, "Mt", method="exact").plot()


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Exercises

    1. From the starting values, double p. Then instead double N. Which saves more nights?
    2. Why not simply trap for a month?
    3. Half of all studies do worse than the precision shown. How would you plan more
       safely?

    <details><summary>Answer 1</summary>

    Doubling p. Precision follows the recaptures, which grow with N but with the square of p
    times the nights.

    </details>

    <details><summary>Answer 2</summary>

    The population must stay closed. The longer the study, the more animals are born, die,
    come and go.

    </details>

    <details><summary>Answer 3</summary>

    Use a pessimistic guess of p, or ask for a tighter precision than you need. `rc.study`
    gives the full spread of outcomes for a plan.

    </details>
    """)


if __name__ == "__main__":
    app.run()
