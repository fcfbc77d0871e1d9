"""TEMA 5(1), 2004: Bayesian Mt with a flat prior on N and uniform capture probabilities."""

from page import Page, interval, published, run

import recapture as rc


def study(caught: list[float], distinct: int) -> rc.OccasionTable:
    """Under Mt only the catches and the distinct animals matter, so any such table does."""
    seen, recaptured = 0, []
    for count in caught:
        new = min(count, distinct - seen)
        seen += new
        recaptured.append(count - new)
    return rc.OccasionTable(caught, recaptured)


def reproduce(page: Page) -> None:
    page.say("# TEMA (2004)\n\nEach cell is printed / computed.")
    printed, priors = [], []
    for row in published("tema2004_flat_prior").itertuples():
        data, design = (
            study(row.caught, row.distinct),
            {"caught": row.caught, "distinct": row.distinct},
        )
        flat = rc.fit(data, "Mt", method="exact", p_prior="uniform", n_prior="flat").N
        best = rc.likelihood(data)["conditional"]
        printed.append(
            design
            | {
                "MLE": f"{row.printed_mle:g} / {best.estimate}",
                "mean": f"{row.printed_mean:g} / {flat.mean:.1f}",
            }
            | {"mode": f"{row.printed_mode} / {flat.mode}"}
        )
        scale, usual = (
            rc.fit(data, "Mt", method="exact", p_prior=prior).N for prior in ("uniform", None)
        )
        priors.append(
            design | {"likelihood": interval(best), "flat": interval(flat), "1/N": interval(scale)}
        )
        priors[-1]["1/N, Beta(1/k, 1)"] = interval(usual)
    page.table(printed)
    page.say(
        "Their MLE is the conditional one. They round a continuous root, so an estimate or a mode "
        "can be 1 above the best whole number. The means differ where the tail is long, most "
        "for the "
        "printed 4201 and 82: here it is summed to infinity."
    )
    rc.likelihood(study([1, 5, 8], 13)).plot()
    page.figure("The likelihoods of catches 1, 5 and 8 with one recapture")

    page.say("## The steps left open: intervals, and the prior 1/N")
    page.table(priors)
    page.say(
        "With many recaptures the priors hardly matter. With few, 1/N lowers the median and the "
        "upper limit most. The uniform prior on each p matters more still: it acts as a prior "
        "N^-k, which is why some studies with no recapture at all got finite means. The last "
        "column removes that pull."
    )
    rc.sensitivity(study([1, 5, 8], 13)).plot()
    page.figure("N for the same study under six pairs of priors")


if __name__ == "__main__":
    run(("tema", reproduce))
