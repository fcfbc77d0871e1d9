"""The public surface as plain values: names, arguments, members, flags and JSON keys.

`python tests/surface.py > tests/releases/COMMIT.json` records that of the installed version.
"""

import contextlib
import inspect
import io
import json
import re
import tempfile
import warnings
from pathlib import Path

import recapture as rc
from recapture.cli.main import main

STUDY = """
replicates = 50
estimators = ["darroch"]
[[scenarios]]
model = "M0"
N = 100
occasions = 4
p = 0.3
"""
COMMANDS = [
    "datasets",
    "describe simulated_voles",
    "fit deer_mice --model M0 --seed 1",
    "fit deer_mice --method exact",
    "fit deer_mice --model Mb --method ml --bootstrap multinomial --replicates 100",
    "fit simulated_voles --model M0 --group site --pooling complete --method ml",
    "compare deer_mice --models M0,Mt --method exact",
    "compare deer_mice --models M0,Mt --criterion aicc",
    "likelihood deer_mice",
    "estimate deer_mice",
    "sensitivity deer_mice",
    "check simulated_voles --model M0 --method ml",
    "check deer_mice --prior-predictive --n-prior poisson:100",
    "report deer_mice --models M0 --output page.html",
    "simulate --model M0 --N 100 --occasions 4 --p 0.3 --seed 1",
    "study study.toml --workers 1",
    "design --N 100 --p 0.3 --replicates 20",
    "batch deer_mice --method ml --workers 1",
    "describe simulated_frogs",
    "estimate simulated_frogs --open",
    "fit simulated_frogs --model CJS --seed 1",
    "fit simulated_frogs --model RobustDesign --method ml",
    "check simulated_frogs --model JollySeber --method ml",
    "compare simulated_frogs --open --models CJS --criterion aicc",
    "describe simulated_skinks",
    "fit simulated_skinks --draws 100 --seed 1",
    "compare simulated_skinks --criterion aicc",
    "fit simulated_voles --lists --model LogLinear --interactions search --method ml",
]
#: Members that serve only the package itself. They take or give types that it does not export.
INTERNAL = {
    *("adding", "chances", "check_design", "declare_behaviour", "declare_logit_p", "draw_truth"),
    *("effort_is", "prior_grid", "schemes", "simulate_many", "stack", "problem"),
    *("alone", "changed", "check_plain", "choices", "declare_detection", "footnotes", "gaps_chart"),
    *("in_time", "spans_time", "view", "may_fade", "needs_order", "other_assumptions", "total"),
    *("plane", "searched", "searches", "session_columns", "suited_to", "answers", "usual_pooling"),
    *("with_detector", "with_masks", "with_sites", "worded", "worded_all", "with_answers"),
    *("figures", "peak", "rejecting", "tests_in_words"),
}


def printed(*words):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        assert main(list(words)) == 0, words
    return out.getvalue()


def arguments(thing):
    """Each argument's place, if it has one, and its default."""
    found = {}
    for place, (name, each) in enumerate(inspect.signature(thing).parameters.items()):
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            default = "required" if each.default is each.empty else repr(each.default)
            found[name] = default if each.kind is each.KEYWORD_ONLY else f"{place}: {default}"
    return found


def signatures():
    things = {name: getattr(rc, name) for name in rc.__all__ if name != "__version__"}
    # A fit, a comparison and these two exceptions are not made by the user.
    unmade = ("Fit", "Comparison", "RecaptureError", "RecaptureWarning")
    return {name: {} if name in unmade else arguments(x) for name, x in things.items()}


def members():
    """Those of the public classes, and of what the functions return."""
    exact, ml = (rc.fit("deer_mice", "M0", method=method) for method in ("exact", "ml"))
    comparison, estimates = rc.compare([exact]), rc.estimate("deer_mice", "darroch")
    plan = {
        "estimators": "darroch",
        "scenarios": {"model": "M0", "N": 50, "p": 0.4, "occasions": 3},
    }
    things = {name: x for name in rc.__all__ if inspect.isclass(x := getattr(rc, name))}
    del things["Model"]  # abstract: each model is listed with its own members
    things = {name: x for name, x in things.items() if not issubclass(x, BaseException)} | {
        "a Bayesian fit": exact,
        "its N": exact.N,
        "its parameter": exact.parameters["p"],
        "its posterior": exact.posterior,
        "its LOO": exact.loo,
        "an ml fit": ml,
        "an ml N": ml.N,
        "an ml fit at N": ml.at(120),
        "a comparison": comparison,
        "its row": comparison.models[0],
        "a test": rc.likelihood_ratio_test(ml, rc.fit("deer_mice", "Mt", method="ml")),
        "estimates": estimates,
        "an estimate": estimates.N,
        "histories": rc.load_dataset("simulated_voles"),
        "a table": rc.load_dataset("deer_mice"),
        "a description": rc.describe("deer_mice"),
        "likelihoods": rc.likelihood("deer_mice"),
        "checks": rc.check(ml),
        "a check": rc.check(ml)["catch"],
        "a sweep": rc.sensitivity("deer_mice", "M0"),
        "a prior predictive": rc.prior_predictive("M0", 3, n_prior="poisson:50", draws=5),
        "a report": rc.write_report(ml),
        "a study": rc.study(plan, replicates=10, workers=1),
        "a design": rc.design(100, 0.4, replicates=10),
        "a batch": rc.batch(["deer_mice"], method="ml", workers=1),
        "an open fit": (frogs := rc.fit("simulated_frogs", "JollySeber", method="ml")),
        "an open comparison": rc.compare([frogs]),
        "open checks": rc.check(frogs),
        "a spatial fit": (skinks := rc.fit("simulated_skinks", method="ml")),
        "a spatial comparison": rc.compare([skinks]),
        "spatial captures": skinks.data,
    }
    return {
        name: [x for x in dir(thing) if not x.startswith("_") and x not in INTERNAL]
        for name, thing in things.items()
    }


def flags():
    names = re.findall(r"^. ([a-z]+)  ", printed("--help"), re.MULTILINE)
    found = {
        name: re.findall(r"(?<![\w-])--?[A-Za-z][\w-]*", printed(name, "--help-all"))
        for name in names
    }
    return {name: sorted(set(each)) for name, each in found.items()}


def json_keys(command):
    """Every path into a command's JSON, such as "models.N.lower"."""

    def paths(value, above):
        if isinstance(value, list):
            return {path for item in value for path in paths(item, above)}
        if not isinstance(value, dict):
            return set()
        own = {above + key for key in value}
        return own.union(*(paths(item, f"{above}{key}.") for key, item in value.items()))

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("study.toml").write_text(STUDY)
        return sorted(paths(json.loads(printed(*command.split(), "--json")), ""))


if __name__ == "__main__":
    warnings.simplefilter("ignore", rc.RecaptureWarning)
    surface = {
        "arguments": signatures(),
        "members": members(),
        "flags": flags(),
        "json": {command: json_keys(command) for command in COMMANDS},
    }
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(x)}" for k, x in rows.items())
        for part, rows in surface.items()
    )
    print("{" + "\n},\n".join(parts) + "\n}}")
