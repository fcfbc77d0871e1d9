"""Whole-process seconds for 1,000 effective draws of N, against JAGS. Needs R with rjags."""

import json

import numpy as np
from measure import HERE, RECAPTURE, print_machine, print_table, run, side_by_side

from recapture.compat import array_stats

#: Each JAGS form, with enough iterations that its start-up is a small part of its time.
FORMS = {
    ("house_mice", "Mtb"): {"Mtb-centred": 5000, "Mtb-noncentred": 3000, "Mtb-table": 10_000},
    ("cottontails", "Mh"): {"Mh-centred": 30_000, "Mh-noncentred": 20_000},
}


def main() -> None:
    print_machine()
    rows = []
    for (study, model), forms in FORMS.items():
        command = [RECAPTURE, "fit", study, "--model", model, "--seed", 1, "--json"]
        cost = side_by_side({"ours": command}, repeats=3)["ours"]
        fit = json.loads(cost.output)
        found = {
            f"recapture, {model}": (cost.seconds, fit["diagnostics"]["ess"], fit["N"]["median"])
        }
        for form, iterations in forms.items():
            cost = run(
                ["Rscript", HERE / "by_hand_jags.R", form, iterations, HERE.parents[1] / "data"]
            )
            draws = np.loadtxt(cost.output.splitlines())
            found[f"JAGS, {form}"] = cost.seconds, float(array_stats().ess(draws)), np.median(draws)
        ours = next(1000 * time / ess for time, ess, _ in found.values())
        for name, (time, ess, median) in found.items():
            each = 1000 * time / ess
            rows.append(
                (
                    name,
                    f"{median:.0f}",
                    f"{time:.1f}",
                    f"{ess:.0f}",
                    f"{each:.2f}",
                    f"{each / ours:.1f}",
                )
            )
    print_table(("", "median N", "seconds", "ESS", "seconds for 1,000", "ratio"), rows)


if __name__ == "__main__":
    main()
