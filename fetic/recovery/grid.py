"""This rank's pieces sewn into one grid for output.

Its points are vertices: a node once for each material that meets there, because stress jumps
between materials and must not be averaged across them.
"""

from dataclasses import dataclass

import numpy as np

from fetic.arrays import Floats, Ints, join, numbered
from fetic.fem.model import Family, Model
from fetic.mesh.mesh import Block
from fetic.mesh.select import SKIN, Selection
from fetic.partition.piece import Piece
from fetic.results.data import Grid


@dataclass(frozen=True, eq=False)
class Sewn:
    grid: Grid
    keys: Ints  # sorted; node * materials + material
    copies: Ints  # a copy of each point's node


@dataclass(frozen=True, eq=False)
class _Patch:
    """Cells or faces of one type, from one or more members of a family."""

    type: str
    vertices: Ints  # (members, cells, nodes), as indices into all the rank's unsewn vertices
    pieces: list[Piece]
    materials: Ints


def sew(model: Model, surface: bool, numbered_nodes: bool) -> Sewn:
    patches: list[_Patch] = []
    copies, materials, node_ids, start = [], [], [], 0
    for family in model.families:
        for pieces, blocks in _shown(family, surface):
            local, connectivity = vertices_of(blocks, len(model.lame))
            nodes, material = np.divmod(local, len(model.lame))
            firsts = start + len(local) * np.arange(len(pieces))[:, None, None]
            for (block, own), vertices in zip(blocks, connectivity, strict=True):
                patches.append(_Patch(block.type, firsts + vertices, pieces, own))
            copies += [model.first_copies[piece.index] + nodes for piece in pieces]
            materials.append(np.tile(material, len(pieces)))
            node_ids += [_node_ids(piece, nodes) for piece in pieces if numbered_nodes]
            start += len(local) * len(pieces)
    keys, point_of = numbered(model.layout.nodes[join(copies)] * len(model.lame) + join(materials))
    sample = np.empty(len(keys), np.int64)
    sample[point_of] = np.arange(start)
    chosen = join(copies)[sample]
    point_data = {"node_id": join(node_ids)[sample]} if numbered_nodes else {}
    cells, cell_data = _cells(patches, point_of.astype(np.int32))
    return Sewn(
        Grid(in_space(model.layout.points[chosen]), cells, point_data, cell_data), keys, chosen
    )


def in_space(vectors: Floats) -> Floats:
    """Three components for VTK: plane vectors get z = 0, and a membrane's u becomes z."""
    missing = 3 - vectors.shape[1]
    return (
        np.pad(vectors, [(0, 0), (2, 0) if missing == 2 else (0, missing)]) if missing else vectors
    )


def _shown(family: Family, surface: bool) -> list[tuple[list[Piece], list[tuple[Block, Ints]]]]:
    """Pieces that show the same blocks, and those with each cell's material."""
    if not surface:
        return [(family.pieces, family.blocks)]
    shown = []
    for piece in family.pieces:
        faces = Selection(SKIN, "faces").members(piece.mesh)
        if len(faces):
            blocks = piece.mesh.face_blocks(faces)
            shown.append(([piece], [(b, family.materials[faces[rows, 0]]) for b, rows in blocks]))
    return shown


def vertices_of(blocks: list[tuple[Block, Ints]], materials: int) -> tuple[Ints, list[Ints]]:
    """The sorted keys of the blocks' vertices, and the cells as indices into those."""
    keys = [block.nodes * materials + own[:, None] for block, own in blocks]
    used = (
        sum(np.bincount(key.ravel(), minlength=max(k.max() for k in keys) + 1) for key in keys) > 0
    )
    index = np.cumsum(used) - 1
    return np.flatnonzero(used), [index[key] for key in keys]


def _node_ids(piece: Piece, nodes: Ints) -> Ints:
    """A box beside meshes from files has no numbering of its own."""
    return np.full(len(nodes), -1) if piece.mesh.node_ids is None else piece.mesh.node_ids[nodes]


def _cells(patches: list[_Patch], point_of: Ints) -> tuple[tuple[Block, ...], dict]:
    patches = sorted(patches, key=lambda patch: patch.type)
    blocks = tuple(
        Block(
            name,
            np.vstack(
                [
                    point_of[p.vertices.reshape(-1, p.vertices.shape[2])]
                    for p in patches
                    if p.type == name
                ]
            ),
        )
        for name in sorted({patch.type for patch in patches})
    )
    cell_data = {
        "subdomain": [np.repeat([q.index for q in p.pieces], len(p.materials)) for p in patches],
        "body": [np.repeat([q.body for q in p.pieces], len(p.materials)) for p in patches],
        "material": [np.tile(p.materials, len(p.pieces)) for p in patches],
    }
    return blocks, {name: join(parts).astype(np.int32) for name, parts in cell_data.items()}
