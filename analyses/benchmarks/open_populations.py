"""Open models: against JAGS, which needs R with rjags, and as the animals and sessions grow."""

import argparse
import tempfile
from pathlib import Path

from measure import (
    HERE,
    RECAPTURE,
    print_costs,
    print_machine,
    print_table,
    run,
    seconds,
    side_by_side,
)
from race import print_race

import recapture as rc

#: As many animals and sessions as Marzolin's dippers, and their survival and capture.
LIKE_DIPPERS = {"N": 310, "sessions": 7, "survival": 0.56, "p": 0.9}
BY_SESSION = ["--survival", "session", "--formula", "session"]


def fit(path: Path, *more: object) -> list[object]:
    return [RECAPTURE, "fit", path, "--model", "JollySeber", "--seed", 1, "--json", *more]


def against_jags(path: Path) -> None:
    ours = side_by_side({"ours": fit(path)}, repeats=3)["ours"]
    theirs = run(["Rscript", HERE / "by_hand_open.R", path, 2000])
    print_race(ours, theirs, "N")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--study", help="histories for the race with JAGS, in place of simulated ones"
    )
    options = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:

        def written(name: str, data: object) -> Path:
            rc.convert(data, path := Path(folder) / f"{name}.csv")
            return path

        def simulated(**changes: float) -> rc.Captures:
            return rc.simulate("JollySeber", seed=1, **LIKE_DIPPERS | changes)

        against_jags(written("race", options.study or simulated()))
        studies = {"300 animals": simulated(), "100,000 animals": simulated(N=105_000)}
        print_costs(side_by_side({name: fit(written(name, x)) for name, x in studies.items()}))
        inside = {name: seconds(lambda x=x: rc.fit(x, seed=1)) for name, x in studies.items()}
        print_table(("in process", "seconds"), [(name, f"{x:.2f}") for name, x in inside.items()])

        long = written("long", simulated(N=1500, sessions=50, survival=0.8, p=0.4))
        commands = {
            "50 sessions": fit(long),
            "50 sessions, all by session": fit(long, *BY_SESSION),
            "the same by ml": fit(long, *BY_SESSION, "--method", "ml"),
        }
        print_costs(side_by_side(commands, repeats=1))


if __name__ == "__main__":
    main()
