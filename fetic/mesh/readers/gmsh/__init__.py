"""gmsh's MSH files: versions 2, 4.0 and 4.1, text and binary.

meshio loses the file's numbers and overlapping groups, and fails on 4.0 and on `Mesh.SaveAll`.
"""

from pathlib import Path

from fetic.mesh.readers.draft import Draft
from fetic.mesh.readers.gmsh import version2, version4
from fetic.mesh.readers.gmsh.file import MshFile
from fetic.parallel.team import Team


def read(path: Path, team: Team | None = None) -> Draft:
    """The whole draft, or with a `team` this rank's. Collective."""
    file = MshFile(path, team or Team())
    return version2.read(file) if file.version < 4 else version4.read(file)
