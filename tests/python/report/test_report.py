"""The report's parts are the library's own results, and its words claim no more than they show."""

import json
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

import causalci as cc
import designs
import surveys
from causalci.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.LimitWarning")
FARM = (cc.example_path("farm"), "nitrogen_kg", "grain_kg")
HOSTILE = ("<script>document.title='run'</script>", '"><img src=x onerror=alert(1)>', "$\\frac{$ & </svg>")


@pytest.fixture(scope="module")
def farm():
    return cc.report(*FARM)


@pytest.fixture(scope="module")
def hostile():
    return cc.report(dict(zip(HOSTILE, designs.random_dag(3, 200, 0.5, 1, 0)[0].T, strict=True)), *HOSTILE[:2])


def words(result):
    return " ".join(result.summary().split())


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_parts_are_those_of_the_other_functions(farm):
    assert list(farm.ladder) == ["all-orders", "independence", "bounded", "pivot"]
    assert all(found == cc.effect_set(*FARM, name) for name, found in farm.ladder.items())
    assert farm.headline is farm.ladder["independence"]
    assert (farm.sensitivity, farm.what_if, farm.skipped) == (cc.sensitivity(*FARM), cc.what_if(*FARM), {})
    assert 12 in farm.headline
    assert "there is an effect" in words(farm)


def test_the_headline_is_not_the_narrowest_and_says_what_holds_if_the_cause_is_first():
    found = cc.report(cc.example_path(), "water", "harvest")
    assert found.headline.includes_zero
    assert found.ladder["pivot"].significant
    assert "there is an effect:" not in words(found)
    assert "That includes 0, so this does not show whether there is an effect." in words(found)
    pair = cc.report(designs.random_dag(2, 500, 0.8, 1, 0)[0], 0, 1)
    assert "the direction is undecided: either 1 comes before 0" in words(pair)
    assert "or 0 comes first, and raising 0 by 1 changes 1" in words(pair)


def test_a_curved_link_qualifies_the_verdict_and_the_methods_paragraph_admits_it():
    with pytest.warns(cc.AssumptionWarning) as caught:
        found = cc.report(surveys.saturating(0), "dose", "response")
    assert [str(item.message) for item in caught] == list(found.answer.warnings)
    assert found.headline.contradicted
    assert "the direction is undecided" in words(found)
    assert "but the relation is curved, so no one slope holds throughout. If you know that dose" in words(found)
    assert "stands" not in words(found)
    assert (
        "No order passed tests of independent errors, so all were allowed. The relation is curved" in found.methods_text
    )


@pytest.mark.parametrize("law", ["gaussian", "exponential"])
def test_the_usual_report_fits_a_screen(law):
    lines = cc.report(designs.uneven_dag(10, 300, 0.5, 0.5, 0, law)[0], 0, 1).summary().splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 100


def test_it_says_what_was_done_to_the_data(tmp_path):
    lines = cc.example_path().read_text().splitlines()
    rows = [f"note,{lines[0]}", "first,,1,1,1,1", *(f"plot {k}x,{line}" for k, line in enumerate(lines[1:]))]
    (tmp_path / "d.csv").write_text("\n".join(rows))
    with pytest.warns(cc.DataWarning):
        found = cc.report(tmp_path / "d.csv", "water", "harvest", missing="drop", adjust_for=["light"])
    assert "1 row(s) with missing values were dropped. Adjusted for light. Set aside: note." in words(found)
    assert "'note'" in Page(found.to_html()).text


def test_with_clusters_the_parts_that_cannot_honour_them_are_skipped():
    found = cc.report(surveys.panel(0), "x", "y", cluster="person")
    assert list(found.ladder) == ["all-orders", "independence"]
    assert set(found.skipped) == {"bounded", "pivot", "sensitivity"}
    assert (found.headline.clusters, found.what_if.baseline.clusters) == (100, 100)
    assert "100 clusters" in found.methods_text
    assert any("McCaffrey" in source for source in found.references)


