"""A folder of the C++ core includes only those below it."""

import re

from support import ROOT

SOURCES = ROOT / "cpp" / "src"
SHARED = ["runtime", "numeric", "sample", "diagnostics", "orderings", "adjustment", "order_search", "step_tests"]


def test_includes_point_down_and_no_wing_includes_another():
    def height(folder):
        return SHARED.index(folder) if folder in SHARED else len(SHARED)

    includes = {
        (path.parent.name, folder)
        for path in SOURCES.rglob("*.[ch]pp")
        for folder in re.findall(r'#include "(\w+)/', path.read_text())
        if folder not in ("causalci", path.parent.name)
    }
    assert ("step_tests", "order_search") in includes
    assert [(user, used) for user, used in includes if height(used) >= height(user)] == []
