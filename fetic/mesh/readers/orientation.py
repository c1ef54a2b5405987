"""Turn inside-out cells round, and refuse tangled ones."""

from dataclasses import replace
from functools import cache

import numpy as np

from fetic.arrays import Bools, Ints, distinct
from fetic.errors import InputError
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block
from fetic.mesh.readers.draft import first_ids, listed
from fetic.mesh.readers.jacobians import jacobian_signs
from fetic.mesh.readers.straightening import straightened
from fetic.mesh.shares import anywhere
from fetic.mesh.submesh import Submesh
from fetic.mesh.topology import face_keys, faces_at, nodes_of
from fetic.parallel.keyed import among
from fetic.parallel.team import Team


def right_way_out(share: Submesh, cell_ids: Ints, source: str, team: Team) -> tuple[Submesh, Bools]:
    """The share with positive Jacobians, and which of its cells were mirrored. Collective."""

    def refuse(cells: Ints, fault: str) -> None:
        ids, count = first_ids(share.cells[cells], cell_ids[cells], team)
        if count:
            named = f"cell {ids[0]} is" if count == 1 else f"cells {listed(ids, count)} are"
            raise InputError(f"{source}: {named} {fault}; repair or refine the mesh there")

    mesh = share.mesh
    signs = [jacobian_signs(mesh.points, block) for block in mesh.blocks]
    if team.max(not all(part.all() for part in signs)):
        mesh, signs = straightened(share, signs, cell_ids, source, team)
        flat = np.flatnonzero(np.concatenate(signs) == 0)
        refuse(flat, "flat or tangled (the Jacobian is zero or changes sign)")
    turned = np.concatenate(signs) < 0
    if turned.any():
        mesh = replace(mesh, blocks=tuple(map(_turned, mesh.blocks, signs)))
    share, (mirrored, kept) = replace(share, mesh=mesh), team.sum([turned.sum(), (~turned).sum()])
    if mirrored and kept:
        rarer = turned if mirrored <= kept else ~turned
        refuse(_folded(share, rarer, team), "tangled (folded over a neighbour)")
    return share, turned


@cache
def mirrored_sides(cell_type: str) -> Ints:
    """For each face of a cell, its index once the cell is mirrored."""
    cell = CELL_TYPES[cell_type]
    faces = [set(local) for _, local in cell.faces]
    return np.array([faces.index({cell.mirror[node] for node in face}) for face in faces])


def _turned(block: Block, signs: Ints) -> Block:
    mirrored = block.nodes[:, CELL_TYPES[block.type].mirror]
    return Block(block.type, np.where(signs[:, None] < 0, mirrored, block.nodes))


def _folded(share: Submesh, rarer: Bools, team: Team) -> Ints:
    """The cells of the `rarer` orientation that lie on the same side of a face as one of the other.

    A part that is merely numbered the other way round, as gmsh's surfaces often are, has none.
    """
    one, other = (anywhere(share, nodes_of(share.mesh, cells), team) for cells in (rarer, ~rarer))
    faces = faces_at(share.mesh, one & other)
    windings, chosen = face_keys(share.mesh, faces, share.nodes)[1], rarer[faces[:, 0]]
    return distinct(faces[chosen, 0][among(windings[chosen], windings[~chosen], team)])
