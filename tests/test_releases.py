"""Whatever a release offered is still there. The records in `releases` are never regenerated."""

import inspect
import json

import pytest

import recapture as rc
import surface
from support import ROOT, command

RELEASES = {
    path.stem: json.loads(path.read_text()) for path in (ROOT / "tests" / "releases").glob("*.json")
}
SAVED = sorted((ROOT / "tests" / "releases").glob("*/*.nc"))
every_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def lost(then, now):
    """By name, what was there and is not."""
    gone = {name: sorted(set(each) - set(now.get(name, ()))) for name, each in then.items()}
    return {name: each for name, each in gone.items() if each or name not in now}


def test_there_is_a_record():
    assert {"c2e6722", "7b82ce8"} <= set(RELEASES)
    assert len(SAVED) >= 8


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_a_saved_fit_of_each_family_opens_whole(path):
    fit, then = rc.load_fit(path), json.loads(path.with_suffix(".json").read_text())
    assert {key: fit.to_dict()[key] for key in then} == then
    assert all(len(fit.plot_data(kind)) for kind in fit.charts())


@every_release
def test_arguments_keep_their_names_places_and_defaults(release):
    now = surface.signatures()
    for name, then in release["arguments"].items():
        assert {key: now[name].get(key) for key in then} == then, name
        assert [k for k, x in now[name].items() if k not in then and "required" in x] == [], name


@every_release
def test_members(release):
    assert lost(release["members"], surface.members()) == {}


@every_release
def test_flags(release):
    now = surface.flags()
    assert release["flags"].keys() <= now.keys()
    assert "Unknown option" in command("fit", "deer_mice", "--never-was", 1).err
    for name, flags in lost(release["flags"], now).items():
        for flag in flags:  # older cyclopts shows --N, and not its other spelling --n
            assert flag.upper() in now[name], (name, flag)
            assert "Unknown option" not in command(name, flag, 1).err, (name, flag)


@every_release
def test_the_flags_of_fit_are_still_its_keywords(release):
    of_output = {"--json", "--plot", "--plot-kind", "--save", "--output", "-o"}
    flags = set(release["flags"]["fit"]) - of_output
    keywords = {flag.removeprefix("--").removeprefix("no-").replace("-", "_") for flag in flags}
    assert keywords - set(inspect.signature(rc.fit).parameters) == set()


@pytest.mark.parametrize(
    "words",
    [
        pytest.param(words, marks=[pytest.mark.long] * (words not in RELEASES["c2e6722"]["json"]))
        for words in sorted({x for release in RELEASES.values() for x in release["json"]})
    ],
)
def test_json_keys(words):
    then = {key for release in RELEASES.values() for key in release["json"].get(words, ())}
    assert then - set(surface.json_keys(words)) == set()
