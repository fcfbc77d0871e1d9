"""Coverage and width of the default 95% interval, beside the uniform prior, profile and Wald.

The scenarios are all 132 of Piagio and Luiz under Mt and all 231 under Mtb, pooled by the range
of p and by the behaviour, and three with few captures an occasion.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import recapture as rc

SOURCE = {"N": [100, 300, 500], "occasions": range(5, 16)}
RANGES = [[0.05, 0.15], [0.1, 0.2], [0.15, 0.25], [0.2, 0.3]]
LOW_P = [(100, 5, [0.05, 0.15]), (100, 15, [0.02, 0.08]), (300, 10, [0.02, 0.08])]


def analyses(model: str) -> list[dict[str, object]]:
    uniform = {"method": "exact", "draws": 50} if model == "Mt" else {}
    return [
        {"name": "default", "model": model},
        {"name": "uniform p", "model": model, "p_prior": "uniform", **uniform},
        {"name": "profile", "model": model, "method": "ml"},
        {"name": "Wald", "model": model, "method": "ml", "interval": "normal"},
    ]


def pooled(rows: pd.DataFrame) -> str:
    """Coverage with its error, and the median over scenarios of the median width over N."""
    coverage, count = rows["coverage"].mean(), (rows["replicates"] - rows["failed"]).sum()
    error, width = (
        np.sqrt(coverage * (1 - coverage) / count),
        (rows["median_width"] / rows["N"]).median(),
    )
    return f"{100 * coverage:.1f} ± {100 * error:.1f}, {width:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", type=int, default=3, help="replicates of each source scenario")
    parser.add_argument("--low", type=int, default=400, help="replicates of each low-p scenario")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--checkpoint", help="the stem of files that keep finished chunks")
    options = parser.parse_args()
    behaviours = np.arange(-1.5, 1.6, 0.5).tolist()
    parts = {
        "low": (
            "Mt",
            [{"N": N, "occasions": k, "p_range": p} for N, k, p in LOW_P],
            ["N", "occasions", "p_range"],
        ),
        "Mt": ("Mt", [{**SOURCE, "p_range": RANGES}], ["p_range"]),
        "Mtb": ("Mtb", [{**SOURCE, "p_range": RANGES[1], "behaviour": behaviours}], ["behaviour"]),
    }
    print("| scenarios | default | uniform p | profile | Wald | failed or not converged |")
    print("| --- | --- | --- | --- | --- | --- |")
    for part, (model, scenarios, by) in parts.items():
        plan = {
            "seed": 1,
            "scenarios": [{"model": model, **x} for x in scenarios],
            "analyses": analyses(model),
        }
        rows = rc.study(
            plan,
            replicates=options.low if part == "low" else options.each,
            workers=options.workers,
            checkpoint=options.checkpoint and f"{options.checkpoint}.{part}",
        ).summary()
        groups = [
            (", ".join(f"{k} {x}" for k, x in zip(by, key, strict=True)), g)
            for key, g in rows.groupby(by)
        ]
        if part != "low":
            groups.append(("all", rows))
        for label, group in groups:
            cells = [pooled(each) for _, each in group.groupby("analysis", sort=False)]
            trouble = group[["failed", "not_converged"]].to_numpy().sum()
            print(f"| {model}, {label} | {' | '.join(cells)} | {trouble} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    main()
