"""Time and memory with a continuous covariate, and with none, LOO included."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import RECAPTURE, print_costs, print_machine, run
from scipy.special import expit


def study(folder: Path, animals: int) -> Path:
    """So many animals seen over 10 occasions, each with a weight of its own."""
    rng = np.random.default_rng(1)
    weight = rng.normal(size=2 * animals)
    caught = rng.random((len(weight), 10)) < expit(-1.8 + 0.5 * weight)[:, None]
    frame = pd.DataFrame({"ch": ["".join(map(str, row)) for row in 1 * caught], "weight": weight})
    path = folder / f"{animals}.csv"
    frame[caught.any(axis=1)].head(animals).to_csv(path, index=False)
    return path


def main() -> None:
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        paths = {animals: study(Path(name), animals) for animals in (100, 2000, 20_000)}
        for model in ("M0 --formula weight", "Mt --formula weight", "Mth"):
            costs = {
                f"{model}, {animals:,} animals": run(
                    [RECAPTURE, "compare", path, "--seed", 1, "--models", *model.split()]
                )
                for animals, path in paths.items()
            }
            print_costs(dict(list(costs.items())[1:]))  # the smallest only warms the cache


if __name__ == "__main__":
    main()
