"""The sign of each cell's Jacobian."""

from functools import cache

import numpy as np

from fetic.arrays import Floats, Ints
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block
from fetic.mesh.reference import full_degree, quadrature, shape_functions

# The Jacobian is sampled at the nodes drawn in to where the outermost Gauss points lie: a
# collapsed corner or a quarter-point node is singular only on the boundary, and does no harm.
_REACH = 0.6**0.5
_FLAT = 1e-13  # of the cell's size to the power of its dimension
_CHUNK = 4096  # cells whose work arrays stay in the cache


def jacobian_signs(points: Floats, block: Block) -> Ints:
    """1 or -1 for each cell whose Jacobian keeps that sign, otherwise 0."""
    gradients = _sample_gradients(block.type)
    axes = np.ascontiguousarray(points.T)
    signs = np.empty(len(block.nodes), np.int8)
    for start in range(0, len(signs), _CHUNK):
        rows = slice(start, start + _CHUNK)
        positions = axes.take(block.nodes[rows].T, axis=1)  # (axis, node, cell)
        positions -= positions[:, :1].copy()
        size = np.abs(positions).max(axis=(0, 1))
        positions /= np.where(size > 0, size, 1)
        volumes = _determinants(gradients @ positions[:, None])
        signs[rows] = (volumes.min(axis=0) > _FLAT) * 1 - (volumes.max(axis=0) < -_FLAT)
    return signs


@cache
def _sample_gradients(cell_type: str) -> Floats:
    """Shape function gradients (reference axis, sample, node)."""
    cell = CELL_TYPES[cell_type]
    centre = cell.nodes.mean(axis=0, keepdims=True)
    constant = len(cell.nodes) == cell.dim + 1
    samples = centre if constant else centre + _REACH * (cell.nodes - centre)
    if cell.order == 2:  # a curved cell can fold between its nodes, where its stiffness is sampled
        samples = np.vstack([samples, quadrature(cell_type, full_degree(cell_type))[0]])
    return np.ascontiguousarray(shape_functions(cell_type, samples)[1].transpose(2, 0, 1))


def _determinants(matrices: Floats) -> Floats:
    """Over the first two axes; far quicker than LAPACK on so many small matrices."""
    if len(matrices) == 2:
        (a, b), (c, d) = matrices
        return np.asarray(a * d - b * c)
    (a, b, c), (d, e, f), (g, h, i) = matrices
    return np.asarray(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g))
