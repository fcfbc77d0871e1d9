"""Festucci (2010): four ways to remove the capture probabilities."""

import numpy as np
from page import Page, interval, published, run

import recapture as rc

KINDS = ("profile", "conditional", "uniform", "jeffreys")


def estimates(page: Page, name: str, captures) -> None:
    rows = []
    for row in published(name).itertuples():
        result = rc.likelihood(captures(row))
        cells = {k: f"{getattr(row, f'printed_{k}')} / {result[k].estimate}" for k in KINDS}
        rows.append({"sample": row.sample, **cells})
    page.table(rows)


def counts(row) -> rc.Counts:
    return rc.Counts(row.counts)


def marked(row) -> rc.OccasionTable:
    return rc.OccasionTable(row.caught, row.recaptured)


def histories(row) -> rc.Histories:
    every = np.arange(1, 2**row.occasions)[:, None] >> np.arange(row.occasions) & 1
    return rc.Histories(every, row.history_counts)


def simulations(page: Page) -> None:
    table = published("festucci2010_simulations")
    for model, rows in table.groupby("model"):
        designs = (
            rows[["N", "occasions", "p_low", "p_high"]].drop_duplicates().itertuples(index=False)
        )
        study = rc.study(
            {
                "replicates": page.replicates(1000),
                "scenarios": [
                    {"model": model, "N": N, "occasions": k, "p_range": [a, b]}
                    for N, k, a, b in designs
                ],
                "analyses": [
                    {"name": k, "model": model, "likelihood": k, "most": 1000} for k in KINDS
                ],
            }
        )
        ours = study.summary().set_index(rows.index)
        page.table(
            rows.assign(
                mean=ours["N"] + ours["bias"], mean_se=ours["bias_se"], mse=ours["mse"]
            ).assign(lower=ours["estimate_low"].round(), upper=ours["estimate_high"].round())
        )
        study.plot("relative_bias", x="occasions")
        page.figure(f"Bias of the four estimates under {model}")
    page.say(
        "Her search stopped at N = 1,000 and dropped what had no root by then, and so does this. "
        "The Binomial rows differ by Monte Carlo error, which their long tails make large. "
        "Under Mt "
        "she drew p once for each scenario, where this draws it for each replicate, so only the "
        "pattern can agree: the uniform prior pulls N down when p is low."
    )
    table = published("festucci2010_multinomial_simulations")
    scenarios = table[["N", "occasions", "p_unseen"]].assign(model="Multinomial").to_dict("records")
    analyses = [{"model": "Multinomial", "likelihood": "profile"}]
    ours = rc.study(
        {"replicates": page.replicates(1000), "scenarios": scenarios, "analyses": analyses}
    ).summary()
    page.table(table.assign(mean=ours["N"] + ours["bias"], mse=ours["mse"]))


def reproduce(page: Page) -> None:
    page.say("# Festucci (2010)\n\nEach cell is printed / computed.\n\n## Counts without marks")
    estimates(page, "festucci2010_counts", counts)
    rc.likelihood(counts(published("festucci2010_counts").iloc[1])).plot()
    page.figure("The likelihoods of the counts a2")
    page.say("## Marked samples")
    estimates(page, "festucci2010_marked", marked)
    page.say(
        "The conditional estimates printed for a1, a2 and a4 do not follow from her own formula."
    )
    rc.likelihood(marked(published("festucci2010_marked").iloc[0])).plot()
    page.figure("The likelihoods of the marked sample a1")
    page.say("## The Multinomial\n\nEvery likelihood peaks at the animals seen, whatever N is.")
    table = published("festucci2010_multinomial")
    found = [
        rc.likelihood(histories(row), "Multinomial")["profile"].estimate
        for row in table.itertuples()
    ]
    page.table(table.assign(estimate=found))
    page.say("## Simulations")
    simulations(page)

    page.say("## The step left open: the full Bayesian treatment, by NUTS")
    rows = []
    for name, captures, model in (
        ("counts", counts, "Binomial"),
        ("marked", marked, "Mt"),
        ("multinomial", histories, "Multinomial"),
    ):
        for row in page.some(published(f"festucci2010_{name}")).itertuples():
            fit = rc.fit(captures(row), model, seed=1)
            codes = " ".join(sorted({notice.code for notice in fit.warnings}))
            rows.append(
                {"model": model, "sample": row.sample, "N": interval(fit.N), "warnings": codes}
            )
    page.table(rows)
    page.say(
        "The true N is 100 throughout. A posterior shows what a point estimate hid: a few counts "
        "barely bound N, marks fix it closely, and the Multinomial only returns its prior."
    )


if __name__ == "__main__":
    run(("festucci", reproduce))
