"""Fits a second in a simulation study, against a loop over R's `optim`. Needs Rscript."""

import tempfile
from functools import partial
from pathlib import Path

from measure import HERE, RECAPTURE, print_costs, print_machine, print_table, run, seconds

import recapture as rc

REPLICATES = 50_000


def plan(model: str, interval: str) -> dict[str, object]:
    scenario = {"model": model, "N": 300, "occasions": 10, "p_range": [0.1, 0.2]}
    return {
        "scenarios": [scenario | ({"behaviour": 0.5} if model == "Mtb" else {})],
        "analyses": [{"model": model, "method": "ml", "interval": interval}],
    }


def per_core() -> None:
    rows = []
    for model in ("Mt", "Mtb"):
        theirs = float(run(["Rscript", HERE / "by_hand_optim.R", model, 1000]).output.split()[0])
        rows.append((f"{model}, R's `optim`", f"{theirs:,.0f}", 1))
        for interval, label in (("none", "estimates"), ("profile", "with profile intervals")):
            study = partial(rc.study, plan(model, interval), replicates=REPLICATES, workers=1)
            ours = REPLICATES / seconds(study, 3 if interval == "none" else 1)
            rows.append((f"{model}, {label}", f"{ours:,.0f}", f"{ours / theirs:.0f}"))
    print_table(("N = 300, 10 occasions, one core", "fits a second", "ratio"), rows)


def whole_studies() -> None:
    grid = "replicates = 10000\n[[scenarios]]\nN = [100, 300, 500]\n"
    grid += f"occasions = {list(range(5, 16))}\n"
    truths = {
        "Mt": "p_range = [[0.05, 0.15], [0.1, 0.2], [0.15, 0.25], [0.2, 0.3]]",
        "Mtb": "p_range = [0.1, 0.2]\nbehaviour = [-1.5, -1, -0.5, 0, 0.5, 1, 1.5]",
    }
    with tempfile.TemporaryDirectory() as folder:
        for model, truth in truths.items():
            path = Path(folder, "study.toml")
            analysis = f'[[analyses]]\nmodel = "{model}"\nmethod = "ml"\ninterval = "none"'
            path.write_text(f'{grid}model = "{model}"\n{truth}\n{analysis}')
            command = [RECAPTURE, "study", path, "--checkpoint", "none", "--workers"]
            print_costs(
                {f"the whole {model} study, {n} worker(s)": run([*command, n]) for n in (1, 2)}
            )


if __name__ == "__main__":
    print_machine()
    per_core()
    whole_studies()
