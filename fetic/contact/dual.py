"""Each node's dual shape function, integrated against the shape functions of both sides."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array, csr_array

from fetic.arrays import Floats, Ints, distinct, run_starts
from fetic.contact.basis import basis_areas, change_basis
from fetic.contact.clipping import Pieces
from fetic.contact.integration import Side, piece_integrals
from fetic.mesh.mesh import Block

_BATCH = 16_384  # pieces looked at together
# On less of a face than this the dual functions would be steep, and the plain ones serve.
_COVERED = 0.11


@dataclass(frozen=True, eq=False)
class Moments:
    """Integrals over the covered part of the `on` side, with a row for each point."""

    own: csr_array  # (points, points) against the `on` side's functions
    other: csr_array  # against the other side's
    normals: csr_array  # (points, dim) against the other side's normal
    bulges: csr_array  # (points, 1) against the distance by which the faces narrow the gap
    covered: csr_array  # (points, faces) the point's area on each face that is covered at all
    whole: csr_array  # the same, were those faces covered entirely


def dual_moments(
    pieces: Pieces, on: list[Side], against: list[Side], shares: Floats, axisymmetric: bool
) -> Moments:
    """The moments of all pieces. `shares` gives the change of basis."""
    parts = [
        _batch_moments(batch, side, against, shares, axisymmetric)
        for index, side in enumerate(on)
        for batch in _batches(pieces, side, index)
    ]
    count, dim = on[0].points.shape
    faces = len(on[0].facets.face)
    return Moments(
        *(
            _summed([entry for part in parts for entry in part[column]], (count, width))
            for column, width in enumerate((count, count, dim, 1, faces, faces))
        )
    )


def _batches(pieces: Pieces, side: Side, index: int) -> Iterator[Pieces]:
    """The pieces of one block, a face's all in the same batch."""
    rest = pieces.take(np.flatnonzero(side.facets.block[pieces.on] == index))
    face, ends = side.facets.face[rest.on], np.append(rest.starts, rest.counts.sum())
    cuts = distinct(np.append(np.searchsorted(face, face[::_BATCH]), len(face)))
    for start, stop in pairwise(cuts):
        part, vertices = slice(start, stop), rest.vertices[:, ends[start] : ends[stop]]
        yield Pieces(
            rest.on[part], rest.against[part], rest.areas[part], rest.counts[part], vertices
        )


def _batch_moments(
    pieces: Pieces, on: Side, against: list[Side], shares: Floats, axisymmetric: bool
) -> tuple[list[coo_array], ...]:
    starts = run_starts(on.facets.face[pieces.on])
    face = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(pieces.on)))
    faces = Block(on.block.type, on.nodes(pieces.on[starts]))
    size = faces.nodes.shape[1]

    masses, mixed = np.empty((len(face), size, size)), []
    for index, side in enumerate(against):
        chosen = np.flatnonzero(side.facets.block[pieces.against] == index)
        if len(chosen):
            integrals = piece_integrals(pieces.take(chosen), on, side, axisymmetric)
            masses[chosen] = integrals[:, :, :size]
            mixed.append((side, pieces.against[chosen], face[chosen], integrals[:, :, size:]))
    mass = np.add.reduceat(masses, starts)
    whole = basis_areas(on.points, faces, shares, axisymmetric)[:, :, None]
    dual, covered = _dual_functions(faces, shares, mass, whole)

    other, normals, bulges = [], [], []
    for side, facet, row, integrals in mixed:
        values, bulge = np.split(dual[row] @ integrals, [-1], axis=2)
        bulges.append(_entries(faces.nodes[row], np.zeros((1, 1), int), bulge))
        other.append(_entries(faces.nodes[row], side.nodes(facet), values))
        along = values @ side.normals[side.facets.face[facet]]
        normals.append(_entries(faces.nodes[row], np.arange(along.shape[2])[None], along))
    own = _entries(faces.nodes, faces.nodes, dual @ mass)
    areas = ([_entries(faces.nodes, pieces.on[starts, None], a)] for a in (covered, whole))
    return [own], other, normals, bulges, *areas


def _dual_functions(
    faces: Block, shares: Floats, mass: Floats, whole: Floats
) -> tuple[Floats, Floats]:
    """Each face's dual functions in terms of its shape functions, and their integrals.

    They are biorthogonal to the changed basis on the covered part alone, and sum to one there.
    """
    functions = change_basis(faces, shares, np.broadcast_to(np.eye(mass.shape[1]), mass.shape))
    covered = functions @ mass.sum(axis=2, keepdims=True)
    ample = covered.sum(axis=(1, 2)) > _COVERED * whole.sum(axis=(1, 2))
    basis = functions[ample]
    gram = basis @ mass[ample] @ basis.transpose(0, 2, 1)
    functions[ample] = covered[ample] * np.linalg.solve(gram, basis)
    return functions, covered


def _entries(rows: Ints, columns: Ints, values: Floats) -> coo_array:
    """Small matrices (n, rows, columns) as one sparse matrix, with repeated entries added up."""
    row, column = np.broadcast_arrays(rows[:, :, None], columns[:, None, :])
    return csr_array((values.ravel(), (row.ravel(), column.ravel()))).tocoo()


def _summed(parts: list[coo_array], shape: tuple[int, int]) -> csr_array:
    values, rows, columns = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("data", "row", "col")
    )
    return csr_array((values, (rows, columns)), shape=shape)
