"""Dual mortar contact between two surfaces whose meshes need not match."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from fetic.arrays import Floats, Ints, distinct
from fetic.contact.basis import basis_shares
from fetic.contact.clipping import common_pieces
from fetic.contact.coupling import Coupling, Surface
from fetic.contact.dual import Moments, dual_moments
from fetic.contact.faces import unit
from fetic.contact.facets import facets_of
from fetic.contact.integration import Side
from fetic.contact.layers import nearest_layer
from fetic.mesh.mesh import Block

# A node that is covered this much less than a neighbour has no row of its own: it lies so far
# beyond the outline that a force on it would act in thin air.
_FAINT = 0.37
# Smaller weights are rounding. Far from the origin the coordinates' own rounding adds to it.
_NEGLIGIBLE = 1e-10
_NEVER_NEGLIGIBLE = 1e-7
_EPSILON = float(np.finfo(float).eps)


def between(on: Surface, against: Surface, axisymmetric: bool) -> Coupling:
    """One row for each node of `on` that faces `against`; none if they never face each other."""
    count, dim = on.points.shape
    used = distinct(np.concatenate([b.nodes.ravel() for b in (*on.faces, *against.faces)]))
    on, against = _renumbered(on, used), _renumbered(against, used)
    near, far = facets_of(on), facets_of(against)
    pieces = nearest_layer(common_pieces(near, far), on, near, far)
    if not len(pieces.on):
        return Coupling(used[:0], csr_array((0, count)), np.zeros((0, dim)), *np.zeros((2, 0)))

    moments = dual_moments(
        pieces,
        [Side.of(on.points, block, near) for block in on.faces],
        [Side.of(against.points, block, far) for block in against.faces],
        basis_shares(on, axisymmetric),
        axisymmetric,
    )
    narrowest = (near.areas / near.sizes ** (dim - 2)).min()
    rows = _rows(moments, on.points, narrowest)
    weights = rows.weights
    weights = csr_array(
        (weights.data, used[weights.indices], weights.indptr), shape=(len(rows.nodes), count)
    )
    return Coupling(used[rows.nodes], weights, rows.normals, rows.gaps, rows.areas)


def _renumbered(surface: Surface, used: Ints) -> Surface:
    faces = (Block(b.type, np.searchsorted(used, b.nodes)) for b in surface.faces if len(b.nodes))
    return Surface(surface.points[used], tuple(faces))


def _rows(moments: Moments, points: Floats, narrowest: float) -> Coupling:
    heirs = _heirs(moments.covered, moments.whole)
    areas = heirs @ moments.covered.sum(axis=1)
    nodes = np.flatnonzero(areas > 0)
    heirs, areas = heirs[nodes], areas[nodes]

    rounding = 8 * _EPSILON * np.abs(points[nodes]).sum(axis=1)
    smallest = np.minimum(_NEGLIGIBLE + 8 * rounding / narrowest, _NEVER_NEGLIGIBLE)
    own, other = (
        _summing_to_one(_without_rounding(heirs @ side, smallest * areas))
        for side in (moments.own, moments.other)
    )
    weights = _without_rounding(own - other, smallest)
    normals = unit((heirs @ moments.normals).toarray())
    normals[np.abs(normals) < 8 * _EPSILON] = 0

    row = _entry_rows(weights)
    heights = np.einsum("ed,ed->e", points[weights.indices] - points[nodes[row]], normals[row])
    gaps = np.bincount(row, weights.data * heights, len(nodes))
    gaps = gaps + (heirs @ moments.bulges).toarray()[:, 0] / areas
    gaps[np.abs(gaps) <= rounding] = 0
    # A node that both sides share is its own partner.
    real = np.flatnonzero(np.diff(weights.indptr))
    return Coupling(nodes[real], weights[real], normals[real], gaps[real], areas[real])


def _heirs(covered: csr_array, whole: csr_array) -> csr_array:
    """The matrix that adds barely covered nodes' dual functions to those of their neighbours.

    Its columns sum to one, so the functions still do, and a uniform pressure still passes.
    """
    possible = whole.sum(axis=1)
    overall = covered.sum(axis=1) / np.where(possible > 0, possible, np.inf)
    inverse = whole.copy()
    inverse.data = 1 / np.where(whole.data > 0, whole.data, np.inf)
    # A node's best face counts, unless the others take away nearly all its area.
    cover = np.minimum((covered * inverse).max(axis=1).toarray().ravel(), 8 * overall)
    doubtful = np.flatnonzero((possible > 0) & (cover < _FAINT))
    links = (covered.maximum(0) @ abs(covered[doubtful]).T).tocoo()
    heir, node = links.row, doubtful[links.col]
    better = (links.data > 0) & (cover[heir] > 0) & (cover[node] < _FAINT * cover[heir])
    heir, node, strength = heir[better], node[better], links.data[better]

    totals = np.bincount(node, strength, len(cover))
    handed = csr_array((strength / totals[node], (heir, node)), shape=(len(cover), len(cover)))
    heirs = handed + diags_array((totals == 0).astype(float))
    while heirs[distinct(node)].nnz:  # an heir may itself be barely covered
        heirs = heirs @ heirs
    return heirs


def _without_rounding(matrix: csr_array, smallest: Floats) -> csr_array:
    matrix.data[np.abs(matrix.data) < smallest[_entry_rows(matrix)]] = 0
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def _summing_to_one(matrix: csr_array) -> csr_array:
    matrix.data /= matrix.sum(axis=1)[_entry_rows(matrix)]
    return matrix


def _entry_rows(matrix: csr_array) -> Ints:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
