"""Mesh files. Each format's module reads a Draft, of which `build` makes the Mesh."""

from importlib import import_module
from os import PathLike
from pathlib import Path

from fetic.errors import InputError
from fetic.mesh.mesh import Mesh
from fetic.mesh.readers.build import build

_MODULES = {".msh": "gmsh"}


def read_mesh(path: str | PathLike[str]) -> Mesh:
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix == ".inp":
        mesh: Mesh = import_module(f"{__name__}.inp").read_inp(path)
        return mesh
    if suffix not in _MODULES:
        raise InputError(f"{path}: unknown mesh format")
    return build(import_module(f"{__name__}.{_MODULES[suffix]}").read(path))
