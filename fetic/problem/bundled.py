"""The problems that come with fetic. Each names its meshes as "../meshes/NAME"."""

import contextlib
import os
import re
from pathlib import Path

from fetic.errors import InputError
from fetic.problem.messages import shown, suggestion

_PACKAGE = Path(__file__).resolve().parents[1]
_MESHES = "../meshes/"


def find(name: str) -> Path | None:
    return _folder() / f"{name}.toml" if name in names() else None


def names() -> list[str]:
    return sorted(path.stem for path in _folder().glob("*.toml"))


def descriptions() -> dict[str, str]:
    """What each problem is, from the comment on its first line."""
    return {name: _text(name).partition("\n")[0].lstrip("# ") for name in names()}


def copy_here(name: str) -> list[str]:
    """Copy a problem, then its meshes and their geometries: all of them or none."""
    files = _contents(name.removesuffix(".toml"))
    new = [file for file, content in files.items() if not _holds(Path(file), content)]
    taken = [file for file in new if os.path.lexists(file)]
    if taken:
        raise InputError(
            f"{taken[0]} is already here and differs from the example; "
            "rename it, or run this in another folder"
        )
    created = []
    try:
        for file in new:
            with open(file, "xb") as stream:
                created.append(file)
                stream.write(files[file])
    except OSError as error:
        for partial in created:
            os.unlink(partial)
        raise InputError(f"cannot write {file} here: {error.strerror}") from None
    return list(files)


def _contents(name: str) -> dict[str, bytes]:
    if name not in names():
        raise InputError(f"there is no example {shown(name)}; {suggestion(name, names())}")
    text = _text(name)
    files = {f"{name}.toml": text.replace(_MESHES, "").encode()}
    for mesh in re.findall(rf"{re.escape(_MESHES)}([\w.-]*\w)", text):
        path = _folder() / _MESHES / mesh
        for file in (path, path.with_suffix(".geo")):
            if file == path or file.exists():
                files[file.name] = file.read_bytes()
    return files


def _holds(path: Path, content: bytes) -> bool:
    with contextlib.suppress(OSError):
        return path.stat().st_size == len(content) and path.read_bytes() == content
    return False


def _text(name: str) -> str:
    return (_folder() / f"{name}.toml").read_text(encoding="utf-8")


def _folder() -> Path:
    """A wheel carries problems/ and meshes/ inside the package; a checkout has them beside it."""
    installed = _PACKAGE / "examples" / "problems"
    return installed if installed.is_dir() else _PACKAGE.parent / "problems"
