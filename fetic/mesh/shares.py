"""A mesh of which each rank has a share: a submesh with cells that no other rank has.

A share may be empty. All functions are collective.
"""

from collections.abc import Callable, Mapping

import numpy as np

from fetic.arrays import Bools, Ints, join, split_by
from fetic.mesh.mesh import Mesh, Region
from fetic.mesh.submesh import Submesh
from fetic.parallel.keyed import among, gathered
from fetic.parallel.team import Team


def held_by_first(make: Callable[[], Mesh], team: Team) -> Submesh:
    """The shares of a mesh that the first rank alone makes, and keeps whole."""
    with team.together():
        whole = None if team.rank else Submesh.whole(make())
    empty = None
    if whole is not None and team.size > 1:
        empty = whole.copy(np.zeros(len(whole.cells), bool))
    empty = team.broadcast(empty)
    share = whole or empty
    assert share is not None
    return share


def node_count(share: Submesh, team: Team) -> int:
    """The nodes of the whole mesh."""
    return int(team.max(share.nodes.max(initial=-1))) + 1


def anywhere(share: Submesh, marked: Bools, team: Team) -> Bools:
    """Which nodes of the share any rank has marked."""
    return marked if team.size == 1 else among(share.nodes, share.nodes[marked], team)


def own_regions(regions: Mapping[str, Region], share: Submesh, team: Team) -> dict[str, Region]:
    """Bring the regions' members, given by their numbers on any rank, to the shares that have them.

    All ranks name the same regions. A member that several give is repeated.
    """
    if team.size == 1:
        return dict(regions)
    found: dict[str, Ints] = {}
    for kind, shape in (("cells", ()), ("faces", (2,)), ("nodes", ())):
        if not (names := [name for name, region in regions.items() if region.kind == kind]):
            continue
        lists = [regions[name].members for name in names]
        members, lists_of = join(lists, *shape), np.repeat(range(len(lists)), [*map(len, lists)])
        if kind == "nodes":
            members, lists_of = gathered(share.nodes, members, team, lists_of)
            members = np.searchsorted(share.nodes, members)
        else:
            holders = _holders(_cells_in(members), share, team)
            members, lists_of = team.route(holders, members, lists_of)
            _cells_in(members)[:] = np.searchsorted(share.cells, _cells_in(members))
        rows = dict(split_by(lists_of))
        found |= {name: members[rows.get(index, slice(0))] for index, name in enumerate(names)}
    return {name: Region(region.kind, found[name]) for name, region in regions.items()}


def _cells_in(members: Ints) -> Ints:
    return members if members.ndim == 1 else members[:, 0]


def _holders(cells: Ints, share: Submesh, team: Team) -> Ints:
    """The rank that has each cell. It is quick while the shares are a few runs of cells."""
    starts = share.cells[np.diff(share.cells, prepend=-2) > 1]
    starts, ranks = team.join(starts, np.full(len(starts), team.rank))
    order = np.argsort(starts)
    return np.asarray(ranks[order][np.searchsorted(starts[order], cells, side="right") - 1])
