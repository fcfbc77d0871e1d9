import re

import pytest

import recapture as rc
from support import FAULTS, ROOT, command, fitted


def text_of(page):
    return " ".join(re.sub(r"(?s)<style>.*</style>|<[^>]+>", " ", page).split())


def test_the_page_opens_with_the_answer_and_has_every_part(tmp_path):
    result = command("report", "deer_mice", "--output", tmp_path / "r.html", "--seed", 1)
    N, text = rc.compare("deer_mice", seed=1).averaged, text_of((tmp_path / "r.html").read_text())
    answer = f"estimated at {N.estimate} animals, with a 95% interval from {N.lower} to {N.upper}."
    assert answer in " ".join(result.out.split())
    parts = ["Verdict: doubtful", answer, "The data", "The models compared", "schnabel"]
    parts += ["Does the model fit?", "Do the priors matter?", "Normal(0, 1.5)", "seed was 1"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert "failed" not in text
    assert result.out.startswith("Verdict: doubtful")
    assert "depends on the priors" in text
    assert not re.search("prior-driven|infinite-mean", text)


def test_an_unsupported_page_says_why_and_gives_no_estimate():
    report = rc.write_report(FAULTS / "dep_lists.csv", models="M0,Mt", seed=1)
    text = text_of(report.html)
    assert text.index("Verdict: unsupported") < text.index("support no estimate")
    assert "--interactions police:courts" in text
    assert not re.search("estimated at|N = |We estimated|report|dependent-lists", text, re.I)
    assert report.to_dict()["verdict"]["reasons"] == ["dependent-lists"]


def test_one_model_that_fails_does_not_lose_the_report(monkeypatch):
    monkeypatch.setattr(rc.Mb, "declare_detection", lambda *_, **__: 1 / 0)
    report = rc.write_report(rc.OccasionTable([30, 35], [0, 12]), models="M0,Mt,Mb,Mtb", seed=1)
    text = text_of(report.html)
    assert "Mb failed , and is left out. ZeroDivisionError" in text
    assert "Mtb failed , and is left out. Mtb does not apply: it needs at least three" in text
    assert set(report.findings.comparison.fits) == {"M0", "Mt"}


@pytest.mark.parametrize(
    "fit",
    [
        lambda: fitted(rc.Draws(100, 80), "Sequential", method="exact"),
        lambda: fitted(rc.Counts([39, 40, 45]), "Binomial", method="exact"),
        lambda: fitted(rc.OccasionTable([9, 9], [0, 0]), "Mt", method="ml"),
    ],
)
def test_a_report_of_one_fit_of_any_kind(fit):
    assert rc.write_report(fit()).findings.failures == {}


@pytest.mark.long
@pytest.mark.parametrize("width", [360, 1280])
def test_in_a_browser_figures_render_nothing_is_fetched_and_nothing_overflows(
    browser, width, tmp_path
):
    frame = rc.load_dataset("simulated_voles").to_frame().rename(columns={"site": "<script>"})
    frame["<script>"] = frame["<script>"].replace(
        {"marsh": "<img src=x>" + "w" * 60, "meadow": "$x^$"}
    )
    source = tmp_path / "[bold] $x^$ <script>.csv"
    frame.to_csv(source, index=False)
    options = (
        "--models",
        "Mb,Mtb",
        "--formula",
        "sex + weight",
        "--group",
        "<script>",
        "--pooling",
        "none",
        "--seed",
        1,
    )
    assert "failed" not in command("report", source, "-o", tmp_path / "r.html", *options).out

    page, fetched = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto((tmp_path / "r.html").as_uri())
    assert [url for url in fetched if not url.startswith("data:")] == [page.url]
    drawn = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(drawn) == 9
    assert min(drawn) > 100
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("document.scripts.length") == 0
    assert page.inner_text("h1") == source.name
    assert {"$x^$", "p[$x^$]"} <= set(page.locator("td").all_inner_texts())
    if width > 1000:  # on a phone a wide table scrolls by itself, but here none may need to
        assert page.evaluate(
            "[...document.querySelectorAll('div')].every(x => x.scrollWidth <= x.clientWidth)"
        )


def test_the_methods_tell_of_losses_and_a_passed_test_of_closure_keeps_its_parts_back():
    sheet = ROOT / "docs" / "field_sheet.xlsx"
    mice = rc.read(sheet, column="removed=Condition", where="Species=wood mouse")
    fit = rc.fit(mice, "Mtb", method="ml")
    text = text_of(rc.write_report(fit).html)
    assert "allowed for the 3 animal(s) lost on capture" in text
    assert "NRvsJS" not in text
    assert "NRvsJS" in repr(rc.check(fit))
