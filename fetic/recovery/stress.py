"""Stress at the grid's points: the mean over the cells of one material that meet there."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array

from fetic.arrays import Bools, Floats, Ints, locate, numbered
from fetic.fem.elements import Full, is_plain
from fetic.fem.heat import Heat, thermal_strains
from fetic.fem.model import BatchMesh, Model
from fetic.fem.stress import strain_rows, stresses
from fetic.mesh.select import SKIN
from fetic.parallel.team import Team
from fetic.partition.subdomain import Subdomain
from fetic.recovery.grid import OutputGrid, vertices_of

_CHUNK = 1 << 17  # cells times nodes times subdomains, worked on at a time


def nodal_stress(
    model: Model,
    output: OutputGrid,
    u: Floats,
    heats: Sequence[tuple[float, Heat]],
    surface: bool,
    team: Team,
) -> Floats:
    """The stress (6, points) under these displacements, and heats with their factors."""
    sums = _derivative_sums(model, output, u, surface)
    _add_other_ranks(sums, model, output, team)
    _add_across_cuts(sums, model, output, team)
    means = np.ascontiguousarray((sums[:, :-1] / sums[:, -1:]).T)
    means = means.reshape(model.physics.dim + model.physics.axisymmetric, model.physics.dim, -1)
    stress = stresses(means, model.lame[output.keys % len(model.lame)].T, model.physics)
    if heats or team.max(not all(_plain(batch, model).all() for batch in model.batches)):
        rest = _stress_sums(model, output, u, heats, surface)
        _add_other_ranks(rest, model, output, team)
        _add_across_cuts(rest, model, output, team)
        stress += (rest / sums[:, -1:]).T
    return stress


def _derivative_sums(model: Model, output: OutputGrid, u: Floats, surface: bool) -> Floats:
    """The displacement's derivatives in plain cells, and in the last column the count of all."""
    physics, materials = model.physics, len(model.lame)
    width = physics.dim + physics.axisymmetric
    sums = np.zeros((len(output.keys), width * physics.dim + 1))
    for batch, placed in zip(model.batches, model.layout.batches, strict=True):
        shown = [k for k, p in enumerate(batch.subdomains) if _is_shown(p, surface)]
        if not shown:
            continue
        derivatives = _Derivatives(batch, model)
        nodes, material = np.divmod(derivatives.vertices, materials)
        step = max(1, _CHUNK // int(derivatives.cells.sum()))
        for first in range(0, len(shown), step):
            chosen = shown[first : first + step]
            found = derivatives.summed(placed.view(u)[chosen].reshape(len(chosen), placed.size, -1))
            for k, values in zip(chosen, found, strict=True):
                keys = batch.subdomains[k].nodes[nodes] * materials + material
                points, present = locate(output.keys, keys)
                sums[points[present]] += values[present]
    return sums


def _stress_sums(
    model: Model, output: OutputGrid, u: Floats, heats: Sequence[tuple[float, Heat]], surface: bool
) -> Floats:
    """The stress (points, 6) in the cells that are not plain, and that of the heat in all."""
    sums = np.zeros((len(output.keys), 6))

    def add(element: Full, subdomain: Subdomain, strain: Floats) -> None:
        if not _is_shown(subdomain, surface):
            return
        material = model.laws.index(element.law)
        keys = subdomain.nodes[element.block.nodes] * len(model.lame) + material
        points, present = locate(output.keys, keys)
        values = element.nodal_stress(strain)
        np.add.at(sums, points[present], values[:, present].T)

    for batch in model.batches:
        for element, _ in model.elements(batch, ~_plain(batch, model)):
            for subdomain in batch.subdomains:
                add(element, subdomain, element.strain_of_field(model.part(u, subdomain)))
    for element, subdomain, strain in thermal_strains(heats, model):
        add(element, subdomain, -strain)
    return sums


def _is_shown(subdomain: Subdomain, surface: bool) -> bool:
    return not surface or SKIN in subdomain.mesh.regions


def _plain(batch: BatchMesh, model: Model) -> Bools:
    blocks = batch.blocks
    return np.concatenate([is_plain(model.laws, b.type, own, model.physics) for b, own in blocks])


class _Derivatives:
    """Of a batch's displacements, summed at each vertex over its cells."""

    def __init__(self, batch: BatchMesh, model: Model) -> None:
        mesh = batch.mesh
        self.vertices, connectivity = vertices_of(batch.blocks, len(model.lame))
        self.cells = np.bincount(np.concatenate([each.ravel() for each in connectivity]))
        self._blocks = []
        for (block, own), vertices in zip(batch.blocks, connectivity, strict=True):
            rows = strain_rows(mesh.points, block, model.physics)
            rows[~is_plain(model.laws, block.type, own, model.physics)] = 0
            samples = rows.shape[1] // (model.physics.dim + model.physics.axisymmetric)
            self._blocks.append((block.nodes, rows, self._summing(vertices, samples)))

    def summed(self, moves: Floats) -> Floats:
        """(subdomains, vertices, axes * components + 1) from (subdomains, nodes, components)."""
        count, _, components = moves.shape
        by_node = moves.transpose(1, 2, 0).reshape(-1, components * count)
        sums = sum(
            summing @ (rows @ by_node.take(nodes, axis=0)).reshape(summing.shape[1], -1)
            for nodes, rows, summing in self._blocks
        )
        summed = np.reshape(sums, (len(self.vertices), -1, count)).transpose(2, 0, 1)
        return np.concatenate([summed, np.tile(self.cells[:, None], (count, 1, 1))], axis=2)

    def _summing(self, vertices: Ints, samples: int) -> csc_array:
        """Adds a cell's `samples`, one for each of its vertices or one for all, to those."""
        starts = np.arange(0, vertices.size + 1, vertices.shape[1] // samples)
        entries = np.ones(vertices.size), vertices.ravel(), starts
        return csc_array(entries, shape=(len(self.vertices), len(starts) - 1))


def _add_other_ranks(sums: Floats, model: Model, output: OutputGrid, team: Team) -> None:
    if team.size == 1:
        return
    on_border = np.zeros(len(model.layout.nodes), bool)
    on_border[model.layout.border] = True
    points = np.flatnonzero(on_border[output.copies])
    mine = output.keys[points], np.full(len(points), team.rank), points, sums[points]
    keys, ranks, points, values = team.route(mine[0] // len(model.lame) % team.size, *mine)
    group = numbered(keys)[1]
    shared = np.bincount(group)[group] > 1
    totals = np.column_stack([np.bincount(group, column)[group[shared]] for column in values.T])
    points, totals = team.route(ranks[shared], points[shared], totals)
    sums[points] = totals


def _add_across_cuts(sums: Floats, model: Model, output: OutputGrid, team: Team) -> None:
    """Give a node of a bolt's cut and its twin the sum of both, so that no seam shows."""
    regions, materials = model.regions, len(model.lame)
    if not regions.cuts:
        return

    def uncut(keys: Ints) -> Ints:
        return regions.uncut(keys // materials) * materials + keys % materials

    doubled = np.concatenate([cut.nodes for cut in regions.cuts])
    points = np.flatnonzero(np.isin(uncut(output.keys) // materials, doubled))
    keys, values = team.join(output.keys[points], sums[points])
    keys, once = np.unique(keys, return_index=True)
    merged, group = np.unique(uncut(keys), return_inverse=True)
    totals = np.zeros((len(merged), sums.shape[1]))
    np.add.at(totals, group, values[once])
    sums[points] = totals[np.searchsorted(merged, uncut(output.keys[points]))]
