"""Stress at the grid's points: the mean over the cells of one material that meet there."""

import numpy as np
from scipy.sparse import csr_array

from fetic.arrays import Floats, Ints, join, locate, numbered
from fetic.fem.model import Family, Model
from fetic.fem.stress import strain_rows, stresses
from fetic.mesh.mesh import Block
from fetic.mesh.select import SKIN
from fetic.parallel.team import Team
from fetic.recovery.grid import Sewn

_CHUNK = 1 << 18  # cells times nodes squared, or nodes times members, worked on at a time


def nodal_stress(model: Model, sewn: Sewn, u: Floats, surface: bool, team: Team) -> Floats:
    """(6, points)"""
    physics, materials = model.physics, len(model.lame)
    width = physics.dim + physics.axisymmetric
    # Derivatives are summed, and last of all the cells that gave them.
    sums = np.zeros((len(sewn.keys), width * physics.dim + 1))
    for family, batch in zip(model.families, model.layout.batches, strict=True):
        shown = [k for k, p in enumerate(family.pieces) if not surface or SKIN in p.mesh.regions]
        if not shown:
            continue
        vertices, derive, cells = _derivative_matrix(family, model)
        step = max(1, _CHUNK // batch.size)
        for first in range(0, len(shown), step):
            members = shown[first : first + step]
            moves = batch.view(u)[members].reshape(len(members), batch.size, -1)
            moves = (moves - moves[:, :1] * (not physics.axisymmetric)).transpose(1, 0, 2)
            found = (derive @ moves.reshape(batch.size, -1)).reshape(
                len(cells), width, len(members), -1
            )
            for column, member in enumerate(members):
                keys = (
                    family.pieces[member].nodes[vertices // materials] * materials
                    + vertices % materials
                )
                points, present = locate(sewn.keys, keys)
                values = np.column_stack([found[:, :, column].reshape(len(cells), -1), cells])
                sums[points[present]] += values[present]
    _add_other_ranks(sums, model, sewn, team)
    derivatives = (sums[:, :-1] / sums[:, -1:]).T.reshape(width, physics.dim, -1)
    return stresses(derivatives, model.lame[sewn.keys % materials].T, physics)


def _derivative_matrix(family: Family, model: Model) -> tuple[Ints, csr_array, Ints]:
    """The vertices, the matrix from nodal values to their summed derivatives, and their cells."""
    mesh, materials = family.pieces[0].mesh, len(model.lame)
    by_block = np.split(family.materials, mesh.block_starts[1:-1])
    keys = [
        b.nodes * materials + own[:, None] for b, own in zip(mesh.blocks, by_block, strict=True)
    ]
    vertices, vertex_of = numbered(join([key.ravel() for key in keys]))
    parts, columns, done = [], [], 0
    for block in mesh.blocks:
        step = max(1, _CHUNK // block.nodes.shape[1] ** 2)
        for first in range(0, len(block.nodes), step):
            nodes = block.nodes[first : first + step]
            values = strain_rows(mesh.points, Block(block.type, nodes), model.physics)
            width = values.shape[2]
            rows = (vertex_of[done : done + nodes.size, None] * width + np.arange(width)).ravel()
            done += nodes.size
            columns = np.broadcast_to(nodes[:, None, None], values.shape).ravel()
            starts = np.arange(len(rows) + 1) * nodes.shape[1]
            by_cell = csr_array(
                (values.ravel(), columns, starts), shape=(len(rows), len(mesh.points))
            )
            shape = len(vertices) * width, len(rows)
            parts.append(
                csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape) @ by_cell
            )
    return vertices, sum(parts[1:], parts[0]), np.bincount(vertex_of)


def _add_other_ranks(sums: Floats, model: Model, sewn: Sewn, team: Team) -> None:
    if team.size == 1:
        return
    on_border = np.zeros(len(model.layout.nodes), bool)
    on_border[model.layout.border] = True
    points = np.flatnonzero(on_border[sewn.copies])
    mine = sewn.keys[points], np.full(len(points), team.rank), points, sums[points]
    keys, ranks, points, values = team.route(mine[0] // len(model.lame) % team.size, *mine)
    group = numbered(keys)[1]
    shared = np.bincount(group)[group] > 1
    totals = np.column_stack([np.bincount(group, column)[group[shared]] for column in values.T])
    points, totals = team.route(ranks[shared], points[shared], totals)
    sums[points] = totals
