"""Saved figures: TrueType fonts, and SVG for a page."""

import io
import pickle
import re

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from matplotlib import font_manager
from matplotlib.backends.backend_pdf import PdfPages

import causalci as cc
from causalci.cli import main
from causalci.plot._forest import Row, draw_forest
from causalci.plot._inline import inline_svg


def forest(ax=None, label="a"):
    return draw_forest(ax, [Row(label, [(1, 2)])], title="title", xlabel="effect")


def saved(figure, form):
    stream = io.BytesIO()
    figure.savefig(stream, format=form)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("form", "truetype", "type3"), [("pdf", b"/FontFile2", b"/Type3"), ("eps", b"/FontType 42", b"to Type 3")]
)
def test_fonts_are_truetype_and_the_settings_are_left_alone(form, truetype, type3):
    content = saved(pickle.loads(pickle.dumps(forest().figure)), form)
    assert truetype in content
    assert type3 not in content
    assert (mpl.rcParams["pdf.fonttype"], mpl.rcParams["ps.fonttype"]) == (3, 3)


def test_an_opentype_font_is_not_embedded_as_truetype(tmp_path, monkeypatch):
    builder, pen = FontBuilder(1000, isTTF=False), T2CharStringPen(500, None)
    builder.setupGlyphOrder([".notdef", "a"])
    builder.setupCharacterMap(dict.fromkeys(range(32, 127), "a"))
    builder.setupCFF("Plain", {}, dict.fromkeys([".notdef", "a"], pen.getCharString()), {})
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "a"], (500, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Plain", "styleName": "Regular", "psName": "Plain"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "plain.otf")
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    font_manager.fontManager.addfont(tmp_path / "plain.otf")
    with mpl.rc_context({"font.family": ["Plain", "DejaVu Sans"]}):
        assert b"/FontType 42" not in saved(forest().figure, "eps")


def test_a_page_of_pdfpages_is_encoded_for_the_fonts_that_it_gets():
    stream = io.BytesIO()
    with mpl.rc_context({"pdf.compression": 0}), PdfPages(stream) as pages:
        pages.savefig(forest().figure)
    assert b"/Type3" in stream.getvalue()
    assert b"\x00i\x00t" not in stream.getvalue()  # The title, in TrueType's two bytes to a letter.


def test_inline_svg_is_whole_in_itself_and_repeatable():
    def svg():
        return inline_svg(lambda ax: forest(ax, "--><script>"), name="first", width=5, height=2)

    text = svg()
    ids = set(re.findall(r' id="([^"]+)"', text))
    assert text.startswith("<svg")
    assert all(name.startswith("first-") for name in ids)
    assert set() < set(re.findall(r'(?:href="|url\()#([^")]+)', text)) <= ids
    assert "script" not in text
    assert "http" not in text
    assert text == svg()
    assert not plt.get_fignums()


def test_the_command_line_embeds_truetype(tmp_path):
    path = tmp_path / "parents.pdf"
    words = ["parents", str(cc.example_path()), "--target", "harvest", "--draws", "39", "--plot", str(path)]
    assert main([*words, "--plot-kind", "coefficients"]) == 0
    assert b"/FontFile2" in path.read_bytes()
    assert b"/Type3" not in path.read_bytes()
