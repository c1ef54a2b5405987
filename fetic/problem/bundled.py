"""The problems that come with fetic."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def find(name: str) -> Path | None:
    return _folder() / f"{name}.toml" if name in names() else None


def names() -> list[str]:
    return sorted(path.stem for path in _folder().glob("*.toml"))


def description(path: Path) -> str:
    """A bundled problem's first line says what it is."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def _folder() -> Path:
    """A wheel carries problems/ and meshes/ inside the package; a checkout has them beside it."""
    installed = _PACKAGE / "examples" / "problems"
    return installed if installed.is_dir() else _PACKAGE.parent / "problems"
