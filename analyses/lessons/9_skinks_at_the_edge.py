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
    # 9. Skinks at the edge

    These skinks are simulated, at 60 a hectare. They were caught in 49 pitfall traps, 10 m apart, so
    the grid is 60 m square, or 0.36 hectares. The map joins each skink's captures.
    """)


@app.cell
def _(rc):
    skinks = rc.load_dataset("simulated_skinks")
    skinks.plot("map")
    return (skinks,)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    The obvious way to a density is to estimate N, and divide it by the area of the grid.
    """)


@app.cell
def _(rc, skinks):
    closed = rc.fit(skinks, "M0", method="ml")
    closed.N.estimate / 0.36


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    That is far too high. Many of the skinks live outside the grid, and only wander in. You could add a
    strip around the grid, but how wide?

    The recaptures can say. A **spatial model** gives each skink a centre. A trap at the centre catches
    it with probability g0, and one at a distance d with g0 · exp(-d²/2σ²). Short moves between traps
    mean a small σ, and so a narrow strip.
    """)


@app.cell
def _(rc, skinks):
    fit = rc.fit(skinks, method="ml")
    fit
    return (fit,)


@app.cell
def _(fit):
    fit.plot("detection")


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    No centre is ever seen. Like N, each is summed out, over a **mask** of points around the traps.
    Afterwards, the captures say where they probably were. Far from the traps the map is flat, because
    the data say nothing there.
    """)


@app.cell
def _(fit):
    fit.plot("centres")


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    Widen the mask, and N grows with it. Density settles as soon as the mask holds every skink that could
    have been caught. That is why density is the number to report.
    """)


@app.cell
def _(rc, skinks):
    fits = {buffer: rc.fit(skinks, method="ml", buffer=buffer) for buffer in (5, 10, 20, 40)}
    {buffer: (x.N.estimate, round(x.density.estimate, 1)) for buffer, x in fits.items()}


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Exercises
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.accordion(
        {
            "1. Which of those four fits carry a warning, and which way are they wrong?": (
                "The narrow ones have `small-mask`. They crowd every skink that was caught into too little ground, so density is too high."
            ),
            "2. Simulate with `trap_spacing=50` and `sigma=7`, and fit the result.": (
                "It is almost always refused. No skink meets two traps, so nothing measures σ. Traps should be no more than about 2σ apart."
            ),
        }
    )


if __name__ == "__main__":
    app.run()
