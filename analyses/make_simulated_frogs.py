"""Writes data/simulated_frogs.csv: a pond's frogs on three nights in each of six springs.

Nothing here was observed. Survival is 0.7 a year, but 0.5 after the third spring. p is 0.3 a night,
but 0.2 in the second spring and 0.4 in the fifth.
"""

from pathlib import Path

import recapture as rc


def main() -> None:
    frogs = rc.simulate(
        "JollySeber",
        N=400,
        sessions=6,
        occasions=3,
        survival=[0.7, 0.7, 0.5, 0.7, 0.7],
        entry=[0.35, 0.1, 0.15, 0.08, 0.2, 0.12],
        p=[0.3, 0.2, 0.3, 0.3, 0.4, 0.3],
        seed=1,
    )
    rc.convert(frogs, Path(__file__).parents[1] / "data" / "simulated_frogs.csv")
    print("Present in each spring:", frogs.sessions.true_sizes)


if __name__ == "__main__":
    main()
