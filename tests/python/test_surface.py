"""Programs written against a release keep working. The files in cases/surface may only ever be added to."""

import shutil

import pytest

from cpp_surface import cpp_surface
from support import CASES, ROOT
from surface import surface

RELEASES = sorted((CASES / "surface").glob("*.txt"))
HEADERS = ROOT / "cpp" / "include" / "causalci"


@pytest.fixture(scope="module")
def present():
    return surface(HEADERS)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_gone_or_changed(present, release):
    released = set(release.read_text().splitlines())
    assert len(released) > 2000
    assert sorted(released - present) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_requires_more(present, release):
    def owner(line):
        return line.partition("(")[0] if line.startswith("parameter") else line.partition(" -")[0]

    released = set(release.read_text().splitlines())
    owners = set(map(owner, released))
    assert [line for line in present - released if line.endswith(" required") and owner(line) in owners] == []


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ("double high = 0;", "double high = 0; int lag = 0;", False),
        ("int effect = 0;", "int lag = 0; int effect = 0;", True),
        ("int effect = 0;", "long effect = 0;", True),
        ("double alpha = 0.05;", "double alpha = 0.1;", True),
        ("pairwise,", "other, pairwise,", True),
        ("options = {});", "options);", True),
    ],
)
def test_only_an_addition_at_the_end_keeps_the_cpp_surface(tmp_path, old, new, breaks):
    for header in shutil.copytree(HEADERS, tmp_path / "causalci").glob("*.hpp"):
        header.write_text(header.read_text().replace(old, new))
    before, after = cpp_surface(HEADERS), cpp_surface(tmp_path / "causalci")
    assert before != after
    assert bool(before - after) == breaks
