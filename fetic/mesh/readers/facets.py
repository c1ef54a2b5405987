"""The faces of a mesh that a file's cells of one dimension less cover."""

import numpy as np

from fetic.arrays import Ints, distinct, join, locate
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.readers.draft import Draft
from fetic.mesh.submesh import Submesh
from fetic.mesh.topology import face_keys, faces_at, facet_keys
from fetic.parallel.keyed import among, gathered
from fetic.parallel.team import Team


def covered_faces(draft: Draft, facets: Ints, nodes: Ints, share: Submesh, team: Team) -> Ints:
    """For each of the draft's `facets` the number of a cell and its side, or -1. Collective.

    `nodes` are the numbers of the draft's nodes in the mesh. Of a face between two cells, it is
    the side whose outward normal is the facet's own.
    """
    wanted, corners = np.zeros((2, len(facets)), np.uint64), []
    attached = np.zeros(len(facets), bool)  # whether all corners are nodes of the mesh
    for block, cells in draft.by_type(draft.dim - 1):
        rows, own = np.searchsorted(facets, cells), block.nodes[:, : CELL_TYPES[block.type].corners]
        wanted[:, rows], attached[rows] = facet_keys(block, nodes), (nodes[own] >= 0).all(axis=1)
        corners.append(nodes[own[attached[rows]]].ravel())
    faces = faces_at(share.mesh, among(share.nodes, distinct(join(corners)), team))
    keys, windings = face_keys(share.mesh, faces, share.nodes)
    faces[:, 0] = share.cells[faces[:, 0]]
    keys, windings, faces = gathered(wanted[0], keys, team, windings, faces)
    covered, order = np.full((len(facets), 2), -1), np.lexsort([faces[:, 1], faces[:, 0]])
    # Any face with the facet's corners will do, unless one also has its winding.
    for known, asked in ((keys, wanted[0]), (windings, wanted[1])):
        ordered = order[np.argsort(known[order], kind="stable")]
        at, found = locate(known[ordered], asked)
        covered[found & attached] = faces[ordered[at[found & attached]]]
    return covered
