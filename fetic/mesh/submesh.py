"""Some cells of a mesh as a mesh of their own, which can travel between ranks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fetic.arrays import Bools, Floats, Ints, numbered
from fetic.mesh.mesh import Block, Mesh, Region


@dataclass(frozen=True, eq=False)
class Submesh:
    """It has all the whole mesh's blocks and regions, even where they are empty."""

    mesh: Mesh
    cells: Ints  # their numbers in the whole mesh, ascending
    nodes: Ints  # likewise

    @classmethod
    def whole(cls, mesh: Mesh) -> "Submesh":
        return cls(mesh, np.arange(mesh.cell_count), np.arange(len(mesh.points)))

    def extract(self, chosen: Bools) -> "Submesh":
        """The chosen cells, with their nodes and their part of each region."""
        return self if chosen.all() else self.copy(chosen)

    def copy(self, chosen: Bools) -> "Submesh":
        """As `extract`, but always anew, and so without any point that no cell has."""
        mesh, used = self.mesh, np.zeros(len(self.nodes), bool)
        rows = zip(mesh.blocks, np.split(chosen, mesh.block_starts[1:-1]), strict=True)
        blocks = tuple(Block(block.type, block.nodes.compress(own, axis=0)) for block, own in rows)
        for block in blocks:
            used[block.nodes] = True
        new_node, new_cell = np.cumsum(used) - 1, np.cumsum(chosen) - 1
        for block in blocks:
            new_node.take(block.nodes, out=block.nodes, mode="clip")  # which needs no buffer
        regions = {
            name: renumbered(_within(region, used, chosen), new_node, new_cell)
            for name, region in mesh.regions.items()
        }
        nodes, cells = np.flatnonzero(used), np.flatnonzero(chosen)
        return Submesh(
            mesh_of(mesh, nodes, cells, blocks, regions), self.cells[cells], self.nodes[nodes]
        )


def merged(parts: Sequence[Submesh]) -> Submesh:
    """The union of submeshes that have no cell in common."""
    parts = [part for part in parts if len(part.cells)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    nodes, new_nodes, node_rows = _union([part.nodes for part in parts])
    cells, new_cells, cell_rows = _union([part.cells for part in parts])
    meshes = [part.mesh for part in parts]
    first, starts = meshes[0], np.sum([mesh.block_starts for mesh in meshes], axis=0)
    blocks = []
    for k, block in enumerate(first.blocks):
        joined = np.empty((starts[k + 1] - starts[k], block.nodes.shape[1]), np.int64)
        for mesh, new_node, new_cell in zip(meshes, new_nodes, new_cells, strict=True):
            rows = new_cell[slice(*mesh.block_starts[k : k + 2])] - starts[k]
            joined[rows] = new_node[mesh.blocks[k].nodes]
        blocks.append(Block(block.type, joined))
    regions = {}
    for name, region in first.regions.items():
        each = map(renumbered, [mesh.regions[name] for mesh in meshes], new_nodes, new_cells)
        members = np.concatenate([share.members for share in each])
        regions[name] = Region(
            region.kind, np.unique(members) if region.kind == "nodes" else members
        )

    def stacked(name: str) -> Ints | Floats | None:
        arrays = [getattr(mesh, name) for mesh in meshes]
        return None if arrays[0] is None else np.concatenate(arrays)

    fields = {name: stacked(name) for name in ("points", "node_ids", "cell_ids", "shifts")}
    repeating = Mesh(blocks=(), **fields)  # type: ignore[arg-type]
    return Submesh(mesh_of(repeating, node_rows, cell_rows, tuple(blocks), regions), cells, nodes)


def mesh_of(
    source: Mesh, nodes: Ints, cells: Ints, blocks: tuple[Block, ...], regions: dict[str, Region]
) -> Mesh:
    """A mesh with the points, ids and shifts that these nodes and cells have in `source`."""
    node_ids = None if source.node_ids is None else source.node_ids[nodes]
    cell_ids = None if source.cell_ids is None else source.cell_ids[cells]
    shifts = None if source.shifts is None else source.shifts.take(nodes, axis=0)
    points = source.points.take(nodes, axis=0)
    return Mesh(points, blocks, regions, node_ids, cell_ids, shifts=shifts)


def renumbered(region: Region, new_node: Ints, new_cell: Ints) -> Region:
    members = region.members
    if region.kind == "faces":
        return Region("faces", np.column_stack([new_cell[members[:, 0]], members[:, 1]]))
    return Region(region.kind, (new_node if region.kind == "nodes" else new_cell)[members])


def _within(region: Region, nodes: Bools, cells: Bools) -> Region:
    members = region.members
    if region.kind == "faces":
        return Region("faces", members[cells[members[:, 0]]])
    return Region(region.kind, members[(nodes if region.kind == "nodes" else cells)[members]])


def _union(lists: list[Ints]) -> tuple[Ints, list[Ints], Ints]:
    """The sorted union, each list's places in it, and a row of the joined lists for each place."""
    union, places = numbered(np.concatenate(lists))
    rows = np.empty(len(union), np.int64)
    rows[places] = np.arange(len(places))
    return union, np.split(places, np.cumsum([len(each) for each in lists[:-1]])), rows
