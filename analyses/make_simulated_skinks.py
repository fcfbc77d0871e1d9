"""Writes data/simulated_skinks.csv: skinks in 49 pitfall traps, 10 m apart, on six days.

Nothing here was observed. The density is 60 a hectare, g0 is 0.15 and sigma is 7 m.
"""

from pathlib import Path

import recapture as rc


def main() -> None:
    skinks = rc.simulate(
        "Spatial", density=60, g0=0.15, sigma=7, traps="7x7", trap_spacing=10, occasions=6, seed=1
    )
    rc.convert(skinks, Path(__file__).parents[1] / "data" / "simulated_skinks.csv")


if __name__ == "__main__":
    main()
