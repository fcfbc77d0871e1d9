"""Write docs/field_sheet.xlsx, the simulated and untidy workbook of the manual's walk-through.

It has 150 wood mice and 40 bank voles on six nights. Capture varies by night, and a mouse that has
been caught once comes back more readily. A few die in the traps. It needs openpyxl.
"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
from openpyxl import Workbook
from scipy.special import expit, logit

NIGHTLY_P = [0.27, 0.33, 0.22, 0.30, 0.25, 0.31]
#: Each species' number, the letter of its tags, its trap response and its mean weight.
SPECIES = {"wood mouse": (150, "M", 0.8, 21), "bank vole": (40, "V", 0.0, 24)}
DEATH_IN_TRAP = 0.01


def captures(rng):
    """A row for each, night by night."""
    rows = []
    for species, (size, letter, response, mean_weight) in SPECIES.items():
        sexes, weights = rng.choice(["F", "M"], size), rng.normal(mean_weight, 3, size)
        tags, dead = {}, set()
        for night, p in enumerate(NIGHTLY_P):
            for animal in range(size):
                if animal in dead or rng.random() > expit(logit(p) + response * (animal in tags)):
                    continue
                tag = tags.setdefault(animal, f"{letter}{len(tags) + 1:03}")
                if rng.random() < DEATH_IN_TRAP:
                    dead.add(animal)
                weight = round(weights[animal] + rng.normal(0, 0.5), 1)
                rows.append(
                    [
                        date(2025, 9, 8) + timedelta(night),
                        tag,
                        species,
                        str(sexes[animal]),
                        weight if rng.random() < 0.95 else None,
                        "dead" if animal in dead else "ok",
                    ]
                )
    rng.shuffle(rows)
    return sorted(rows, key=lambda row: row[0])


def main():
    book = Workbook()
    sheet = book.active
    sheet.title = "Captures"
    sheet.append(["Oak wood grid, September 2025 (simulated)"])
    sheet.append([])
    sheet.append(["Date", "Tag", "Species", "Sex", "Weight (g)", "Condition"])
    last = None
    for day, *rest in captures(np.random.default_rng(1)):
        if last not in (None, day):
            sheet.append([])
        sheet.append([last := day, *rest])
    for column in "ACEF":
        sheet.column_dimensions[column].width = 13
    book.save(Path(__file__).parents[1] / "docs" / "field_sheet.xlsx")


if __name__ == "__main__":
    main()
