"""Every command and flag that a message suggests is run, and must lead on."""

import ast
import json
import re
import shlex

import numpy as np
import pytest

import recapture as rc
import surface
from long_studies import MONTHLY_SURVIVAL, ten_years
from recapture.assess.advice import Asked, spelt_out
from recapture.assess.verdict import Step
from support import FAULTS, ROOT, Z, closed_study, command, document, open_study

FLAG = r'--[a-z-]+[a-z](?: (?:"[^"]*"|[^\s"]*[^\s".,;:]))?'
#: A run of flags that the reader is told to type, and those of their own that it replaces.
OFFER = re.compile(
    rf"\b(?:[Aa]dd|[Uu]se|with|Try|or|them,) ((?:{FLAG} ?)+)"
    r"(?:in the place of your ((?:--[a-z-]+(?: and )?)+))?"
)
SWITCHES = {"lists", "no-lists", "live", "all-traps", "own-occasions", "no-own-occasions", "open"}
SPATIAL = [
    "capt_none.txt --traps traps.txt",
    "capt_two.txt --traps traps_usage5.txt",
    "capt.txt --traps traps.txt --mask mask_habitat.csv",
    "capt.txt --traps traps_total_effort.csv",
    "two_grids_captures.csv --traps two_grids_traps.csv",
]
STUDIES = [x.name for x in sorted(FAULTS.iterdir()) if not re.match("traps|mask|.*\\.py", x.name)]


@pytest.fixture(autouse=True)
def among_the_faults(monkeypatch):
    monkeypatch.chdir(FAULTS)
    monkeypatch.setenv("COLUMNS", "88")


def offers(text):
    """Each as the words to add and the flags to take out, unless it has a blank to fill in."""
    for flags, replaced in OFFER.findall(" ".join(text.split())):
        words = shlex.split(flags)
        for place, word in enumerate(words[:-1]):
            if word.removeprefix("--") in SWITCHES and not words[place + 1].startswith("--"):
                words = words[: place + 1]  # what follows is the rest of the sentence
                break
        has_value = words[-1].removeprefix("--") in SWITCHES or not words[-1].startswith("--")
        has_blank = re.search(r"\b(NAME|VALUE|COLUMN|FILE|ROLE)\b", flags)
        if has_value and not has_blank and words[-1] not in ("and", "or", "to", "if"):
            yield words, replaced.split(" and ")


def following(words, offer):
    added, replaced = offer
    dropped = {i + step for i, word in enumerate(words) if word in replaced for step in (0, 1)}
    return [*(word for i, word in enumerate(words) if i not in dropped), *added]


def messages(words):
    """The refusal of a command, or else its warnings."""
    result = command(*words, "--json")
    if result.status:
        return [result.err.strip()]
    return [warning["message"] for warning in json.loads(result.out)["warnings"]]


def follow_every_offer(words, depth):
    """The number of offers. Each must be accepted, and must settle the message that made it."""
    count = 0
    for message in messages(words):
        for offer in offers(message):
            changed = following(words, offer)
            after = messages(changed)
            assert message not in after, changed
            unusable = "Unknown option|multiple times|does not apply|not both|no single column"
            assert not re.search(unusable, " ".join(after)), (changed, after)
            count += 1 + (follow_every_offer(changed, depth - 1) if depth > 1 else 0)
    return count


def test_the_readers_offers():
    lines = [*STUDIES, *SPATIAL, "found_dead.csv --id ring --occasion year --column removed=status"]
    assert sum(follow_every_offer(["describe", *shlex.split(line)], 1) for line in lines) > 50


@pytest.mark.long
@pytest.mark.parametrize("line", [*STUDIES, *SPATIAL])
def test_the_offers_that_follow_from_those(line):
    if not follow_every_offer(["fit", *shlex.split(line), "--method", "ml"], 2):
        assert not [
            x for message in messages(["describe", *shlex.split(line)]) for x in offers(message)
        ]


@pytest.mark.parametrize(
    ("columns", "flags"),
    [
        ("month year night", ""),
        ("month year night", "--occasion night"),
        ("month year night", "--session month"),
        ("month year night", "--session year"),
        ("month night date", ""),
        ("month year", ""),
        ("month year", "--id tag --occasion month"),
        ("month year", "--id tag --session month"),
    ],
)
def test_ten_years_are_led_to_their_survival(columns, flags, tmp_path):
    ten_years()[[*columns.split(), "tag"]].to_csv(path := tmp_path / "sheet.csv", index=False)
    words = ["fit", path, "--model", "CJS", "--method", "ml", *flags.split()]
    words = following(words, next(offers(command(*words).err)))
    survival = document(*words)["parameters"]["survival"]
    assert survival["estimate"] == pytest.approx(MONTHLY_SURVIVAL, abs=Z * survival["se"])
    assert survival["se"] < 0.01


