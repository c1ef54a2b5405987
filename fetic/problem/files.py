"""Problem files, and `--set` on a problem from any source."""

import os
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from fetic.errors import InputError
from fetic.problem.messages import Where, shown
from fetic.problem.model import Problem
from fetic.problem.overrides import apply
from fetic.problem.rules import is_name
from fetic.problem.typed import as_tables, typed_problem
from fetic.problem.validate import check_format, validated
from fetic.text import decode, read_bytes, wide_encoding

_GUESSED = "the file is not UTF-8 and was read as Windows-1252; save it as UTF-8 to be sure"
# Habits from other formats that TOML refuses, as seen on the offending line.
_HINTS = (
    (r"[“”„‘’]", "use straight quotes, not typographic ones"),
    (r"=\s*[-+]?\d+,\d", "write a decimal point, not a decimal comma"),
    (r"\d\.?[dD][-+]?\d", "write exponents with e, as in 2.1e5"),
    (r"[=,\[\s][-+]?(\.\d|\d+\.(?!\d))", "a decimal point needs a digit on each side, as in 0.5"),
    (r'"[^"]*\\', "write a path with / or in single quotes"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*(?!true|false)[^\W\d]", "put text in quotes"),
    (r"[^\t -~]", "look for a character that only resembles a space or a minus sign"),
)


def load_toml(path: str | os.PathLike[str], overrides: Iterable[str] = ()) -> Problem:
    """The validated problem of a file, with the paths of its meshes made absolute."""
    source = os.fspath(path)
    data = read_bytes(source)
    guessed = not wide_encoding(data) and data.decode(errors="ignore").encode() != data
    text = decode(data, source)
    tables = _parsed(text, source, guessed)
    check_format(tables.get("format"), Where(source))  # before a newer file's keys are refused
    warnings = (f"{source}: {_GUESSED}",) if guessed and not _is_ascii(text) else ()
    for mesh in _mesh_files(tables):
        mesh["file"] = _absolute(mesh["file"], Path(source).parent)
    problem = replace(_edited(tables, overrides, source), source=source, warnings=warnings)
    return validated(problem)


def override(problem: Problem, overrides: Iterable[str]) -> Problem:
    """The problem after each `KEY=VALUE`, validated."""
    tables = as_tables(typed_problem(problem, problem.source))
    return validated(_edited(tables, overrides, problem.source))


def _edited(tables: dict[str, Any], overrides: Iterable[str], source: str) -> Problem:
    stated = [mesh["file"] for mesh in _mesh_files(tables)]
    for assignment in [overrides] if isinstance(overrides, str) else overrides:
        apply(tables, assignment, source)
    for mesh in _mesh_files(tables):
        if mesh["file"] not in stated:  # typed on the command line, perhaps from another folder
            paths = [_absolute(mesh["file"], folder) for folder in (Path(source).parent, Path())]
            mesh["file"] = next(filter(os.path.exists, paths), paths[0])
    return typed_problem(tables, source)


def _mesh_files(tables: dict[str, Any]) -> list[dict[str, Any]]:
    """The [[mesh]] entries with a usable path. Validation refuses the malformed ones."""
    meshes = tables["mesh"] if isinstance(tables.get("mesh"), list) else []
    files = [(mesh, mesh.get("file")) for mesh in meshes if isinstance(mesh, dict)]
    return [mesh for mesh, file in files if isinstance(file, str) and is_name(file)]


def _absolute(file: str, folder: Path) -> str:
    path = folder / os.path.expanduser(file)
    # The last part stays as it is: a link's target may lack the suffix that tells the format.
    return os.path.join(os.path.realpath(path.parent), path.name)


def _is_ascii(text: str) -> bool:
    """Outside comments, where a misread letter does no harm."""
    return re.sub(r"(?m)#[^\n\"']*$|^\s*#.*", "", text).isascii()


def _parsed(text: str, source: str, guessed: bool) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{source}: lists or tables are nested too deeply") from None
    except ValueError as error:
        raise _syntax_error(str(error), text, source, guessed) from None


def _syntax_error(message: str, text: str, source: str, guessed: bool) -> InputError:
    lines = text.rstrip("\n").split("\n")
    fault, _, position = message.partition(" (at ")
    fault = fault[0].lower() + fault[1:]
    match = re.match(r"line (\d+)", position)
    if not match:
        end = f", line {len(lines)}: the file ends too soon" if position else ""
        return InputError(f"{source}{end}: not valid TOML: {fault}")
    number = min(int(match[1]), len(lines))
    line = lines[number - 1].strip()
    hints = [hint for pattern, hint in _HINTS if re.search(pattern, line[:500].partition("#")[0])]
    if fault.startswith("cannot"):
        hints = ["it is given twice"]
    if guessed and not line.isascii():
        hints = [_GUESSED]
    cure = f"; {hints[0]}" if hints else ""
    return InputError(f"{source}, line {number}: not valid TOML: {fault} in {shown(line)}{cure}")
