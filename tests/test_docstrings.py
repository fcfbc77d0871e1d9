"""Every public name documents its parameters, and every example in a docstring runs."""

import doctest
import importlib
import inspect
import re
from dataclasses import fields

import pytest

import recapture as rc
from recapture.inference.fitting import SETTINGS
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.registry import models_by_name
from recapture.readers.options import ReadOptions
from support import ROOT

PACKAGE = ROOT / "models"
MODULES = [
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>>" in path.read_text(encoding="utf-8")
]
#: These compile a model of their own, or sample with PyMC's defaults.
SLOW = (
    "recapture.inference.trace",
    "recapture.modelling.custom.model",
    "recapture.families.closed.heterogeneity.model",
)
#: The user gets these from a function, and never makes one.
RETURNED = ("Fit", "Comparison")
PUBLIC = [name for name in rc.__all__ if name != "__version__"]


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=pytest.mark.long) if x in SLOW else x for x in MODULES]
)
def test_the_examples_in_docstrings(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testmod(importlib.import_module(name))
    assert result.attempted > 0
    assert result.failed == 0


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_and_documents_each_parameter(name):
    thing = getattr(rc, name)
    text = inspect.cleandoc(thing.__doc__)
    assert f"rc.{name}" in text.partition("Examples\n--------")[2] or name in RETURNED
    assert ">>>" in text
    if name in (*RETURNED, "RecaptureError", "RecaptureWarning"):
        return
    headings = re.findall(r"^(\w+(?:[,;] \w+)*)\n    \S", text, re.MULTILINE)
    documented = {word for heading in headings for word in re.split("[,;] ", heading)}
    parameters = inspect.signature(thing).parameters.values()
    assert [x.name for x in parameters if x.kind is x.VAR_KEYWORD] == []
    assert {x.name for x in parameters} <= documented


def test_the_keywords_shown_are_those_that_are_taken():
    def keywords(function):
        return {
            k for k, x in inspect.signature(function).parameters.items() if x.kind is x.KEYWORD_ONLY
        }

    reading = {each.name for each in fields(ReadOptions)} - {"for_model"}
    of_models = {each.name for kind in models_by_name().values() for each in fields(kind)}
    assert keywords(rc.read) == reading
    assert keywords(rc.fit) == keywords(rc.check) == reading | of_models | SETTINGS
    assert keywords(rc.simulate) == {
        *Truth.names(),
        "sites",
        "abundance",
        "shape",
        "layout",
        "detection",
        "seed",
    }
