import marimo

__generated_with = "0.26.1"
app = marimo.App(width="medium")


@app.cell
def _():
    import warnings

    import marimo as mo
    import numpy as np
    import pymc as pm

    import recapture as rc

    # Every result shows its own warnings.
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    return mo, np, pm, rc


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    # 7. A model of your own

    Under Mb an animal never forgets its first capture. Suppose instead that it remembers for
    one night: it is caught with probability $c$ just after a capture, and with $p$ otherwise.
    The catalogue has no such model. Here are 300 simulated animals that behave so.
    """)


@app.cell
def _(np, rc):
    _rng = np.random.default_rng(1)
    _caught = np.zeros((300, 7), dtype=bool)  # the first column is the night before the study
    for _night in range(1, 7):
        _caught[:, _night] = _rng.random(300) < np.where(_caught[:, _night - 1], 0.5, 0.15)
    study = rc.Histories(_caught[_caught.any(axis=1), 1:])
    study.plot()
    return (study,)


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Two log-probabilities

    Every model here is two things: the log-probability of each history, and that of never being
    seen. An animal that is never seen never gets to $c$, so $q = (1-p)^k$. Summing $N$ out, as in
    lesson 2, is done for you.
    """)


@app.cell
def _(np, pm, rc, study):
    def one_night(histories):
        p = pm.Beta("p", 1, 1)
        c = pm.Beta("c", 1, 1)
        just_caught = np.pad(histories[:, :-1], ((0, 0), (1, 0)))
        chance = pm.math.where(just_caught, c, p)
        log_p = pm.math.log(pm.math.where(histories, chance, 1 - chance)).sum(axis=1)
        return log_p, histories.shape[1] * pm.math.log(1 - p)

    result = rc.compare(study, ["M0", "Mb", rc.Custom(one_night)], seed=1)
    result
    return one_night, result


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Why the others fail

    Mb expects any two nights to go together about equally. In these data, neighbouring nights
    share far more animals than distant ones do.
    """)


@app.cell
def _(rc, result):
    assert result.models[0].model == "one_night"
    rc.check(result.fits["Mb"]).plot("pairs")


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## A mistake that would not show

    A wrong $q$ samples as smoothly as a right one, and gives a wrong $N$. So the function is also
    tried on every possible history, and refused unless the probabilities sum to one.
    """)


@app.cell
def _(mo, one_night, rc, study):
    def one_night_short(histories):
        log_p, log_q = one_night(histories)
        return log_p, log_q * 5 / 6  # as if there had been five nights

    try:
        rc.fit(study, rc.Custom(one_night_short))
    except rc.InputError as error:
        refusal = str(error)
    mo.md(f"> {refusal}")


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    ## Exercises

    1. Let the response last for two nights. Which line changes?
    2. Write Mt as a `Custom` model, and fit both with `method="ml"`.
    3. The model is the true one. Why might its verdict still be doubtful?

    <details><summary>Answer 1</summary>

    Only `just_caught`: take the larger of the histories shifted by one column and by two. An
    animal that is never seen still never gets to c.

    </details>

    <details><summary>Answer 2</summary>

    Declare `p = pm.Beta("p", 1, 1, dims="occasion")`, use it as the chance, and return
    `pm.math.log(1 - p).sum()` for q. Maximum likelihood uses no priors, so the two agree.

    </details>

    <details><summary>Answer 3</summary>

    Animals last seen long ago are caught less. That is also what deaths and departures look
    like, and then N would be far too large. Only knowing the study can settle it.

    </details>
    """)


if __name__ == "__main__":
    app.run()
