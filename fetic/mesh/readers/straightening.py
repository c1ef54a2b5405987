"""Mend thin quadratic cells that a mesher folded when it bent their edges onto a curved surface.

Real meshes have a few. Left alone, they would have a negative stiffness at some Gauss point.
The mesh records the shifts: even a slight dent would spoil a contact, which therefore undoes them.
"""

import numpy as np

from fetic.arrays import Floats, Ints, locate
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block, Mesh
from fetic.mesh.readers.draft import first_ids, listed
from fetic.mesh.readers.jacobians import jacobian_signs
from fetic.mesh.reference import shape_functions
from fetic.mesh.submesh import Submesh
from fetic.parallel.team import Team

_MOST_BENT = 0.25  # of an edge's length; a quarter of a circle has 0.21, and more is a mistake
_KEPT = 0.9  # of the bend, in each round
_ROUNDS = 40


def straightened(
    share: Submesh, signs: list[Ints], cell_ids: Ints, source: str, team: Team
) -> tuple[Mesh, list[Ints]]:
    """The mesh with folded cells bent just so much less that they unfold, and the new signs.

    A cell that this cannot mend keeps its sign of 0. Collective.
    """
    mesh = share.mesh
    points, signs = mesh.points.copy(), [part.copy() for part in signs]
    folded = np.concatenate(signs) == 0
    for _ in range(_ROUNDS):
        moved, count = np.zeros(len(points), bool), 0
        for block, part in zip(mesh.blocks, signs, strict=True):
            nodes, positions = _less_bent(points, Block(block.type, block.nodes[part == 0]))
            nodes, positions = team.join(share.nodes[nodes], positions)  # they are few
            at, here = locate(share.nodes, nodes)
            points[at[here]], moved[at[here]] = positions[here], True
            count += len(nodes)
        if not count:
            break
        for block, part in zip(mesh.blocks, signs, strict=True):
            touched = moved[block.nodes].any(axis=1)
            part[touched] = jacobian_signs(points, Block(block.type, block.nodes[touched]))
    shifts = points - mesh.points
    furthest = team.max(np.linalg.norm(shifts, axis=1).max(initial=0))
    named = listed(*first_ids(share.cells[folded], cell_ids[folded], team))
    warning = (
        f"{source}: curved edges fold some cells ({named}); "
        f"midside nodes were moved by up to {furthest:.3g} to mend that. Contact keeps the "
        "file's shape; refine the mesh there if the stress matters"
    )
    return Mesh(points, mesh.blocks, {}, mesh.node_ids, cell_ids, (warning,), shifts), signs


def _less_bent(points: Floats, block: Block) -> tuple[Ints, Floats]:
    """The nodes between the corners and their new positions, in the mildly bent cells."""
    cell = CELL_TYPES[block.type]
    between, corners = block.nodes[:, cell.corners :], points[block.nodes[:, : cell.corners]]
    if between.size == 0:
        return np.zeros(0, np.int64), np.zeros((0, points.shape[1]))
    straight = shape_functions(cell.linear, cell.nodes[cell.corners :])[0] @ corners
    ends = corners[:, [parents[0] for parents in cell.parents[cell.corners :]]]
    bends = points[between] - straight
    lengths = 2 * np.linalg.norm(ends - straight, axis=2)
    mild = (np.linalg.norm(bends, axis=2) <= _MOST_BENT * lengths).all(axis=1)
    return between[mild].ravel(), (straight + _KEPT * bends)[mild].reshape(-1, points.shape[1])
