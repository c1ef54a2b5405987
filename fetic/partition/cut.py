"""Cutting a labelled mesh into subdomains."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.sparse import csr_array

from fetic.arrays import Ints, split_by
from fetic.mesh.mesh import Block, Mesh, Region
from fetic.mesh.submesh import mesh_of, renumbered
from fetic.partition.incidence import cells_by_nodes, parts_by_nodes
from fetic.partition.subdomain import snapped


def cut(mesh: Mesh, labels: Ints) -> Iterator[tuple[int, Mesh, Ints]]:
    """Each label with its mesh, and that mesh's nodes in the given one.

    Nodes and cells are ordered by position, so that congruent subdomains come out alike.
    """
    holders = parts_by_nodes(cells_by_nodes(mesh), labels, int(labels.max()) + 1).T.tocsr()
    held, regions = holders.tocsc(), _shares(mesh.regions, labels, holders)
    axes, starts = np.ascontiguousarray(mesh.points.T), mesh.block_starts
    local_node, local_cell = np.empty(len(mesh.points), np.int64), np.empty(len(labels), np.int64)
    for label, cells in split_by(labels):
        nodes = held.indices[held.indptr[label] : held.indptr[label + 1]].astype(np.int64)
        nodes = nodes[np.lexsort(snapped(axes.take(nodes, axis=1).T)[0].T[::-1])]
        local_node[nodes] = np.arange(len(nodes))
        blocks, cells = _local_cells(mesh.blocks, starts, cells, local_node)
        local_cell[cells] = np.arange(len(cells))
        shares = regions.get(label, {}).items()
        local = {name: renumbered(region, local_node, local_cell) for name, region in shares}
        yield label, mesh_of(mesh, nodes, cells, blocks, local), nodes


def _shares(
    regions: Mapping[str, Region], labels: Ints, holders: csr_array
) -> dict[int, dict[str, Region]]:
    """Each label's part of the regions, with the members in ascending order."""
    shares: dict[int, dict[str, Region]] = {}
    for name, region in regions.items():
        members = region.members
        members = members[np.lexsort(np.atleast_2d(members.T)[::-1])]
        if region.kind == "nodes":
            rows, owners = holders[members].nonzero()
            members = members[rows]
        else:
            owners = labels[members if region.kind == "cells" else members[:, 0]]
        for label, rows in split_by(owners):
            shares.setdefault(label, {})[name] = Region(region.kind, members.take(rows, axis=0))
    return shares


def _local_cells(
    blocks: tuple[Block, ...], starts: Ints, cells: Ints, local_node: Ints
) -> tuple[tuple[Block, ...], Ints]:
    """The blocks of these ascending cells, and the cells in their new order."""
    local, ordered, ends = [], [], np.searchsorted(cells, starts)
    for block, start, first, last in zip(blocks, starts, ends, ends[1:], strict=False):
        if first < last:
            nodes = local_node[block.nodes.take(cells[first:last] - start, axis=0)]
            order = np.lexsort([np.einsum("ij,ij->i", nodes, nodes), np.einsum("ij->i", nodes)])
            local.append(Block(block.type, nodes.take(order, axis=0)))
            ordered.append(cells[first:last][order])
    return tuple(local), np.concatenate(ordered)
