"""Integrals of products of shape functions over the pieces that two sides have in common."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fetic.arrays import Floats, Ints, ranges
from fetic.contact.clipping import Pieces, in_frames
from fetic.contact.faces import POWERS, node_normals
from fetic.contact.facets import Facets
from fetic.contact.roundness import bulges, curvature_terms
from fetic.contact.views import View, view_of
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block
from fetic.mesh.reference import shape_functions

_BATCH = 30_000  # quadrature points looked at together
_ACCURACY = 1e-8  # of the Gauss rules on distorted quadrilaterals, before the error's small factor
_MOST_POINTS = 20  # in one direction
_CORRECTIONS = 2


@dataclass(frozen=True, eq=False)
class Side:
    """One block of a surface, with all the surface's facets."""

    points: Floats
    block: Block
    facets: Facets
    normals: Floats  # (faces, nodes, dim)
    densities: Floats  # (faces, nodes) area per reference area
    curvature: Floats | None  # of quadratic faces that are not flat

    @classmethod
    def of(cls, points: Floats, block: Block, facets: Facets) -> "Side":
        normals, densities = node_normals(points, block)
        quadratic = CELL_TYPES[block.type].order == 2
        curvature = curvature_terms(points[block.nodes], normals) if quadratic else None
        return cls(points, block, facets, normals, densities, curvature)

    def nodes(self, facet: Ints) -> Ints:
        return self.block.nodes[self.facets.face[facet]]

    def bulges(self, facet: Ints, values: Floats) -> Floats:
        if self.curvature is None:
            return np.zeros(values.shape[1:])
        return bulges(self.curvature[self.facets.face[facet]], values)


def piece_integrals(pieces: Pieces, on: Side, against: Side, axisymmetric: bool) -> Floats:
    """(pieces, nodes, any): `on` functions times `on` ones, `against` ones, and both bulges."""
    owner, cells = _cells(pieces)
    first, second = pieces.on[owner], pieces.against[owner]
    near, near_nodes = _seen(on, first, on.facets, first)
    far, far_nodes = _seen(against, second, on.facets, first)
    densities = on.densities[on.facets.face[first]]
    radii = on.points[on.nodes(first), 0]

    own, other = len(POWERS[near.face_type]), len(POWERS[far.face_type])
    integrals = np.empty((len(owner), own, own + other + 1))
    quadratic = any(CELL_TYPES[view.face_type].order == 2 for view in (near, far))
    curved = on.curvature is not None or against.curvature is not None
    counts = _point_counts(near, far, cells, extra_degree=axisymmetric + 2 * curved)
    for count in np.flatnonzero(np.bincount(counts)).tolist():
        alike = np.flatnonzero(counts == count)
        for batch in np.array_split(alike, 1 + len(alike) * count ** len(cells) // _BATCH):
            at, weights = _gauss_points(cells[:, batch], count)
            values, scale = near[batch].shape_values(at)
            weights = weights * scale * _interpolate(densities[batch], values)
            if axisymmetric:
                weights *= 2 * np.pi * _interpolate(radii[batch], values)
            if quadratic:
                target = np.array([_interpolate(axis, values) for axis in near_nodes[:, batch]])
                opposite = _curved_values(far[batch], far_nodes[:, batch], at, target)
            else:
                opposite = far[batch].shape_values(at)[0]
            proud = on.bulges(first[batch], values) + against.bulges(second[batch], opposite)
            both = np.concatenate([values, opposite, proud[None]]).transpose(1, 2, 0)
            integrals[batch] = (values * weights).transpose(1, 0, 2) @ both
    # The cells' areas have signs, in case a piece is not convex, and facing pieces run clockwise.
    return -np.add.reduceat(integrals, np.searchsorted(owner, np.arange(len(pieces.on))))


def _cells(pieces: Pieces) -> tuple[Ints, Floats]:
    """Each piece as a fan of quadrilaterals: the owners, and corners (dim - 1, cells, corners)."""
    if len(pieces.vertices) == 2:
        return np.arange(len(pieces.on)), pieces.vertices[:1].reshape(1, -1, 2)
    fans = (pieces.counts - 1) // 2
    owner = np.repeat(np.arange(len(fans)), fans)
    corners = np.outer(ranges(np.zeros_like(fans), fans), [0, 2, 2, 2]) + np.arange(4)
    corners = np.minimum(corners, pieces.counts[owner, None] - 1)
    return owner, pieces.vertices[:2, pieces.starts[owner, None] + corners]


def _seen(side: Side, facet: Ints, planes: Facets, plane: Ints) -> tuple[View, Floats]:
    """Facets in the planes of other facets, and their faces' nodes (dim - 1, facets, nodes)."""
    corners = in_frames(planes, plane, side.facets.corners[facet])[:, :, :-1]
    nodes = in_frames(planes, plane, side.points[side.nodes(facet)])[:, :, :-1]
    return view_of(side.block.type, side.facets, facet, corners), nodes.transpose(2, 0, 1)


def _point_counts(near: View, far: View, cells: Floats, extra_degree: int) -> Ints:
    """Gauss points a direction: exact on affine faces, and more the more a face is distorted."""
    own, other = (max(map(sum, POWERS[view.face_type])) for view in (near, far))
    exact = (own + max(own, other) + extra_degree + len(cells) + 1) // 2
    # With n points the error falls like the unevenness to the power 2 n less the degree.
    unevenness = np.maximum(near.unevenness(cells), far.unevenness(cells)).clip(1e-30, 0.99)
    needed = np.ceil((np.log(_ACCURACY) / np.log(unevenness) + max(own, other) - 1) / 2)
    return needed.clip(exact, _MOST_POINTS).astype(int)


def _gauss_points(cells: Floats, count: int) -> tuple[Floats, Floats]:
    """Points (dim - 1, cells, points) and their signed weights."""
    values, gradients, weights = _gauss_rule(len(cells), count)
    tangents = [cells @ gradient for gradient in gradients]
    if len(cells) == 1:
        return cells @ values, tangents[0][0] * weights
    (xs, ys), (xt, yt) = tangents
    return cells @ values, (xs * yt - ys * xt) * weights


@cache
def _gauss_rule(dim: int, count: int) -> tuple[Floats, Floats, Floats]:
    at, weights = np.polynomial.legendre.leggauss(count)
    grid = np.indices((count,) * dim).reshape(dim, -1).T
    values, gradients = shape_functions("line" if dim == 1 else "quad", (at[grid] + 1) / 2)
    return values.T.copy(), gradients.T.copy(), (weights[grid] / 2).prod(axis=1)


def _curved_values(far: View, far_nodes: Floats, at: Floats, target: Floats) -> Floats:
    """Shape functions where the faces themselves, not their facets, lie opposite the target."""
    values = far.shape_values(at)[0]
    size = np.ptp(far_nodes, axis=2, keepdims=True)
    for _ in range(_CORRECTIONS):
        miss = target - np.array([_interpolate(axis, values) for axis in far_nodes])
        if (np.abs(miss) < 1e-12 * size).all():
            break
        at = at + miss.clip(-size / 8, size / 8)
        values = far.shape_values(at)[0]
    return values


def _interpolate(nodal: Floats, values: Floats) -> Floats:
    return np.einsum("cn,ncq->cq", nodal, values)
