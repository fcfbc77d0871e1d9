"""The manual's site in a browser, once the README's command has built it."""

import pytest

from support import ROOT

SITE = ROOT / "site"
pytestmark = pytest.mark.skipif(not SITE.exists(), reason="the manual's site is not built")


@pytest.fixture
def tab(browser):
    """A tab that must fetch nothing but files of the site, and find them all."""
    tab, strays = browser.new_page(), []
    tab.on("request", lambda x: x.url.startswith(("file:", "data:")) or strays.append(x.url))
    tab.on("requestfailed", lambda x: strays.append(x.url))
    yield tab
    tab.close()
    assert strays == []


@pytest.mark.parametrize(
    ("word", "page"), [("electrofishing", "Choosing a model"), ("abundance_family", "Removal")]
)
def test_a_search_finds_the_manual_and_the_docstrings(tab, word, page):
    tab.goto(f"{(SITE / 'search.html').as_uri()}?q={word}")
    tab.locator("#search-results").get_by_role("link", name=page).first.wait_for()


def test_formulas_are_typeset(tab):
    tab.goto((SITE / "models.html").as_uri())
    above, below = (x.bounding_box() for x in tab.locator("math mfrac").first.locator("> *").all())
    assert above["y"] + above["height"] <= below["y"]
    assert "$$" not in tab.inner_text("article")


def test_every_page_is_in_the_menu(tab):
    tab.goto((SITE / "index.html").as_uri())
    menu = {x.get_attribute("href") for x in tab.locator(".sidebar-tree a").all()}
    assert {f"{x.stem}.html" for x in (ROOT / "docs").glob("*.md")} - menu == {"index.html"}


def test_an_example_file_shows_its_name(tab):
    tab.goto((SITE / "sites.html").as_uri())
    assert tab.locator(".code-block-caption").first.inner_text().startswith("reaches.csv")
