"""Mesh files. Each format's module reads a Draft, of which `build` makes the Mesh.

meshio loses groups, numbers or cell types in each of these formats; the modules say which.
It reads all others.
"""

import re
from contextlib import suppress
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from fetic.errors import InputError
from fetic.mesh.mesh import Mesh
from fetic.mesh.readers.build import build, build_share
from fetic.mesh.shares import held_by_first
from fetic.mesh.submesh import Submesh
from fetic.parallel.team import Team
from fetic.text import read_bytes, wide_encoding

# A module is imported only for a file of its format, and its libraries with it.
_SUFFIXES = {
    "gmsh": ".msh .msh2 .msh4",
    "inp": ".inp",
    "med": ".med .rmed .mmed",
    "exodus": ".e .exo .ex2 .exii .g .gen",
    "nastran": ".bdf .nas .fem .dat .blk",
    "vtk.legacy": ".vtk",
    "vtk.vtu": ".vtu",
    "xdmf": ".xdmf .xmf",
    "medit": ".mesh .meshb",
}
# Formats that share a suffix with one of those, and what the start of their files holds.
_LOOKALIKES = {
    ".msh": {"ansys": r"\A\s*\(\d"},
    ".dat": {"tecplot": r"(?im)^\s*variables\s*=", "permas": r"(?im)^\s*\$enter\s+component"},
}
_START = 4096  # bytes that hold such a mark, after any comments


def read_mesh(path: str | PathLike[str]) -> Mesh:
    """Read a mesh file of the format that its suffix names."""
    path = Path(path)
    if name := _lookalike(path):
        return _through_meshio(path, name)
    for name, suffixes in _SUFFIXES.items():
        if path.suffix.lower() in suffixes.split():
            module = import_module(f"{__name__}.{name}")
            mesh: Mesh = module.read_inp(path) if name == "inp" else build(module.read(path))
            return mesh
    return _through_meshio(path)


def read_share(path: Path, team: Team) -> Submesh:
    """This rank's share of a mesh file. Collective.

    The ranks read a gmsh file together, if all see it. The first reads any other alone.
    """
    if team.size > 1 and None not in (seen := {*team.collect(_gmsh_file(path))}) and len(seen) == 1:
        from fetic.mesh.readers import gmsh

        return build_share(gmsh.read(path, team), team)
    return held_by_first(lambda: read_mesh(path), team)


def _gmsh_file(path: Path) -> tuple[str, int, int] | None:
    """The name, size and date, by which ranks know that they see the same file."""
    with suppress(InputError, OSError):
        if path.suffix.lower() in _SUFFIXES["gmsh"].split() and not _lookalike(path):
            return str(path), (status := path.stat()).st_size, status.st_mtime_ns
    return None


def _lookalike(path: Path) -> str | None:
    """meshio's name of the file's format, if that is not the one that its suffix usually has."""
    start, suffix = read_bytes(path, limit=_START), path.suffix.lower()
    if not start:
        raise InputError(f"{path}: the file is empty; export the mesh again")
    for name, mark in _LOOKALIKES.get(suffix, {}).items():
        if re.search(mark, start.decode(wide_encoding(start) or "utf-8-sig", "replace")):
            return name
    return None


def _through_meshio(path: Path, format_name: str | None = None) -> Mesh:
    from fetic.mesh.readers import through_meshio

    formats = through_meshio.suffixes()
    fitting = (name for suffix, name in formats.items() if path.name.lower().endswith(suffix))
    if format_name := format_name or next(fitting, None):
        return build(through_meshio.read(path, format_name))
    known = dict.fromkeys([*" ".join(_SUFFIXES.values()).split(), *formats])
    raise InputError(
        f"{path}: the name does not end as a mesh file's does; use one of {' '.join(known)}"
    )


def from_meshio(meshio_mesh: Any, source: str) -> Mesh:
    """A `meshio.Mesh` with its sets and labels as regions. Messages call it `source`."""
    from fetic.mesh.readers.meshio_objects import draft_of

    return build(draft_of(meshio_mesh, source))


def from_skfem(skfem_mesh: Any, source: str) -> Mesh:
    """A `skfem.Mesh` with its boundaries and subdomains as regions. Messages call it `source`."""
    from fetic.mesh.readers.skfem_objects import draft_of

    return build(draft_of(skfem_mesh, source))
