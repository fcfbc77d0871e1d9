"""Lists: the search in process, and the default `compare` side by side with an earlier commit.

python lists.py COMMIT LISTS.csv
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from histories import both, exported, row
from measure import HERE, print_machine, print_table, seconds, side_by_side

import recapture as rc


def main(commit: str, path: Path) -> None:
    print_machine()
    data, model = rc.read(path, lists=True), rc.LogLinear(interactions="search")
    searches = {
        "every model by ml": lambda: model.bind(data).search.candidates(),
        "the fit by ml": partial(rc.fit, data, model, method="ml"),
        "the default fit": partial(rc.fit, data, model, seed=1),
    }
    print_table(("in process", "seconds"), [(k, f"{seconds(x):.2f}") for k, x in searches.items()])

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        roots = {"then": exported(commit, folder / "source"), "now": HERE.parents[1]}
        commands = both(roots, folder, "-m", "recapture", "compare", path, "--seed", 1)
        costs = side_by_side(commands, repeats=3)
    print_table(
        ("", "seconds then", "now", "ratio", "peak MB then", "now"), [row(path.stem, costs)]
    )


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
