"""Writing the command's results. A write that fails, at any point, leaves the earlier file."""

import errno
import io
import os
import re
import stat
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from causalci import Message

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DESCRIPTOR = re.compile(r"/(?:dev|proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)")
_MOST_LINKS = 40  # As on Linux.


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside the file and rename. Links and permissions are kept, and an OSError names `path`."""
    try:
        if opened := _descriptor(path):
            _write_to_open_file(opened, content)
        elif os.path.exists(path) and not os.path.isfile(path):  # A rename would not reach a device or a pipe.
            Path(path).write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error


def write_figure(path: str | os.PathLike[str], figure: "Figure") -> None:
    """Write the figure in the format that the path's suffix names, and close it."""
    import matplotlib.pyplot as plt

    drawn = io.BytesIO()
    try:
        figure.savefig(drawn, dpi=200, format=Path(path).suffix[1:].lower())
    finally:
        plt.close(figure)
    write_file(path, drawn.getvalue())


def print_text(text: str) -> None:
    """Write to standard output. CSV keeps a name's carriage returns, inside quotes, but a terminal would obey them."""
    on_terminal = sys.stdout is not None and sys.stdout.isatty()
    print(Message(text) if on_terminal else text, end="", flush=True)


def _descriptor(path: str | os.PathLike[str]) -> re.Match[str] | None:
    """Follow links to the name of an open file, as from /dev/stdout to /proc/7/fd/1, but not beyond it."""
    name = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(name))
        name = os.path.join(folder, os.path.basename(name))
        if (found := _DESCRIPTOR.fullmatch(name)) or not os.path.islink(name):
            return found
        name = os.path.join(folder, os.readlink(name))
    return None


def _write_to_open_file(name: re.Match[str], content: bytes) -> None:
    """Add to what it holds. Standard output and error are not reopened, so that what follows goes after this."""
    is_standard = name["number"] in ("1", "2") and name["process"] in (None, str(os.getpid()))
    with open(int(name["number"]), "wb", closefd=False) if is_standard else open(name[0], "ab") as file:
        file.write(content)


def _replace(path: Path, content: bytes) -> None:
    try:
        earlier = path.stat()
    except FileNotFoundError:
        earlier = None
    if earlier is not None and not os.access(path, os.W_OK):  # A rename would ask only the folder's permission.
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    # A new file would lose the other hard links, and an access control list that Python reads only on Linux.
    if earlier is not None and (earlier.st_nlink > 1 or sys.platform != "linux"):
        _overwrite(path, content)
        return
    try:
        _write_and_rename(path, content, earlier)
    except OSError as error:
        # The file may be writable in a folder that is not, be mounted by itself into a container, or have
        # an owner or attributes that we cannot give to another.
        if earlier is None or error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.EROFS):
            raise
        _overwrite(path, content)


def _write_and_rename(path: Path, content: bytes, earlier: os.stat_result | None) -> None:
    staged = path.with_name(f".{os.urandom(16).hex()}.tmp")
    try:
        with open(staged, "xb", opener=partial(os.open, mode=0o666 if earlier is None else 0o600)) as file:
            if earlier is not None:
                _copy_access(path, earlier, staged)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # A network file system may report a full disk only now.
        os.replace(staged, path)
    finally:
        with suppress(OSError):
            staged.unlink()


def _copy_access(source: Path, status: os.stat_result, path: Path) -> None:
    """Copy the owner, the mode and the extended attributes, which hold any ACL. Raise PermissionError if we cannot."""
    try:
        made = path.stat()
        if (made.st_uid, made.st_gid) != (status.st_uid, status.st_gid):
            os.chown(path, status.st_uid, status.st_gid)
        wanted, inherited = _attributes(source), _attributes(path)
        for name in inherited.keys() - wanted.keys():  # From the folder's default ACL.
            os.removexattr(path, name)
        for name, value in wanted.items() - inherited.items():
            os.setxattr(path, name, value)
        path.chmod(stat.S_IMODE(status.st_mode))
    except OSError as error:
        raise PermissionError(errno.EPERM, error.strerror) from error


def _attributes(path: Path) -> dict[str, bytes]:
    try:
        names = os.listxattr(path)
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise
        names = []
    return {name: os.getxattr(path, name) for name in names}


def _overwrite(path: Path, content: bytes) -> None:
    """Write in place. The earlier content keeps its space until the end, so that a full disk lets it be put back."""

    def put(whole: bytes) -> None:
        with path.open("r+b") as file:
            file.write(whole)
            file.truncate()

    earlier = path.read_bytes()
    try:
        put(content)
    except BaseException:
        put(earlier)
        raise