def test_periods_that_straddle_months_need_no_advice():
    frame = ten_years()[["month", "year", "period", "tag"]].copy()
    frame.loc[(frame["period"] == 5) & (frame.index % 2 == 0), "month"] = 6
    assert len(rc.fit(frame, "CJS", method="ml").sessions) == 120


def test_ids_that_recur_through_months_are_not_pooled_by_year():
    rows = [
        (f"t{i}", f"{year}-{month:02}-10")
        for i in range(9)
        for year in (2020, 2021)
        for month in (1, 6)
    ]
    with pytest.raises(rc.InputError, match="--session month"):
        rc.read({"tag": [x for x, _ in rows], "date": [x for _, x in rows]})


def test_every_flag_that_the_source_names_exists():
    known = {flag for flags in surface.flags().values() for flag in flags}
    texts = [
        node.value
        for path in (ROOT / "models" / "recapture").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    named = {flag for text in texts for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z]", text)}
    assert len(named) > 60
    assert named - known - {"--version", "--help", "--help-all"} == set()


def study(name):
    rng = np.random.default_rng(1)
    if name == "open":
        frame = open_study(rng).to_frame()
    elif name == "uneven":
        frame = closed_study(rng, 400, 0.15, sigma=1.5).to_frame()
    else:
        return name
    frame = frame.loc[frame.index.repeat(frame.pop("freq"))]
    frame.assign(size=rng.integers(1, 4, len(frame))).to_csv("my study.csv", index=False)
    return "my study.csv"


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.long)


#: The data, the user's flags, those that the suggested command must have, and any that it may not.
VERDICTS = [
    ("open", "--criterion aicc --models M0 --formula size", "open formula criterion", "models"),
    ("open", "--method ml --models Mt --level 0.9 --likelihood full", "level method", "likelihood"),
    (
        "open",
        "--method exact --models Mt --p-prior uniform --seed 7",
        "open seed",
        "p-prior method",
    ),
    ("uneven", "--criterion aic --models M0 --formula size --seed 7", "formula seed", ""),
    ("dep_lists.csv", "--lists --method ml --models LogLinear", "interactions lists method", ""),
    slow("deer_mice", "--seed 7 --tune 500 --level 0.8", "seed tune level", ""),
    slow("dep_lists.csv", "--lists --models Mt,Mth --seed 7", "lists seed", ""),
    slow("simulated_voles", "--models M0 --draws 50 --seed 7 --formula weight", "seed formula", ""),
    slow("simulated_skinks", "--models Spatial --draws 50 --chains 2 --seed 7", "seed chains", ""),
]


@pytest.mark.parametrize(("name", "flags", "has", "lacks"), VERDICTS)
def test_a_verdicts_command_runs_with_the_users_flags(
    name, flags, has, lacks, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    data = FAULTS / name if name.endswith(".csv") else study(name)
    words = shlex.split(document("compare", data, *flags.split())["verdict"]["next"])
    named = {word.removeprefix("--") for word in words if word.startswith("--")}
    assert (set(has.split()) - named, set(lacks.split()) & named) == (set(), set())
    assert "--seed" not in flags or words[words.index("--seed") + 1] == "7"
    result = command(*words[1:])
    assert result.status == 0, result.err


def test_a_step_that_would_change_nothing_or_be_refused_is_not_offered():
    fit = rc.fit("simulated_frogs", "JollySeber", method="ml")
    again = Step("compare", {"open": True})
    assert spelt_out(again, Asked({"method": "ml"}, is_usual=True), fit) is None
    assert spelt_out(again, Asked({"method": "ml"}), fit).endswith("--method ml --open")
    assert spelt_out(Step("compare", {"models": "Removal", "open": True}), Asked(), fit) is None


def test_a_column_stays_explained_without_its_formula(tmp_path):
    (path := tmp_path / "a.csv").write_text("ch,size\n110,4\n011,9\n111,2\n100,7\n001,3\n")
    assert "'size' holds whole numbers" in command("describe", path).err
    fit = rc.fit(path, "M0", formula="size", method="ml")
    words = shlex.split(spelt_out(Step("describe"), Asked(options={"formula": "size"}), fit))
    assert document(*words[1:])["covariates"] == ["size"]
