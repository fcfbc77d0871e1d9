"""`compare` on individual histories, side by side with an earlier commit of this project.

    python histories.py COMMIT HARE.csv [OTHER.csv ...]

The files are capture histories. The first also serves for the first-ever run and for AICc.
"""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from covariates import study
from measure import HERE, PYTHON, Cost, print_machine, print_table, run, side_by_side

#: Prints the effective draws of N of each model, for each of some seeds.
EFFECTIVE = """
import json, sys, warnings, recapture as rc
warnings.simplefilter("ignore")
runs = [rc.compare(sys.argv[1], seed=seed).fits for seed in (1, 2, 3)]
found = [{k: x.diagnostics.ess for k, x in fits.items() if x.diagnostics} for fits in runs]
print(json.dumps(found))
"""


def exported(commit: str, folder: Path) -> Path:
    """The source as it was at a commit."""
    words = ["git", "-C", HERE.parents[1], "archive", commit]
    archive = subprocess.run(words, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def both(roots: dict[str, Path], caches: Path, *words: object) -> dict[str, list[object]]:
    """A command of Python for each source, with a cache of its own."""
    return {
        name: [
            *("env", f"PYTHONPATH={root / 'models'}"),
            *(f"PYTENSOR_FLAGS=base_compiledir={caches / name}", PYTHON, *words),
        ]
        for name, root in roots.items()
    }


def row(label: str, costs: dict[str, Cost]) -> list[str]:
    then, now = costs["then"], costs["now"]
    times = f"{then.seconds:.1f}", f"{now.seconds:.1f}", f"{now.seconds / then.seconds:.2f}"
    return [label, *times, f"{then.megabytes:.0f}", f"{now.megabytes:.0f}"]


def effective_draws(path: Path, commands: dict[str, list[object]]) -> list[str]:
    """The mean and the least over the seeds, and over the models that both sources fit."""
    found = {name: json.loads(run(words).output) for name, words in commands.items()}
    shared = set.intersection(*(set(each) for runs in found.values() for each in runs))
    draws = [[each[model] for each in runs for model in shared] for runs in found.values()]
    return [path.stem, *(f"{sum(x) / len(x):.0f}, {min(x):.0f}" for x in draws)]


def main(commit: str, paths: list[Path]) -> None:
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        roots = {"then": exported(commit, folder / "source"), "now": HERE.parents[1]}

        def compare(*words: object) -> dict[str, list[object]]:
            return both(roots, folder, "-m", "recapture", "compare", *words, "--seed", 1)

        def once(commands: dict[str, list[object]]) -> dict[str, Cost]:
            return {name: run(words) for name, words in commands.items()}

        once(compare("deer_mice", "--method", "exact"))  # for Python's own bytecode
        first = paths[0]
        rows = [row(f"{first.stem}, first ever run", once(compare(first)))]
        rows += [row(path.stem, side_by_side(compare(path), repeats=3)) for path in paths]
        by_aicc = compare(first, "--criterion", "aicc")
        rows += [row(f"{first.stem}, by AICc", side_by_side(by_aicc, repeats=5))]
        weighed = "--models", "Mt", "--formula", "weight"
        once(compare(study(folder, 100), *weighed))
        rows += [row("20,000 animals", once(compare(study(folder, 20_000), *weighed)))]
        print_table(("", "seconds then", "now", "ratio", "peak MB then", "now"), rows)

        counts = [effective_draws(x, both(roots, folder, "-c", EFFECTIVE, x)) for x in paths]
        print_table(("effective draws of N: mean, least", "then", "now"), counts)


if __name__ == "__main__":
    main(sys.argv[1], [Path(word) for word in sys.argv[2:]])
