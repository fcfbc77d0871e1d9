"""Rules of the source that `lint-imports` cannot hold."""

import ast
import inspect
import re

import pytest

from recapture.modelling.registry import families, models_by_name
from support import ROOT, finish, start

PACKAGE = ROOT / "models" / "recapture"
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_bytes()) for path in PACKAGE.rglob("*.py")}
#: Slow to import, or optional, and not needed by every command.
HEAVY = {"distributed", "formulaic", "loky", "olefile", "python_calamine", "pytensor", "rich"}


def test_a_function_imports_only_to_put_off_a_heavy_dependency():
    inside = {
        (path, (getattr(node, "module", None) or node.names[0].name).split(".")[0])
        for path, tree in TREES.items()
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert inside
    # The commands put off the library, and pandas with it.
    assert [(path, x) for path, x in inside if x not in HEAVY and path.parts[0] != "cli"] == []


def test_help_needs_no_pandas():
    words = ("-X", "importtime", "-m", "recapture", "compare", "--help")
    imported = {line.split()[-1] for line in finish(start(*words)).err.splitlines()}
    assert "cyclopts" in imported
    assert "pandas" not in imported


def test_simulating_loads_nothing_that_follows_a_fit():
    study = ("--model", "M0", "--N", "50", "--occasions", "3", "--p", "0.5")
    imported = finish(start("-X", "importtime", "-m", "recapture", "simulate", *study)).err
    assert "recapture.families.spatial.model" in imported
    assert not re.search(r"recapture\.(inference|assess|report)", imported)


def test_nothing_outside_the_families_asks_a_model_for_its_class():
    classes = {
        node.name
        for path, tree in TREES.items()
        for node in tree.body
        if path.parts[0] == "families" and isinstance(node, ast.ClassDef)
    }
    asked = {
        (path, name.id)
        for path, tree in TREES.items()
        for call in ast.walk(tree)
        if isinstance(call, ast.Call) and ast.unparse(call.func) in ("isinstance", "issubclass")
        for name in ast.walk(call.args[1])
        if isinstance(name, ast.Name) and path.parts[0] != "families"
    }
    assert [(path, name) for path, name in asked if name in {*classes, "Linear"}] == []


def places_of(is_wanted):
    return {path.as_posix() for path, tree in TREES.items() if any(map(is_wanted, ast.walk(tree)))}


def test_no_shared_code_asks_which_family_it_has():
    def compares_a_kind(node):
        sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
        texts = {ast.unparse(side) for side in sides}
        names = {repr(family.kind) for family in families()}
        return texts & names and any(text.endswith((".kind", ".flag")) for text in texts)

    assert compares_a_kind(ast.parse("family.kind == 'open'", mode="eval").body)
    assert places_of(compares_a_kind) == set()


def test_only_a_cell_takes_a_name_apart():
    def splits_at_a_bracket(node):
        methods = ("partition", "split", "startswith", "index", "find")
        is_method = isinstance(node, ast.Call) and getattr(node.func, "attr", "") in methods
        return is_method and any(ast.unparse(x).endswith("['") for x in node.args)

    assert places_of(splits_at_a_bracket) == {"modelling/quantities.py"}


def test_no_code_searches_a_message():
    def searches_a_message(node):
        if isinstance(node, ast.Compare):
            return any(ast.unparse(x).endswith(".message") for x in (node.left, *node.comparators))
        call = ast.unparse(node) if isinstance(node, ast.Call) else ""
        return re.search(r"\.message\.(starts|ends|find)|\.(sub|search|match)\(.*\.message", call)

    assert searches_a_message(ast.parse("'Report' in x.message", mode="eval").body)
    assert places_of(searches_a_message) == set()


@pytest.mark.parametrize("name", models_by_name())
def test_a_models_file_opens_with_its_declaration(name):
    tree = ast.parse(inspect.getsource(inspect.getmodule(models_by_name()[name])))
    first = next(x for x in tree.body if isinstance(x, ast.FunctionDef | ast.ClassDef))
    assert first.name == "declare"
