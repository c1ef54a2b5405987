"""The meshes that a problem names, as each rank's share or as boxes still to be generated."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fetic.errors import InputError
from fetic.mesh.box import Lattice
from fetic.mesh.mesh import Mesh
from fetic.mesh.shares import held_by_first
from fetic.mesh.submesh import Submesh
from fetic.parallel.team import Team
from fetic.partition.bolt_cuts import bolts_in
from fetic.partition.regions import Outline
from fetic.problem.model import Problem
from fetic.problem.validate import place

Source = Submesh | Lattice


def open_source(problem: Problem, index: int, dim: int, team: Team) -> tuple[Source, Outline]:
    """One [[mesh]] entry. A box stays one, unless something needs its cells. Collective."""
    entry, where = problem.mesh[index], place(problem, "mesh", index)
    if entry.box is not None:
        box = Lattice(entry.box.min, entry.box.max, entry.box.cells)
        outline = Outline(dict.fromkeys(box.sides, "faces"), *np.array([box.low, box.high], float))
        needed = bolts_in(problem, entry.name) or isinstance(entry.subdomains, int)
        return held_by_first(box.whole, team) if needed else box, outline
    share = _read(entry.file, entry.data, where, team)
    if (found := share.mesh.dim) != dim:
        cure = '"elasticity"' if found == 3 else 'such as "plane-strain" or "membrane"'
        raise InputError(
            f"{where}: the cells are {found}D, but physics = {problem.physics!r} needs {dim}D; "
            f"choose a physics for them ({cure}) or mesh again"
        )
    if problem.physics == "axisymmetric":
        share = replace(share, mesh=_beside_axis(share.mesh, where, team))
    mesh = share.mesh
    groups = {name: region.kind for name, region in mesh.regions.items()}
    low, high = team.bounds(mesh.points)
    return share, Outline(groups, low, high, team.broadcast(mesh.warnings))


def _read(file: str | None, data: object, where: str, team: Team) -> Submesh:
    if file is None:
        return held_by_first(lambda: _converted(data, where), team)
    from fetic.mesh.readers import read_share

    return read_share(Path(file), team)


def _converted(data: object, where: str) -> Mesh:
    if isinstance(data, Mesh):
        return data
    from fetic.mesh import readers

    return (readers.from_meshio if hasattr(data, "cell_sets") else readers.from_skfem)(data, where)


def _beside_axis(mesh: Mesh, where: str, team: Team) -> Mesh:
    """Put nodes that miss the axis by rounding on it."""
    points, (low, high) = mesh.points.copy(), team.bounds(mesh.points)
    rounding = 1e-9 * (high - low).max()
    if low[0] < -rounding:
        raise InputError(
            f"{where}: the mesh reaches x = {low[0]:g}, but x is the radius in an "
            "axisymmetric problem; mesh only the half with x >= 0"
        )
    points[np.abs(points[:, 0]) <= rounding, 0] = 0
    return replace(mesh, points=points)
