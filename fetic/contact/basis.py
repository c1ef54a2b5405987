"""A basis in which every node of a quadratic face has a positive area.

The corner functions of 6-node triangles integrate to zero, those of 8-node quadrilaterals to less,
and so does an edge's function on the axis of revolution. There each midside function hands a share
of itself to both its corners (Popp, Wohlmuth, Gee and Wall, 2012). Other faces keep their basis.
"""

import numpy as np

from fetic.arrays import Floats
from fetic.contact.coupling import Surface
from fetic.contact.faces import shape_integrals
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block

# Enough for every convex 8-node quadrilateral; more would make the rows less orthogonal.
_SHARE = 1 / 5
# A node's area is too small below this part of the mean over its face.
_SMALL = 0.15


def midside_edges(face_type: str) -> list[tuple[int, int, int]]:
    """Each midside node of a face with the two corners beside it."""
    parents = CELL_TYPES[face_type].parents
    return [(node, among[0], among[1]) for node, among in enumerate(parents) if len(among) == 2]


def basis_shares(surface: Surface, axisymmetric: bool) -> tuple[Floats, Floats]:
    """For each point: the share it hands to each corner beside it, and its area afterwards."""
    count = len(surface.points)
    integrals = [shape_integrals(surface.points, block, axisymmetric) for block in surface.faces]
    shares, areas = np.zeros(count), np.zeros(count)
    for block, integral in zip(surface.faces, integrals, strict=True):
        uneven = block.nodes[integral.min(axis=1) < _SMALL * integral.mean(axis=1)]
        shares[uneven[:, [edge[0] for edge in midside_edges(block.type)]]] = _SHARE
    for block, integral in zip(surface.faces, integrals, strict=True):
        changed = change_basis(block, shares, integral[:, :, None])
        areas += np.bincount(block.nodes.ravel(), changed.ravel(), count)
    return shares, areas


def change_basis(block: Block, shares: Floats, values: Floats) -> Floats:
    """Integrals (faces, nodes, any) against the shape functions, as those against the new basis."""
    changed = values.copy()
    for middle, first, second in midside_edges(block.type):
        handed = shares[block.nodes[:, middle], None] * values[:, middle]
        changed[:, first] += handed
        changed[:, second] += handed
        changed[:, middle] -= 2 * handed
    return changed
