"""The output folder: its names, which files in it are fetic's, and whether it can be written."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fetic.errors import InputError
from fetic.parallel.team import Team

SERIAL, PARALLEL, SERIES = "result.vtu", "result.pvtu", "result.pvd"
REPORT, SUMMARY = "report.html", "summary.json"
NAMES = (SERIAL, PARALLEL, SERIES, REPORT, SUMMARY)  # the summary, which vouches for all, is last

STAMP = "written by fetic"  # near the start of each of those files

_PIECES_FOLDER = re.compile(r"result-pieces-[0-9a-f]{12}")
_PIECE = re.compile(r"step-\d+(-rank-\d+\.vtu|\.p?vtu)")


def new_pieces_folder() -> str:
    """A name that no earlier result uses, so that its pieces and the new ones never mix."""
    return f"result-pieces-{os.urandom(6).hex()}"


def is_ours(path: Path) -> bool:
    with suppress(PermissionError):
        if path.is_file():
            with path.open("rb") as file:
                return STAMP.encode() in file.read(100)
    return False


def set_aside(path: Path) -> list[str]:
    """Rename someone else's file that is in the way, and return the warning if there was one."""
    if not os.path.lexists(path) or is_ours(path):
        return []
    number = 1
    while os.path.lexists(backup := path.with_suffix(f".backup-{number}{path.suffix}")):
        number += 1
    path.rename(backup)
    return [f"{path.name} in the output folder was not fetic's, and is now {backup.name}"]


def remove_stale_pieces(directory: Path) -> None:
    """Remove the pieces that the result in this folder does not refer to."""
    lists = [directory / PARALLEL, directory / SERIES]
    wanted = b"".join(path.read_bytes() for path in lists if path.is_file())
    for folder in directory.iterdir():
        if _PIECES_FOLDER.fullmatch(folder.name) and folder.name.encode() not in wanted:
            with suppress(OSError):  # a folder that also holds the user's files stays
                for piece in folder.iterdir():
                    if _PIECE.fullmatch(piece.name):
                        piece.unlink()
                folder.rmdir()


def check_writable(directory: str | os.PathLike[str], team: Team) -> None:
    """Raise InputError on all ranks unless all can write here. Nothing is left behind."""
    probe = None
    try:
        with team.together(), _refusing(directory, "choose another folder"):
            if team.rank == 0:
                probe = tempfile.mkdtemp(prefix=".fetic-probe-", dir=_nearest_existing(directory))
        shared = Path(team.broadcast(probe) or "")
        cure = "choose a folder that has room and that all ranks share"
        with team.together(), _refusing(directory, cure):
            (shared / str(team.rank)).write_bytes(bytes(4096))
    finally:
        if probe:
            shutil.rmtree(probe, ignore_errors=True)


def _nearest_existing(directory: str | os.PathLike[str]) -> Path:
    path = Path(directory).absolute()
    while True:
        try:
            path.lstat()
        except FileNotFoundError:
            path = path.parent
        else:
            return path


@contextmanager
def _refusing(directory: str | os.PathLike[str], cure: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{os.fspath(directory)}: cannot write results here ({error.strerror}); {cure}"
        ) from None
