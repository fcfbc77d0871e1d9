"""Bullón Camarena (1995): two samples, several, and sequential draws, with the bootstrap."""

from page import Page, interval, published, run

import recapture as rc

SCHEMES = ("multinomial", "observed", "hypergeometric")


def with_bootstrap(
    name: str, estimator: str, prefix: str, others: dict[str, str]
) -> list[dict[str, object]]:
    rows = []
    for row in published(name).itertuples():
        data = rc.OccasionTable(row.caught, row.recaptured)
        cells = {"caught": row.caught, "recaptured": row.recaptured}
        for column, other in others.items():
            found = rc.estimate(data, other).N
            cells[other] = f"{getattr(row, column)} / {found.estimate:.1f}"
        cells["se"] = f"{row.printed_se} / {found.se:.2f}"
        for scheme in SCHEMES:
            se = rc.estimate(data, estimator, bootstrap=scheme, seed=1).N.se
            printed = str(getattr(row, prefix + scheme)).replace("nan", "-")
            cells[f"{estimator} se, {scheme}"] = f"{printed} / {se:.2f}"
        rows.append(cells)
    return rows


def sequential(page: Page) -> None:
    for name in ("sequential", "stopping", "sequential_bootstrap"):
        table = published(f"bullon1995_{name}").filter(regex="^(draws|distinct|printed)")
        scheme = {"bootstrap": "outcomes", "seed": 1} if "bootstrap" in name else {}
        found = [
            rc.estimate(rc.Draws(*x), **scheme).N
            for x in zip(table["draws"], table["distinct"], strict=True)
        ]
        for column in table.filter(like="printed").columns.str.removeprefix("printed_"):
            table[column] = [getattr(x, {"N": "estimate"}.get(column, column)) for x in found]
        page.table(table)
    page.say(
        "In the first table she rounds where this takes the largest whole N, and five cells are "
        "misprints. In the second her estimates count one recapture too few. The third resamples "
        "the outcomes of the draws, and her limits scatter more than 1,000 replicates would "
        "explain."
    )


def open_steps(page: Page) -> None:
    page.say("## Coverage, and the step left open: Bayesian intervals beside the bootstrap's")
    table = published("bullon1995_coverage")
    analyses = [{"name": x, "estimator": "chapman", "bootstrap": x} for x in SCHEMES]
    analyses.append(
        {
            "name": "posterior",
            "model": "FixedSamples",
            "method": "exact",
            "n_prior": "negbin:1000,0.5",
            "draws": 50,
        }
    )
    scenarios = [
        {"model": "FixedSamples", "N": x.true_N, "caught": x.caught} for x in table.itertuples()
    ]
    rows = rc.study(
        {"replicates": page.replicates(1000), "scenarios": scenarios, "analyses": analyses}
    ).summary()
    for name, ours in rows.groupby("analysis", sort=False):
        table[name] = [f"{100 * x.coverage:.0f} ({x.median_width:.0f})" for x in ours.itertuples()]
    page.table(table)
    page.say(
        "Coverage is in percent, with the median width in brackets. Hers is from 100 intervals, so "
        "it is uncertain by 2 to 3 points. The posterior has a wide proper prior on N, since under "
        "1/N a study without a recapture has none."
    )
    rows = []
    for row in published("bullon1995_two_samples").itertuples():
        data = rc.OccasionTable(row.caught, row.recaptured)
        resampled = rc.estimate(data, "chapman", bootstrap="hypergeometric", seed=1).N
        posterior = rc.fit(data, "FixedSamples", method="exact").N
        rows.append(
            {
                "true N": row.true_N,
                "caught": row.caught,
                "bootstrap": interval(resampled),
                "posterior": interval(posterior),
            }
        )
    page.table(rows)

    page.say("## The step left open: sequential draws against two samples")
    rows = []
    for total in (200, 400, 800, 1600):
        designs = {
            "chapman": {"model": "FixedSamples", "caught": [total // 2] * 2},
            "sequential": {"model": "Sequential", "draws": total},
        }
        plans = [
            {
                "replicates": page.replicates(10_000),
                "scenarios": [{**x, "N": 1000}],
                "estimators": [k],
            }
            for k, x in designs.items()
        ]
        two, single = (rc.study(plan).summary().iloc[0] for plan in plans)
        rows.append(
            {
                "captures": total,
                "MSE, two samples": two["mse"],
                "MSE, sequential": single["mse"],
                "ratio": two["mse"] / single["mse"],
            }
        )
    page.table(rows)
    page.say(
        "N is 1,000, and both designs handle the same number of animals. A ratio above 1 favours "
        "sequential draws, which give each capture more chances to be a recapture. Two samples win "
        "once they take most of the population, because a sample never catches an animal twice."
    )


def reproduce(page: Page) -> None:
    page.say(
        "# Bullón Camarena (1995)\n\nA cell with a stroke is printed / computed.\n\n## Two samples"
    )
    page.table(
        with_bootstrap(
            "bullon1995_two_samples", "chapman", "printed_se_", {"printed_chapman": "chapman"}
        )
    )
    page.say(
        "She floors Chapman's estimate and uses the floored value in its error, which is so "
        "up to 1% "
        "smaller. Her bootstrap errors come from 1,000 replicates, and differ by their noise."
    )
    rc.estimate(
        rc.OccasionTable([150, 160], [0, 26]), "chapman", bootstrap="multinomial", seed=1
    ).plot()
    page.figure("The bootstrap distribution for samples of 150 and 160 with 26 recaptures")
    page.say("## Three samples")
    others = {"printed_darroch": "darroch", "printed_weighted_chapman": "weighted-chapman"}
    page.table(with_bootstrap("bullon1995_three_samples", "darroch", "printed_darroch_se_", others))
    page.say("## Sequential draws")
    sequential(page)
    open_steps(page)


if __name__ == "__main__":
    run(("bullon", reproduce))
