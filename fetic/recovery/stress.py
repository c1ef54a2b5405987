"""Stress at the grid's points: the mean over the cells of one material that meet there."""

import numpy as np
from scipy.sparse import csc_array

from fetic.arrays import Floats, Ints, locate, numbered
from fetic.fem.model import Family, Model
from fetic.fem.stress import strain_rows, stresses
from fetic.mesh.select import SKIN
from fetic.parallel.team import Team
from fetic.recovery.grid import Sewn, vertices_of

_CHUNK = 1 << 17  # cells times nodes times members, worked on at a time


def nodal_stress(model: Model, sewn: Sewn, u: Floats, surface: bool, team: Team) -> Floats:
    """(6, points)"""
    physics, materials = model.physics, len(model.lame)
    width = physics.dim + physics.axisymmetric
    # The derivatives of the displacement are summed, and in the last column the cells.
    sums = np.zeros((len(sewn.keys), width * physics.dim + 1))
    for family, batch in zip(model.families, model.layout.batches, strict=True):
        shown = [k for k, p in enumerate(family.pieces) if not surface or SKIN in p.mesh.regions]
        if not shown:
            continue
        derivatives = _Derivatives(family, model)
        nodes, material = np.divmod(derivatives.vertices, materials)
        step = max(1, _CHUNK // int(derivatives.cells.sum()))
        for first in range(0, len(shown), step):
            members = shown[first : first + step]
            found = derivatives.summed(batch.view(u)[members].reshape(len(members), batch.size, -1))
            for member, values in zip(members, found, strict=True):
                keys = family.pieces[member].nodes[nodes] * materials + material
                points, present = locate(sewn.keys, keys)
                sums[points[present]] += values[present]
    _add_other_ranks(sums, model, sewn, team)
    means = np.ascontiguousarray((sums[:, :-1] / sums[:, -1:]).T).reshape(width, physics.dim, -1)
    return stresses(means, model.lame[sewn.keys % materials].T, physics)


class _Derivatives:
    """Of a family's displacements, summed at each vertex over its cells."""

    def __init__(self, family: Family, model: Model) -> None:
        mesh = family.pieces[0].mesh
        self.vertices, connectivity = vertices_of(family.blocks, len(model.lame))
        self.cells = np.bincount(np.concatenate([each.ravel() for each in connectivity]))
        self._blocks = [
            (block.nodes, strain_rows(mesh.points, block, model.physics), self._summing(vertices))
            for block, vertices in zip(mesh.blocks, connectivity, strict=True)
        ]

    def summed(self, moves: Floats) -> Floats:
        """(members, vertices, axes * components + 1) from (members, nodes, components)."""
        members, _, components = moves.shape
        by_node = moves.transpose(1, 2, 0).reshape(-1, components * members)
        sums = sum(
            summing @ (rows @ by_node[nodes]).reshape(nodes.size, -1)
            for nodes, rows, summing in self._blocks
        )
        by_member = np.reshape(sums, (len(self.vertices), -1, members)).transpose(2, 0, 1)
        return np.concatenate([by_member, np.tile(self.cells[:, None], (members, 1, 1))], axis=2)

    def _summing(self, vertices: Ints) -> csc_array:
        entries = np.ones(vertices.size), vertices.ravel(), np.arange(vertices.size + 1)
        return csc_array(entries, shape=(len(self.vertices), vertices.size))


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
