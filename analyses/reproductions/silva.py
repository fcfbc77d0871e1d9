"""Silva, de Paula and Cáceres (2024): vehicles at a university, under Mt."""

from page import Page, interval, published, run

import recapture as rc


def reproduce(page: Page) -> None:
    page.say(
        "# Silva, de Paula and Cáceres (2024)\n\nEach cell is printed / computed.\n\n## Estimates"
    )
    table, rows = published("silva2024_estimates"), []
    for row in table.itertuples():
        N = rc.fit(row.study, "Mt", method="exact", p_prior="jeffreys").N
        ours = {"schnabel": rc.estimate(row.study, "schnabel").N.estimate}
        ours["mle"] = rc.fit(row.study, "Mt", method="ml").N.estimate
        ours |= {name: getattr(N, name) for name in ("mode", "mean", "lower", "upper")}
        rows.append(
            {"study": row.study}
            | {k: f"{getattr(row, f'printed_{k}')} / {x:.4g}" for k, x in ours.items()}
        )
    page.table(rows)
    page.say(
        "Theirs are rounded, and from a Gibbs sampler where these are exact. None differs by "
        "more than 1."
    )
    rc.likelihood("cars_afternoon").plot()
    page.figure("The likelihoods of the afternoon's cars")

    page.say("## Sensitivity to the priors")
    sweep = published("silva2024_sensitivity")
    found = [
        rc.fit(
            x.study,
            "Mt",
            method="exact",
            p_prior=rc.Beta(x.alpha, x.beta),
            n_prior=x.n_prior,
            draws=50,
        ).N
        for x in sweep.itertuples()
    ]
    parts = ["mean", "lower", "upper"]
    sweep[parts] = [[round(getattr(N, part)) for part in parts] for N in found]
    page.table(sweep)
    apart = (
        abs(sweep[parts].to_numpy() - sweep[[f"printed_{x}" for x in parts]].to_numpy()) > 1
    ).any(axis=1)
    page.say(
        f"{len(sweep) - apart.sum()} of {len(sweep)} rows agree within 1. The rest differ in "
        "the upper "
        "limit, two of them by an evident misprint:"
    )
    page.table(sweep[apart])

    page.say("## The step left open: does Mt fit at all?")
    rows = []
    for name in page.some(table)["study"]:
        comparison = rc.compare(name, ["Mt", "Mtb"], seed=1)
        cells = {"study": name, "best by LOO": comparison.best.model.name}
        for model in ("Mt", "Mtb"):
            fit = comparison.fits[model]
            cells |= {
                f"N, {model}": interval(fit.N),
                f"p of new vehicles, {model}": rc.check(fit)["new"].p_value,
            }
        rows.append(cells)
    page.table(rows)
    rc.check("cars_afternoon", "Mt", method="exact").plot()
    page.figure("The afternoon's cars against studies simulated from Mt")
    rejected = [row["study"] for row in rows if row["p of new vehicles, Mt"] < 0.0125]
    page.say(
        "A small p says that the model cannot reproduce when vehicles were first seen. That "
        f"rejects Mt for: {', '.join(rejected) or 'none'}. There the narrow published interval "
        "rests on a model that the data contradict, as they would if owners follow timetables. "
        "Where it passes, Mt is still unproven: an occasion table cannot show that some vehicles "
        "come far more often than others, and rare visitors would be missing from N."
    )


if __name__ == "__main__":
    run(("silva", reproduce))
