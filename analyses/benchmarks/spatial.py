"""Spatial models: against JAGS, which needs R with rjags, and as the animals grow."""

import argparse
import tempfile
import warnings
from pathlib import Path

from measure import HERE, RECAPTURE, print_costs, print_machine, run, side_by_side
from race import print_race

import recapture as rc

#: The design and the estimates of secr's demonstration data.
LIKE_SECRDEMO = {"traps": "10x10", "trap_spacing": 30, "occasions": 5, "g0": 0.27, "sigma": 29.4}


def command(name: str, path: Path, *more: object) -> list[object]:
    return [RECAPTURE, name, path, "--detector", "multi", "--seed", 1, "--json", *more]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", nargs=2, help="captures and traps, in place of simulated ones")
    options = parser.parse_args()
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        usual, crowded = (Path(folder) / name for name in ("usual.csv", "crowded.csv"))
        study = rc.simulate("Spatial", density=5.5, seed=1, **LIKE_SECRDEMO)
        if options.study:
            study = rc.read(options.study[0], traps=options.study[1], detector="multi")
        many = rc.simulate("Spatial", density=56, seed=1, **LIKE_SECRDEMO)
        rc.convert(study, usual)
        rc.convert(many, crowded)
        commands = {
            f"fit, {study.seen} animals": command("fit", usual),
            f"fit, {many.seen} animals": command("fit", crowded),
            "fit by ml": command("fit", usual, "--method", "ml"),
        }
        costs = side_by_side(commands, repeats=1)
        costs["compare"] = run(command("compare", usual))
        print_costs(costs)
        theirs = run(["Rscript", HERE / "by_hand_spatial.R", usual, 100, 400])
        print_race(next(iter(costs.values())), theirs, "density")


if __name__ == "__main__":
    main()
