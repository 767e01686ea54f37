"""The manual as a site: sphinx-build -W docs build/html. It needs the `docs` extra, and no network."""

import sys
from importlib.util import find_spec
from pathlib import Path

import causalci

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "causalci"
author = "The causalci developers"
copyright = f"2026, {author}"
release = causalci.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "api_pages",
    "page_examples",
    "page_links",
]
exclude_patterns = ["_site"]
myst_heading_anchors = 4
smartquotes = False  # They would turn a flag's two hyphens into a dash.

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = f"causalci {release}"
html_static_path = ["_site/static"]
html_css_files = ["site.css"]
html_show_sourcelink = False
templates_path = ["_site/templates"]
# These pages print reports 100 characters wide, and need the room.
STUDIES = ("observational", "trial", "unmeasured", "panel", "time-series", "experiments", "tutorial")
html_theme_options = {
    "navbar_center": [],
    "secondary_sidebar_items": {"**": ["page-toc"], **{page: [] for page in STUDIES}},
}
html_sidebars = {"**": ["all-pages"]}


def skip_darfur_without_its_data(app, name, source):
    """PySensemakr requires Jupyter, so the `docs` extra leaves it out. A `py` block is shown, but not run."""
    if name == "unmeasured" and find_spec("sensemakr") is None:
        source[0] = source[0].replace("```python", "```py")


def setup(app):
    app.connect("source-read", skip_darfur_without_its_data, priority=400)  # Before the examples run.
