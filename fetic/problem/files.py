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
from fetic.problem.model import Mesh, Problem
from fetic.problem.overrides import apply
from fetic.problem.typed import as_tables, typed_problem
from fetic.problem.validate import check_format, validated
from fetic.text import read_text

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
    tables = _parsed(read_text(Path(path)), source)
    check_format(tables.get("format"), Where(source))  # before a newer file's keys are refused
    return _problem(tables, overrides, source)


def override(problem: Problem, overrides: Iterable[str]) -> Problem:
    """The problem after each `KEY=VALUE`, validated."""
    problem = typed_problem(problem, problem.source)
    tables = as_tables(problem)
    del tables["source"], tables["warnings"]
    return replace(_problem(tables, overrides, problem.source), warnings=problem.warnings)


def _problem(tables: dict[str, Any], overrides: Iterable[str], source: str) -> Problem:
    stated = _mesh_files(tables)
    for assignment in [overrides] if isinstance(overrides, str) else overrides:
        apply(tables, assignment, source)
    for key in ("source", "warnings"):
        if key in tables:
            raise Where(source).error(f"unknown key {shown(key)}; remove it")
    problem = validated(replace(typed_problem(tables, source), source=source))
    folder = Path(source).parent
    return replace(problem, mesh=tuple(_located(m, folder, m.file in stated) for m in problem.mesh))


def _mesh_files(tables: dict[str, Any]) -> list[object]:
    meshes = tables.get("mesh")
    return [m.get("file") for m in meshes if isinstance(m, dict)] if type(meshes) is list else []


def _located(mesh: Mesh, folder: Path, stated: bool) -> Mesh:
    """A path is relative to the problem file. One from `--set` may start where it was typed."""
    if mesh.file is None:
        return mesh
    file = os.path.expanduser(mesh.file)
    typed_here = not stated and os.path.exists(file) and not os.path.exists(folder / file)
    path = Path(file) if typed_here else folder / file
    # The last part stays as it is: a link's target may lack the suffix that tells the format.
    return replace(mesh, file=os.path.join(os.path.realpath(path.parent), path.name))


def _parsed(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{source}: lists or tables are nested too deeply") from None
    except ValueError as error:
        raise _syntax_error(str(error), text, source) from None


def _syntax_error(message: str, text: str, source: str) -> InputError:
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
    cure = f"; {hints[0]}" if hints else ""
    return InputError(f"{source}, line {number}: not valid TOML: {fault} in {shown(line)}{cure}")
