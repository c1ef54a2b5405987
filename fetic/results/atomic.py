"""Replace the files of a result all at once.

No system call renames several files together. So for a moment each name becomes a symbolic link
through one switch, which points first at the old files and then at the new ones, and afterwards the
names become plain files again. Whenever the process dies, the names show one whole result.
"""

import errno
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fetic.results.folder import NAMES, is_ours, remove_stale_pieces

_WORKSPACE = re.compile(r"\.fetic-writing-[0-9a-f]{12}")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


@contextmanager
def staging(directory: Path) -> Iterator[Path]:
    """A hidden, empty folder in which to write what `publish` will show."""
    directory.mkdir(parents=True, exist_ok=True)
    with _locked(directory):
        _tidy(directory)
        try:
            stage = directory / f".fetic-writing-{os.urandom(6).hex()}" / "new"
            stage.mkdir(parents=True)
            yield stage
        finally:
            _tidy(directory)


def publish(stage: Path) -> None:
    """Make the staged files the folder's result, in place of all files of the earlier one."""
    directory = stage.parent.parent
    for entry in list(stage.iterdir()):
        if entry.is_dir():  # pieces, to which nothing refers yet
            entry.rename(directory / entry.name)
    names = [name for name in NAMES if (stage / name).exists() or is_ours(directory / name)]
    try:
        _switch(stage, names)
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise
        # A file system without links: the summary goes first and comes back last.
        for name in reversed(names):
            (directory / name).unlink(missing_ok=True)
        for name in names:
            if (stage / name).exists():
                (stage / name).replace(directory / name)
    _settle(directory)


def _switch(stage: Path, names: list[str]) -> None:
    workspace, directory = stage.parent, stage.parent.parent
    (workspace / "old").mkdir()
    (workspace / "switch").symlink_to("old", target_is_directory=True)
    for name in names:
        if (directory / name).exists():
            os.link((directory / name).resolve(), workspace / "old" / name)
        (workspace / "link").symlink_to(Path(workspace.name, "switch", name))
        (workspace / "link").replace(directory / name)
    (workspace / "link").symlink_to(stage.name, target_is_directory=True)
    (workspace / "link").replace(workspace / "switch")


def _settle(directory: Path) -> None:
    """Replace each link through a switch by the file that it shows."""
    for link in (directory / name for name in NAMES):
        if link.is_symlink() and _WORKSPACE.match(os.readlink(link)):
            if link.exists():
                link.resolve().replace(link)
            else:
                link.unlink()


def _tidy(directory: Path) -> None:
    """Clear up after a write, be it finished, failed or killed."""
    _settle(directory)
    for entry in directory.iterdir():
        if _WORKSPACE.fullmatch(entry.name):
            shutil.rmtree(entry, ignore_errors=True)
    remove_stale_pieces(directory)


@contextmanager
def _locked(directory: Path) -> Iterator[None]:
    """Make two solves that share a folder take turns, where the file system has locks."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                handle = os.open(directory, os.O_RDONLY)
                stack.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield
