"""Give the nodes of the bolts' cuts their twins, in one rank's share of a mesh."""

from dataclasses import dataclass

import numpy as np

from fetic.arrays import Bools, Floats, Ints, join, locate
from fetic.mesh.mesh import Block, Mesh, Region
from fetic.mesh.select import CUT_FACES, TWINS
from fetic.mesh.submesh import Submesh, mesh_of
from fetic.partition.regions import Cut


@dataclass(frozen=True, eq=False)
class Section:
    """Where one bolt is to be cut, by the numbers of the whole mesh."""

    nodes: Ints  # sorted
    points: Floats
    axis: Floats
    ahead: Ints  # the cells that get the twins
    faces: Ints  # those that lose their neighbours


def with_twins(
    share: Submesh, sections: list[Section], cuts: list[Cut], by_plane: list[bool]
) -> Submesh:
    """The share with a twin of each node of the cuts. A twin's id is minus its node's.

    The twins of the cuts `by_plane` join their nodes' regions of nodes. The others only complete
    the faces of those regions, so that a force on each node stays what it was.
    """
    mesh, count = share.mesh, len(share.nodes)
    blocks = tuple(Block(block.type, block.nodes.copy()) for block in mesh.blocks)
    doubled, numbers = [], [share.nodes]
    for section, cut in zip(sections, cuts, strict=True):
        at, here = locate(share.nodes, cut.nodes)
        cells, held = locate(share.cells, section.ahead)
        _move_to_twins(blocks, mesh.block_starts, cells[held], at[here], sum(map(len, numbers)))
        doubled.append(at[here])
        numbers.append(cut.twins[here])
    faces = np.vstack([section.faces for section in sections])
    cells, held = locate(share.cells, faces[:, 0])
    joining = np.repeat(by_plane, [*map(len, doubled)])
    regions = _regions(mesh, join(doubled), joining, not all(by_plane))
    regions[CUT_FACES] = Region("faces", np.column_stack([cells, faces[:, 1]])[held])
    every, cells = join([np.arange(count), *doubled]), np.arange(len(share.cells))
    twinned = mesh_of(mesh, every, cells, blocks, regions)
    if twinned.node_ids is not None:
        twinned.node_ids[count:] *= -1
    # A share with the cells of only one side keeps either the node or its twin.
    return Submesh(twinned, share.cells, join(numbers)).copy(np.ones(len(cells), bool))


def _move_to_twins(
    blocks: tuple[Block, ...], starts: Ints, cells: Ints, nodes: Ints, first_twin: int
) -> None:
    """In place, let these cells have twins for the sorted `nodes`."""
    for block, start, stop in zip(blocks, starts, starts[1:], strict=False):
        rows = cells[(start <= cells) & (cells < stop)] - start
        at, found = locate(nodes, block.nodes[rows])
        block.nodes[rows] = np.where(found, first_twin + at, block.nodes[rows])


def _regions(mesh: Mesh, doubled: Ints, joining: Bools, others: bool) -> dict[str, Region]:
    """The regions with the twins that are `joining`; and with all, if any rank has `others`."""
    regions = dict(mesh.regions)
    for name, region in mesh.regions.items():
        if region.kind == "nodes":
            twins = np.flatnonzero(np.isin(doubled, region.members))
            members = np.append(region.members, len(mesh.points) + twins[joining[twins]])
            regions[name] = Region("nodes", members)
            if others:
                regions[TWINS + name] = Region("nodes", len(mesh.points) + twins)
    return regions