def test_with_no_time_the_headline_is_an_outer_set_and_the_rest_is_skipped():
    data = designs.random_dag(12, 300, 0.3, 0.3, 0)[0]
    found = cc.report(data, 0, 1, time_limit=1e-9)
    assert not found.headline.exact
    assert (list(found.ladder), found.sensitivity, found.what_if) == (["independence"], None, None)
    assert "no time was left" in words(found)
    assert all(end in found.headline for end in np.ravel(cc.effect_set(data, 0, 1, "independence").intervals))
    assert cc.Report.from_json(found.to_json()).to_html() == found.to_html()


def test_the_page_stands_alone_and_names_are_text(hostile):
    page = Page(hostile.to_html())
    assert page.tags.count("svg") == 2
    assert not {"script", "img", "link", "iframe"} & set(page.tags)
    assert all(link.startswith("#") for link in page.links)
    assert all(name in page.text for name in HOSTILE)


def test_without_matplotlib_the_page_has_its_tables_alone(farm, monkeypatch):
    for name in [name for name in sys.modules if name.partition(".")[0] == "matplotlib"] or ["matplotlib"]:
        monkeypatch.setitem(sys.modules, name, None)
    page = Page(farm.to_html())
    assert (page.tags.count("svg"), page.tags.count("table")) == (0, 3)


def test_the_command(farm, tmp_path, capsys):
    line = ["report", str(FARM[0]), "--cause", FARM[1], "--effect", FARM[2]]
    assert main([*line, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == farm.to_dict()
    assert main([*line, "--out", str(tmp_path / "report.html")]) == 0
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == farm.to_html()


def test_chromium_shows_and_prints_the_page(hostile, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("needs Chromium")
    (tmp_path / "report.html").write_text(hostile.to_html(), encoding="utf-8")
    command = [browser, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "report.html").as_uri()]
    shown = subprocess.run([*command, "--dump-dom"], capture_output=True, timeout=120, check=True, encoding="utf-8")
    page = Page(shown.stdout)
    assert (page.tags.count("svg"), page.tags.count("table")) == (2, 3)
    assert not {"script", "img"} & set(page.tags)
    assert page.text.count(f"Total effect of {HOSTILE[0]} on {HOSTILE[1]}") == 2  # The title, and the heading.
    subprocess.run(
        [*command, f"--print-to-pdf={tmp_path / 'report.pdf'}"], capture_output=True, timeout=120, check=True
    )
    assert 1 <= (tmp_path / "report.pdf").read_bytes().count(b"/Type /Page\n") <= 4


def test_the_examples_show_edges_and_parents_at_work():
    assert len(cc.edge_sets(FARM[0], rng=1).significant_pairs) == 6
    assert cc.invariant_parents(cc.example_path("river"), "oxygen", rng=1).parents == ("temperature", "flow")


def test_sets_that_pass_their_checks_and_disagree_are_pointed_out():
    def varying_spread(seed):
        t, error = np.random.default_rng(seed).normal(size=(2, 600))
        return cc.report({"t": t, "y": t + error * np.sqrt(0.5 + 0.5 * t * t)}, "t", "y")

    reversed_ones = [found for found in map(varying_spread, range(8)) if not found.headline.intervals]
    unchallenged = [found for found in reversed_ones if not found.ladder["bounded"].contradicted]
    assert unchallenged
    assert all("the answer shares no value with bounded" in words(found) for found in unchallenged)


def test_no_conclusion_is_drawn_from_a_contradicted_method_or_a_check_cut_short(farm):
    assert "stands" not in words(farm)
    assert "They differ by a factor of at least" in Page(farm.to_html()).text
    hurried = cc.report(designs.random_dag(12, 300, 0.3, 0.3, 0)[0], 0, 1, time_limit=1e-9)
    assert "(outer) not checked" in words(hurried)
