"""The mesh of an Abaqus or CalculiX input file."""

from os import PathLike

from fetic.mesh.mesh import Mesh
from fetic.mesh.readers.build import build
from fetic.mesh.readers.inp.reading import read_geometry


def read_inp(path: str | PathLike[str]) -> Mesh:
    """Nodes, elements, sets and surfaces. Materials, loads and steps are left to `fetic.decks`."""
    return build(read_geometry(path).draft)
