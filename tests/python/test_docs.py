"""The documentation's examples run, its links lead somewhere, and the reference is complete."""

import doctest
import importlib
import importlib.util
import pkgutil
import re

import matplotlib
import pytest
from matplotlib import pyplot

import causalci as cc
from causalci.cli import main
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), flags=re.DOTALL | re.MULTILINE)


@pytest.mark.filterwarnings("ignore:column 'village':causalci.DataWarning")  # Darfur has villages of one row.
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch):
    if page.name == "unmeasured.md" and importlib.util.find_spec("sensemakr") is None:
        pytest.skip("needs the data of PySensemakr")
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), names)
    pyplot.close("all")
    assert any(getattr(value, "__name__", "").startswith("causalci") for value in names.values())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [found.name for found in pkgutil.walk_packages(cc.__path__, "causalci.")]
    modules = [importlib.import_module(name) for name in names if not re.search(r"__main__|\._core|\.lib", name)]
    results = [doctest.testmod(module, optionflags=doctest.ELLIPSIS) for module in modules]
    assert sum(result.attempted for result in results) > 10
    assert sum(result.failed for result in results) == 0


def test_the_readme_shows_what_its_command_prints(monkeypatch, capsys):
    readme = PAGES[0].read_text()
    monkeypatch.chdir(ROOT)
    assert main(re.search(r"pip install \. && causalci (.*)", readme)[1].split()) == 0
    assert capsys.readouterr().out.startswith(re.search(r"```text\n(.*?)```", readme, flags=re.DOTALL)[1])


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs" / "reference.md").read_text()
    assert [name for name in cc.__all__ if not re.search(rf"`{name}\b", reference)] == []


def test_the_type_stub_lists_the_public_names():
    stub = (ROOT / "python" / "causalci" / "__init__.pyi").read_text()
    homes = {name: module for module, name in re.findall(r"from (causalci\.\S+) import (\w+)", stub)}
    assert sorted(homes) == cc.__all__
    assert all(getattr(cc, name) is getattr(importlib.import_module(homes[name]), name) for name in homes)
