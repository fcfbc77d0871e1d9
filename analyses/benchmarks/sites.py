"""`fit` on 100 removal sites and on 1,000."""

import tempfile
from pathlib import Path

from measure import RECAPTURE, print_machine, print_table, run, side_by_side

TRUTH = "--model Removal --N 40 --p 0.5 --occasions 3 --spread 0.4 --abundance cover=0.5 --shape 3"
WAYS = (
    "--pooling partial",
    "--pooling partial --method ml",
    "--pooling none --method ml",
    "--abundance cover --abundance-family negbin",
    "--abundance cover --abundance-family negbin --method ml",
)


def main() -> None:
    print_machine()
    rows = []
    with tempfile.TemporaryDirectory() as name:
        paths = {sites: Path(name, f"{sites}.csv") for sites in ("100", "1000")}
        for sites, path in paths.items():
            run([RECAPTURE, "simulate", *TRUTH.split(), "--sites", sites, "--seed", 1, "-o", path])
        for way in WAYS:
            words = "--group", "site", "--seed", 1, *way.split()
            commands = {sites: [RECAPTURE, "fit", path, *words] for sites, path in paths.items()}
            few, many = side_by_side(commands, repeats=1).values()
            times = f"{few.seconds:.1f}", f"{many.seconds:.1f}", f"{many.seconds / few.seconds:.1f}"
            rows.append((f"`{way}`", *times, f"{many.megabytes:.0f}"))
    print_table(("", "seconds for 100", "for 1,000", "ratio", "peak MB"), rows)


if __name__ == "__main__":
    main()
