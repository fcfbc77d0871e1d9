"""The `fit` and `compare` commands against a hand-written PyMC model, and against N."""

import tempfile
from pathlib import Path

from measure import HERE, PYTHON, RECAPTURE, print_costs, print_machine, run, side_by_side

FIT = [RECAPTURE, "fit", "deer_mice", "--model", "Mtb", "--seed", 1]
COMPARE = [RECAPTURE, "compare", "deer_mice", "--seed", 1]
BY_HAND = [PYTHON, HERE / "by_hand_pymc.py"]


def scaled_study(folder: Path, factor: int) -> Path:
    """The deer mice, with every count multiplied."""
    rows = zip([37, 54, 58, 65, 69], [0, 23, 49, 44, 57], strict=True)
    lines = [f"{j},{n * factor},{m * factor}" for j, (n, m) in enumerate(rows, start=1)]
    path = folder / f"times_{factor}.csv"
    path.write_text("\n".join(["occasion,caught,recaptured", *lines]))
    return path


def main() -> None:
    print_machine()
    warm = {"hand-written PyMC": BY_HAND, "`fit`, Mtb": FIT, "`compare`, four models": COMPARE}
    print_costs(side_by_side(warm, repeats=3))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        report = [RECAPTURE, "report", "deer_mice", "--seed", 1, "--output", folder / "r.html"]
        print_costs(side_by_side({"`compare`": COMPARE, "`report`": report}, repeats=3))
        sizes = {"110 animals": 1, "1,100,000 animals": 10_000}
        print_costs(
            side_by_side(
                {
                    f"`compare`, {label}": [RECAPTURE, "compare", scaled_study(folder, factor)]
                    for label, factor in sizes.items()
                },
                repeats=3,
            )
        )
        print_costs(
            {
                f"{label}, first ever run": run(
                    words, PYTENSOR_FLAGS=f"base_compiledir={folder}/{i}"
                )
                for i, (label, words) in enumerate(warm.items())
            }
        )


if __name__ == "__main__":
    main()
