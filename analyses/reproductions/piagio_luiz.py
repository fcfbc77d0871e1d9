"""Piagio and Luiz: maximum likelihood under Mt and Mtb."""

from page import Page, interval, published, run

import recapture as rc

GRID = {"N": [100, 300, 500], "occasions": range(5, 16)}
RANGES = [[0.05, 0.15], [0.1, 0.2], [0.15, 0.25], [0.2, 0.3]]
BEHAVIOURS = [-1.5, -1, -0.5, 0, 0.5, 1, 1.5]
SCENARIOS = {
    "Mt": {"model": "Mt", **GRID, "p_range": RANGES},
    "Mtb": {"model": "Mtb", **GRID, "p_range": RANGES[1], "behaviour": BEHAVIOURS},
}


def first_occasions(name: str, count: int) -> rc.OccasionTable:
    whole = rc.load_dataset(name)
    return rc.OccasionTable(whole.caught[:count], whole.recaptured[:count])


def fits(page: Page) -> None:
    rows = []
    for row in published("piagio_luiz_fits").itertuples():
        fit = rc.fit(first_occasions(row.study, row.occasions), row.model, method="ml")
        best = fit.at(fit.N.estimate)
        cells = {"study": row.study, "occasions": row.occasions, "model": row.model}
        cells["N"] = f"{row.printed_N} / {fit.N.estimate}"
        response = best.parameters.get("behaviour")
        cells["behaviour"] = (
            f"{row.printed_behaviour} / {response.estimate:.4f}" if response else "-"
        )
        for name in ("aic", "bic"):
            ours = best.criteria[name] - 2 * row.log_constant
            cells[name.upper()] = f"{getattr(row, f'printed_{name}')} / {ours:.3f}"
        rows.append(cells)
    page.table(rows)
    page.say(
        "They hold N at a whole number and keep a constant of the data in the likelihood, and so "
        "does this table. What is left is their cutting the last digit instead of rounding it."
    )


def simulations(page: Page) -> None:
    for model, scenario in SCENARIOS.items():
        plan = {
            "replicates": page.replicates(10_000),
            "analyses": [{"model": model, "method": "ml", "interval": "none"}],
        }
        rows = rc.study({**plan, "scenarios": [scenario]}).summary()
        factor = "p_range" if model == "Mt" else "behaviour"
        page.table(
            rows.groupby(["N", factor], as_index=False)[
                ["relative_bias", "mse", "no_estimate"]
            ].median()
        )
        middle = rc.study({**plan, "scenarios": [{**scenario, "N": 300}]})
        for measure in ("relative_bias", "mse"):
            middle.plot(measure, x="occasions").set_yscale("symlog")
            page.figure(f"{measure} under {model} at N = 300")
        if model == "Mt":
            table = published("piagio_luiz_percent_seen")
            table["p_range"] = table["p_low"].map(str) + " " + table["p_high"].map(str)
            table = table.merge(rows, on=["N", "occasions", "p_range"])
            table["expected"] = 100 * (
                1 - (1 - (table["p_low"] + table["p_high"]) / 2) ** table["occasions"]
            )
            table["percent_seen"] = 100 * table["seen"]
            page.table(
                table[
                    [
                        "occasions",
                        "p_range",
                        "N",
                        "printed_percent_seen",
                        "percent_seen",
                        "expected",
                    ]
                ]
            )
            page.say(
                "The share seen has an exact expectation. A printed row far from it is not chance."
            )
    page.say(
        "The summaries are medians over the numbers of occasions. Under Mtb a few vast estimates "
        "decide the bias and the error, so any figure depends on where a search for N gives up."
    )


def open_steps(page: Page) -> None:
    page.say("## The steps left open\n\n### Intervals for N")
    rows = []
    for name in ("house_mice", "deer_mice"):
        for model in ("Mt", "Mtb"):
            profile, bayes = rc.fit(name, model, method="ml"), rc.fit(name, model, seed=1)
            rows.append(
                {
                    "study": name,
                    "model": model,
                    "profile": interval(profile.N),
                    "posterior": interval(bayes.N),
                }
            )
    page.table(rows)
    rc.fit("deer_mice", "Mtb", method="ml").plot()
    page.figure("The deer mice's profile likelihood under Mtb never falls to the limit")

    page.say("### How often each rule picks the true model")
    rules = [
        {"name": x, "criterion": x, "models": ["Mt", "Mtb"], "interval": "none"}
        for x in ("aic", "bic", "lrt")
    ]
    scenarios = [
        {**SCENARIOS["Mt"], "p_range": RANGES[1]},
        {**SCENARIOS["Mtb"], "behaviour": [x for x in BEHAVIOURS if x]},
    ]
    rows = rc.study(
        {"replicates": page.replicates(1000), "scenarios": scenarios, "analyses": rules}
    ).summary()
    shares = rows.fillna({"behaviour": 0}).pivot_table("picks_true", ["behaviour", "N"], "analysis")
    page.table(shares.round(3).reset_index())
    page.say(
        "A behaviour of 0 is Mt. BIC guards best against a false response, and AIC finds a "
        "weak one most often."
    )

    page.say("### LOO and WAIC")
    for name in ("house_mice", "deer_mice"):
        comparison = rc.compare(name, ["Mt", "Mtb"], seed=1)
        page.table(comparison.summary().reset_index())
        page.say(f"{name}: {comparison.conclusion}")


def reproduce(page: Page) -> None:
    page.say("# Piagio and Luiz\n\nEach cell is printed / computed.\n\n## The two studies")
    fits(page)
    page.say("## Simulations")
    simulations(page)
    open_steps(page)


if __name__ == "__main__":
    run(("piagio_luiz", reproduce))
