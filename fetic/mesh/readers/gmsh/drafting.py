"""From the rows of nodes and of elements that each rank has read to its draft."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fetic.arrays import Floats, Ints, distinct, join
from fetic.mesh.readers.draft import Draft, Numbering, defined_twice
from fetic.mesh.readers.node_order import GMSH_ORDERS
from fetic.parallel.keyed import gathered, least_item, repeated
from fetic.parallel.team import Team


@dataclass(frozen=True, eq=False)
class Elements:
    """This rank's rows of a block of elements, which every rank lists."""

    type: str
    total: int  # on all ranks
    ids: Ints
    nodes: Ints  # by their ids, in gmsh's order
    groups: Sequence[tuple[str, Ints]]  # each with its rows


def drafted(source: str, ids: Ints, points: Floats, elements: list[Elements], team: Team) -> Draft:
    """Each rank gives a run of the file's nodes, and fetches those of its elements. Collective."""
    numbers: Ints | None = None
    if team.size > 1:
        if twice := least_item(team, repeated(ids, team)):
            raise defined_twice(source, *twice)
        wanted = distinct(join([block.nodes.ravel() for block in elements]))
        numbers = team.before(len(ids)) + np.arange(len(ids))
        ids, numbers, points = gathered(wanted, ids, team, numbers, points)
    draft, numbering = Draft(source, points, ids, node_numbers=numbers), Numbering(ids, source)
    with team.together():
        for block in elements:
            cells: Ints = np.zeros(0, np.int64)
            if block.total:
                nodes = numbering.indices(block.nodes.take(GMSH_ORDERS[block.type], axis=1))
                cells = draft.add_block(block.type, nodes, block.ids)
            for name, rows in block.groups:
                draft.group_cells(name, cells[rows])
    return draft
