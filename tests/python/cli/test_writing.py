"""The command never destroys a file: not its input, not its other output, and not an earlier result."""

import errno
import os
import shlex
import stat
import struct
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import causalci as cc
from causalci import study
from causalci.cli import main

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs links, pipes and resource limits")
PAIR = "--cause water --effect harvest"


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("d.csv").write_bytes(cc.example_path().read_bytes())
    return Path("d.csv")


def effect(flags, file="d.csv"):
    return main(shlex.split(f"effect {file} {PAIR} {flags}"))


@contextmanager
def files_limited_to(size):
    """Have the kernel cut every write short, as a full disk does."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("flags", ["--out d.csv", "--out symbolic.csv", "--out hard.csv", "--plot symbolic.png"])
def test_the_file_behind_standard_input_is_not_overwritten(data, flags, monkeypatch, capsys):
    os.symlink(data, "symbolic.csv")
    os.symlink(data, "symbolic.png")
    os.link(data, "hard.csv")
    with data.open() as redirected:
        monkeypatch.setattr("sys.stdin", redirected)
        assert effect(flags, file="-") == 2
        assert "would overwrite the data" in capsys.readouterr().err
        assert effect("--out other.csv", file="-") == 0
    assert data.read_bytes() == cc.example_path().read_bytes()


@pytest.mark.parametrize("out", ["x.svg", "./x.svg", "X.SVG", "link.json"])
@pytest.mark.parametrize("earlier", [False, True])
def test_the_result_and_the_figure_do_not_share_a_file(out, earlier, capsys):
    os.symlink("x.svg", "link.json")
    if earlier:
        Path("x.svg").write_text("earlier")
    assert effect(f"--json --out {out} --plot x.svg") == 2
    assert "--plot and --out would overwrite each other" in capsys.readouterr().err
    assert Path("x.svg").read_text() == "earlier" if earlier else not Path("x.svg").exists()


def test_the_figure_does_not_replace_redirected_output(monkeypatch, capsys):
    with open("x.svg", "w") as redirected, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", redirected)
        assert effect("--plot x.svg") == 2
    assert "--plot and standard output" in capsys.readouterr().err


@pytest.mark.parametrize(
    "line",
    [
        *(f"effect d.csv {PAIR} --out result.{suffix}" for suffix in ("txt", "csv", "json", "html")),
        f"effect d.csv {PAIR} --plot result.svg",
        f"report d.csv {PAIR} --out result.html",
        "study summary folder --plot result.svg",
    ],
)
def test_a_write_that_is_cut_short_keeps_the_earlier_file_and_names_it(line, capsys):
    import matplotlib.pyplot  # noqa: F401  # Its first import writes a cache of fonts.

    if "study" in line:
        study.run(study.load("quick").replace(replications=2), "folder", workers=1)
    target = Path(line.split()[-1])
    target.write_text("earlier")
    before = sorted(os.listdir())
    with files_limited_to(20):
        assert main(line.split()) == 2
    assert f"error: {target}: File too large" in capsys.readouterr().err
    assert (target.read_text(), sorted(os.listdir())) == ("earlier", before)


def test_links_and_permissions_are_kept():
    Path("private.txt").touch(0o600)
    os.symlink("private.txt", "link.txt")
    assert effect("--out link.txt") == effect("--out new.txt") == 0
    assert Path("link.txt").is_symlink()
    assert Path("private.txt").read_text() == Path("new.txt").read_text() != ""
    assert stat.S_IMODE(os.stat("private.txt").st_mode) == 0o600
    assert os.stat("new.txt").st_mode == os.stat("d.csv").st_mode


@pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX ACLs as extended attributes")
def test_an_access_control_list_is_neither_lost_nor_gained():
    entries = [(1, 6, -1), (2, 6, 12345), (4, 0, -1), (16, 6, -1), (32, 0, -1)]  # u::rw u:12345:rw g::- m::rw o::-
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    Path("shared.txt").touch()
    Path("plain.txt").touch()
    try:
        os.setxattr("shared.txt", "system.posix_acl_access", acl)
    except OSError:
        pytest.skip("the file system has no ACLs")
    assert effect("--out shared.txt") == 0
    assert os.getxattr("shared.txt", "system.posix_acl_access") == acl
    os.setxattr(".", "system.posix_acl_default", acl)
    assert effect("--out plain.txt") == 0
    assert "system.posix_acl_access" not in os.listxattr("plain.txt")


def test_a_hard_link_gets_the_new_content():
    Path("first.txt").touch()
    os.link("first.txt", "second.txt")
    assert effect("--out first.txt") == 0
    assert Path("second.txt").read_text().startswith("Total effect")


@pytest.mark.parametrize(
    ("out", "redirect"), [("/dev/stdout", ">log"), ("link.txt", ">>log"), ("/dev/fd/3", ">>log 3>&1")]
)
def test_an_open_stream_keeps_what_came_before_and_after(out, redirect):
    os.symlink("/dev/stdout", "link.txt")
    command = f"{shlex.quote(sys.executable)} -m causalci effect d.csv {PAIR} --out {out}"
    subprocess.run(
        f"(echo before; {command}; echo after) {redirect}", shell=True, check=True, stderr=subprocess.DEVNULL
    )
    lines = Path("log").read_text().splitlines()
    assert (lines[0], lines[1][:12], lines[-1]) == ("before", "Total effect", "after")


def test_pipes_and_open_files_are_written_in_place():
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe, open("opened", "w+") as opened:
        assert effect("--out pipe") == effect(f"--out /dev/fd/{opened.fileno()}") == 0
        assert pipe.read() == opened.read() != ""
    assert Path("pipe").is_fifo()


def test_a_file_that_cannot_be_renamed_over_is_written_in_place_or_put_back(monkeypatch, capsys):
    def refuse(*arguments):
        raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))

    monkeypatch.setattr("causalci.cli._writing._write_and_rename", refuse)
    Path("mounted.txt").write_text("earlier")
    with files_limited_to(20):
        assert effect("--out mounted.txt") == 2
    assert "mounted.txt: File too large" in capsys.readouterr().err
    assert Path("mounted.txt").read_text() == "earlier"
    assert effect("--out mounted.txt") == 0
    assert Path("mounted.txt").read_text().startswith("Total effect of water on harvest")
