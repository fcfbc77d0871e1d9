"""Sphinx's settings for the manual's site.

The pages are plain Markdown that also reads well in the repository. The functions here add what
only a site has: a menu, captions on the example files, and typeset formulas.
"""

import re
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

import recapture

project = html_title = "recapture"
release = recapture.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
templates_path = ["templates"]
exclude_patterns = ["templates"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"  # as `name` is in Markdown
smartquotes = False  # which would turn the two dashes of a flag into one

autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_param = False  # which would repeat an entry for each name that shares it
napoleon_use_rtype = False
# Some names differ only in case, which the files of Windows and macOS cannot.
autosummary_filename_map = {"recapture.Fit": "recapture.Fit-class"}

html_theme = "furo"
html_math_renderer = "mathml"
html_show_copyright = False
html_show_search_summary = False  # which a browser cannot fetch from a folder
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["manual.css"]

README = Path(__file__).parents[1] / "README.md"


def front_page() -> str:
    """The README, with links that work from here, and a menu of the pages in its tables."""
    text = README.read_text(encoding="utf-8")
    menus = []
    for heading, rows in re.findall(r"^\| (.*) \| Covers \|\n((?:\|.*\n)+)", text, re.MULTILINE):
        pages = "\n".join(re.findall(r"\(docs/([\w-]+)\.md\)", rows))
        menus.append(f"```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{pages}\n```")
    text = re.sub(r"\]\((?!http|#)", "](../", text).replace("](../docs/", "](")
    return "\n\n".join([text, *menus])


def adapt(app, page, source):
    """Change a page's text before Sphinx reads it."""
    if page == "index":
        source[0] = front_page()
    text = source[0].replace("](../README.md", "](index.md")
    text = re.sub(r"^```\w+ (\S+)$", r"```{code-block} text\n:caption: \1\n", text, flags=re.M)
    source[0] = text


def typeset(writer, node):
    """MathML needs no script from the web, and a formula that is wrong fails the build."""
    writer.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def setup(app):
    app.connect("source-read", adapt)
    app.connect("env-get-outdated", lambda *_: ["index"])  # Sphinx does not watch the README
    app.add_html_math_renderer("mathml", (typeset, None), (typeset, None))
