"""Subclasses of matplotlib's. This module imports it, so import it only when drawing."""

from contextlib import suppress
from typing import Any

import matplotlib as mpl
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text


class TrueTypeFigure(Figure):
    """A figure whose PDF and PostScript files embed TrueType fonts, since journals refuse Type 3."""

    def savefig(self, fname: Any, **keywords: Any) -> None:
        """Save as any figure does. The font type is a global setting, so it is changed for this call alone."""
        from matplotlib.backends.backend_pdf import PdfPages

        # PdfPages embeds its fonts on closing, under the settings of that time. Text that was encoded for
        # another font type would be garbled.
        kind = 42 if self._has_only_truetype() else 3  # Type 42 cannot hold the CFF outlines of most OpenType fonts.
        settings: Any = {} if isinstance(fname, PdfPages) else {"pdf.fonttype": kind, "ps.fonttype": kind}
        with mpl.rc_context(settings):
            super().savefig(fname, **keywords)

    def _has_only_truetype(self) -> bool:
        """Whether every font that some text may use, its fallbacks included, has TrueType outlines."""
        for properties in {text.get_fontproperties() for text in self.findobj(Text)}:
            for family in properties.get_family():
                one = properties.copy()
                one.set_family(family)
                with suppress(ValueError):  # It is not installed.
                    limits = get_font(findfont(one, fallback_to_default=False)).get_sfnt_table("maxp")
                    if limits is None or limits["version"][0] == 0:  # That table's version is 0.5 with CFF, else 1.
                        return False
        return True


class ScaledText(Text):
    """Centred text whose size is in data units, so that it stays inside its box when the axes are resized."""

    def __init__(self, x: float, y: float, text: str, *, size: float, **style: Any) -> None:
        super().__init__(x, y, text, size=size, ha="center", va="center", **style)
        self._size_in_data = size
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        """Take the size from the axes as they are now, then draw."""
        origin, corner = self.get_transform().transform([(0, 0), (self._size_in_data, self._size_in_data)])
        pixels = abs(corner - origin).min()
        self.set_fontsize(max(1.0, float(pixels / renderer.points_to_pixels(1.0))))  # FreeType draws nothing smaller.
        super().draw(renderer)
