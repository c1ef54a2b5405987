"""Which cells share a face, found from one 64-bit key for each face.

A key is the sum of its corners' scrambled indices, so it does not depend on their order. Two
different faces have the same key with a probability of 2^-64.
"""

import numpy as np

from fetic.arrays import Bools, Ints, components, distinct
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block, Mesh

_SIDES = 8  # a face is packed as cell * _SIDES + side
_ODD = np.uint64(0x9E3779B97F4A7C15)  # a product with it stirs the high bits, and loses none


def neighbours_and_skin(mesh: Mesh) -> tuple[Ints, Ints]:
    """`face_neighbours` and `skin`, for the cost of one."""
    pairs, alone = _paired_faces(mesh)
    return pairs // _SIDES, _unpack(alone)


def skin(mesh: Mesh) -> Ints:
    """The faces (n, 2) that belong to one cell only, ordered by cell."""
    return neighbours_and_skin(mesh)[1]


def without(faces: Ints, others: Ints) -> Ints:
    """Those of the faces (n, 2) that are not among the others."""
    return faces[~np.isin(faces @ [_SIDES, 1], others @ [_SIDES, 1])]


def face_neighbours(mesh: Mesh) -> Ints:
    """The pairs of cells (n, 2) that share a face, each pair once."""
    return neighbours_and_skin(mesh)[0]


def joined(neighbours: Ints, labels: Ints) -> Ints:
    """A number for each face-connected set of cells of one label."""
    inner = neighbours[labels[neighbours[:, 0]] == labels[neighbours[:, 1]]]
    return components(inner[:, 0], inner[:, 1], len(labels))


def nodes_of(mesh: Mesh, cells: Bools) -> Bools:
    """Which nodes one of these cells has."""
    marked = np.zeros(len(mesh.points), bool)
    for block, chosen in zip(mesh.blocks, np.split(cells, mesh.block_starts[1:-1]), strict=True):
        marked[block.nodes.compress(chosen, axis=0)] = True
    return marked


def cells_at(mesh: Mesh, marked: Bools) -> Bools:
    """The cells that have a marked node."""
    return np.concatenate([np.einsum("ij->i", marked[block.nodes]) for block in mesh.blocks])


def body_count(mesh: Mesh) -> int:
    """How many bodies the mesh falls into, where cells hold together only across faces."""
    first, second = face_neighbours(mesh).T
    return int(components(first, second, mesh.cell_count).max(initial=-1)) + 1


def shared_faces(mesh: Mesh) -> tuple[Ints, Ints]:
    """Each face between two cells, as a face (n, 2) of the one and of the other."""
    pairs, _ = _paired_faces(mesh)
    return _unpack(pairs[:, 0]), _unpack(pairs[:, 1])


def faces_at(mesh: Mesh, marked: Bools) -> Ints:
    """The faces (n, 2) whose corners are all marked."""
    packed = []
    for block, start in zip(mesh.blocks, mesh.block_starts, strict=False):
        cell = CELL_TYPES[block.type]
        corners = block.nodes[:, : cell.corners]
        cells = np.flatnonzero(sum(marked[column] for column in corners.T) >= cell.dim)
        on = marked[corners[cells]]
        for side, (face_type, local) in enumerate(cell.faces):
            whole = on[:, local[: CELL_TYPES[face_type].corners]].all(axis=1)
            packed.append((cells[whole] + start) * _SIDES + side)
    return _unpack(np.concatenate(packed))


def distinct_faces(faces: Ints) -> Ints:
    """Each of the faces (n, 2) once, ordered by cell."""
    return _unpack(distinct(faces[:, 0] * _SIDES + faces[:, 1]))


def corner_keys(block: Block, numbers: Ints) -> Ints:
    """Keys that are equal for cells with the same corners, in whatever order.

    They are made of the nodes' `numbers`, so that those of different submeshes compare.
    """
    keys, weights = np.zeros(len(block.nodes), np.uint64), _scramble(numbers)
    for column in block.nodes.T[: CELL_TYPES[block.type].corners]:
        keys += weights[column]
    return keys


def first_equal(keys: Ints) -> Ints:
    """For each of these scrambled keys, the position of the first that equals it.

    A hash table is several times quicker than sorting. Keys that find their slot taken by another
    try again in a new table.
    """
    bits = max(1, len(keys).bit_length())
    slots, table = (keys >> np.uint64(64 - bits)).view(np.int64), np.full(2**bits, len(keys))
    np.minimum.at(table, slots, np.arange(len(keys)))
    firsts = table[slots]
    del slots, table
    if len(left := np.flatnonzero(keys[firsts] != keys)):
        firsts[left] = left[first_equal(keys[left] * _ODD)]
    return firsts


def facet_keys(facets: Block, numbers: Ints) -> Ints:
    """The `corner_keys`, and as a second row the windings, which also tell the normal's sense."""
    corners = _scramble(numbers[facets.nodes[:, : CELL_TYPES[facets.type].corners]])
    edges = corners * _scramble(np.roll(corners, 1, axis=1))
    return np.array([corners.sum(axis=1), edges.sum(axis=1) if len(edges.T) > 2 else edges[:, 0]])


def face_keys(mesh: Mesh, faces: Ints, numbers: Ints) -> Ints:
    """The `facet_keys` of faces (n, 2), with their outward normals."""
    keys = np.zeros((2, len(faces)), np.uint64)
    for block, rows in mesh.face_blocks(faces):
        keys[:, rows] = facet_keys(block, numbers)
    return keys


def _paired_faces(mesh: Mesh) -> tuple[Ints, Ints]:
    """Packed faces: those that coincide (n, 2), and those that stand alone."""
    keys, packed = _all_faces(mesh)
    firsts = first_equal(keys)
    alone = firsts == np.arange(len(keys))
    seconds = np.flatnonzero(~alone)
    firsts = firsts[seconds]
    alone[firsts] = False
    return np.array([packed[firsts], packed[seconds]]).T, np.sort(packed[alone], kind="stable")


def _all_faces(mesh: Mesh) -> tuple[Ints, Ints]:
    """The keys and their packed faces."""
    weights = _scramble(np.arange(len(mesh.points)))
    keys, packed = [], []
    for block, start in zip(mesh.blocks, mesh.block_starts, strict=False):
        cell = CELL_TYPES[block.type]
        corners, cells = block.nodes[:, : cell.corners], np.arange(len(block.nodes))
        columns = [weights[column] for column in corners.T]
        for side, (face_type, local) in enumerate(cell.faces):
            first, *others = local[: CELL_TYPES[face_type].corners]
            keys.append(sum((columns[corner] for corner in others), columns[first]))
            packed.append((cells + start) * _SIDES + side)
    return np.concatenate(keys), np.concatenate(packed)


def _unpack(packed: Ints) -> Ints:
    return np.column_stack(np.divmod(packed, _SIDES))


def _scramble(values: Ints) -> Ints:
    """The SplitMix64 mixing function."""
    mixed = (values.astype(np.uint64) + np.uint64(1)) * _ODD
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))
