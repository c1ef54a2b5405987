"""Turn inside-out cells round, and refuse tangled ones."""

from dataclasses import replace
from functools import cache

import numpy as np

from fetic.arrays import Bools, Floats, Ints, distinct
from fetic.errors import InputError
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block, Mesh
from fetic.mesh.readers.draft import listed
from fetic.mesh.reference import shape_functions
from fetic.mesh.topology import face_windings, shared_faces

# The Jacobian is sampled at the nodes drawn in to where the outermost Gauss points lie: a
# collapsed corner or a quarter-point node is singular only on the boundary, and does no harm.
_REACH = 0.6**0.5
_FLAT = 1e-13  # of the cell's size to the power of its dimension
_CHUNK = 4096  # cells whose work arrays stay in the cache


def right_way_out(mesh: Mesh, cell_ids: Ints, source: str) -> tuple[Mesh, Bools]:
    """The mesh with positive Jacobians, and which of its cells were mirrored for that."""
    signs = [_jacobian_signs(mesh.points, block) for block in mesh.blocks]
    joined = np.concatenate(signs)
    _refuse(cell_ids[joined == 0], "flat or tangled (the Jacobian is zero or changes sign)", source)
    turned = joined < 0
    if turned.any():
        mesh = replace(mesh, blocks=tuple(map(_turned, mesh.blocks, signs)))
    if turned.any() and not turned.all():
        _refuse(cell_ids[_folded(mesh, turned)], "tangled (folded over a neighbour)", source)
    return mesh, turned


@cache
def mirrored_sides(cell_type: str) -> Ints:
    """For each face of a cell, its index once the cell is mirrored."""
    mirror = _mirror(cell_type)
    faces = [set(local) for _, local in CELL_TYPES[cell_type].faces]
    return np.array([faces.index({mirror[node] for node in face}) for face in faces])


@cache
def _mirror(cell_type: str) -> list[int]:
    """The node order with the first two reference axes exchanged."""
    nodes = CELL_TYPES[cell_type].nodes.tolist()
    return [nodes.index([y, x, *rest]) for x, y, *rest in nodes]


def _turned(block: Block, signs: Ints) -> Block:
    mirrored = block.nodes[:, _mirror(block.type)]
    return Block(block.type, np.where(signs[:, None] < 0, mirrored, block.nodes))


def _folded(mesh: Mesh, turned: Bools) -> Ints:
    """Cells on the same side of a face as their neighbour; of each pair, the rarer orientation.

    A part that is merely numbered the other way round, as gmsh's surfaces often are, has none.
    """
    one, other = shared_faces(mesh)
    differ = turned[one[:, 0]] != turned[other[:, 0]]
    one, other = one[differ], other[differ]
    overlap = face_windings(mesh, one) == face_windings(mesh, other)
    cells = distinct(np.concatenate([one[overlap, 0], other[overlap, 0]]))
    return cells[turned[cells] == (turned.mean() <= 0.5)]


def _jacobian_signs(points: Floats, block: Block) -> Ints:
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


def _sample_gradients(cell_type: str) -> Floats:
    """Shape function gradients (reference axis, sample, node)."""
    cell = CELL_TYPES[cell_type]
    centre = cell.nodes.mean(axis=0, keepdims=True)
    constant = len(cell.nodes) == cell.dim + 1
    samples = centre if constant else centre + _REACH * (cell.nodes - centre)
    return np.ascontiguousarray(shape_functions(cell_type, samples)[1].transpose(2, 0, 1))


def _determinants(matrices: Floats) -> Floats:
    """Over the first two axes; far quicker than LAPACK on so many small matrices."""
    if len(matrices) == 2:
        (a, b), (c, d) = matrices
        return np.asarray(a * d - b * c)
    (a, b, c), (d, e, f), (g, h, i) = matrices
    return np.asarray(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g))


def _refuse(ids: Ints, fault: str, source: str) -> None:
    if len(ids):
        cells = f"cell {ids[0]} is" if len(ids) == 1 else f"cells {listed(ids)} are"
        raise InputError(f"{source}: {cells} {fault}; repair or refine the mesh there")
