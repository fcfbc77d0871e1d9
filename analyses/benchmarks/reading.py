"""`read` on one row a capture, against `pandas.read_csv` of the same file."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import (
    PYTHON,
    RECAPTURE,
    print_costs,
    print_machine,
    print_table,
    seconds,
    side_by_side,
)

import recapture as rc


def captures(folder: Path, rows: int) -> Path:
    """A third as many animals as rows, over 20 dates, with two covariates."""
    rng = np.random.default_rng(1)
    animal = rng.integers(rows // 3, size=rows)
    frame = pd.DataFrame(
        {
            "tag": np.char.add("T", animal.astype(str)),
            "date": pd.Timestamp("2024-05-01") + pd.to_timedelta(rng.integers(20, size=rows), "D"),
            "sex": np.where(animal % 2, "f", "m"),
            "weight": 15 + animal % 200 / 10,
        }
    )
    frame.to_csv(path := folder / f"{rows}.csv", index=False)
    return path


def main() -> None:
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    print_machine()
    table = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000):
            path = captures(Path(folder), rows)
            theirs, ours = (seconds(partial(read, path)) for read in (pd.read_csv, rc.read))
            table.append((f"{rows:,}", f"{theirs:.3f}", f"{ours:.3f}", f"{ours / theirs:.1f}"))
            script = f"import pandas; pandas.read_csv({str(path)!r})"
            commands = {
                f"`read_csv`, {rows:,} rows": [PYTHON, "-c", script],
                f"`describe`, {rows:,} rows": [RECAPTURE, "describe", path],
            }
            print_costs(side_by_side(commands))
    print_table(("rows, in process", "`read_csv`, s", "`read`, s", "ratio"), table)


if __name__ == "__main__":
    main()
