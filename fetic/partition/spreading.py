"""A mesh spread over the ranks, in the form in which they cut it together.

Which rank has which cells depends on the number of ranks. Nothing that is computed from them may.
"""

from dataclasses import replace

import numpy as np

from fetic.arrays import Bools, Floats, Ints, components, distinct, join, numbered
from fetic.mesh.mesh import Region
from fetic.mesh.select import CUT_FACES, SKIN
from fetic.mesh.submesh import Submesh, merged
from fetic.mesh.topology import cells_at, neighbours_and_skin, without
from fetic.parallel.keyed import combined, gathered
from fetic.parallel.team import Team


class SpreadMesh:
    """This rank's own cells, and the ghosts: other ranks' cells that share a node with them.

    An array over the cells has entries for both. All methods are collective.
    """

    def __init__(self, share: Submesh, team: Team) -> None:
        leaving = _ghosts_for_others(share, team)
        arrived = [*filter(None, team.swap(leaving))]
        submesh = merged([share, *arrived])
        neighbours, skin = neighbours_and_skin(submesh.mesh)
        regions = submesh.mesh.regions
        if CUT_FACES in regions:
            skin = without(skin, regions[CUT_FACES].members)
        # Only the own cells' skin is true: a ghost's neighbours may be missing.
        self.mesh = replace(submesh.mesh, regions={**regions, SKIN: Region("faces", skin)})
        self.submesh = replace(submesh, mesh=self.mesh)
        self.neighbours: Ints = np.ascontiguousarray(neighbours.T)  # (2, pairs), each pair once
        self.numbers, self.team = submesh.cells, team
        self.total = int(team.sum(len(share.cells)))  # cells on all ranks
        lent = [part.cells if part else share.cells[:0] for part in leaving]
        self._borrowers = np.repeat(np.arange(team.size), [*map(len, lent)])
        self._lent = np.searchsorted(self.numbers, join(lent))
        self._ghosts = np.searchsorted(self.numbers, join([part.cells for part in arrived]))
        self.own: Bools = np.bincount(self._ghosts, minlength=len(self.numbers)) == 0

    def synced(self, values: Ints | Floats) -> np.ndarray:
        """Give the ghosts their owners' values, in place."""
        values[self._ghosts] = self.team.route(self._borrowers, values[self._lent])[0]
        return values

    def sizes(self, labels: Ints, count: int, among: Bools | None = None) -> Ints:
        """The number of cells with each label, on all ranks."""
        counted = self.own if among is None else self.own & among
        return self.team.sum(np.bincount(labels[counted], minlength=count)).astype(np.int64)

    def joined(self, labels: Ints) -> tuple[Ints, Ints]:
        """New labels for the face-connected sets of cells of one label, and the old label of each.

        They are in the order of the old ones, and then of their first cells.
        """
        one, other = self.neighbours.compress(np.equal(*labels[self.neighbours]), axis=1)
        local = components(one, other, len(labels)).astype(np.int64)
        firsts = np.full(local.max(initial=-1) + 1, len(labels))
        np.minimum.at(firsts, local, np.arange(len(labels)))
        # A rank names each of its sets by the first cell. A ghost links it to its owner's set.
        names, ours = self.numbers[firsts], np.bincount(local[self.own], minlength=len(firsts)) > 0
        ghosts = self._ghosts[ours[local[self._ghosts]]]
        links = distinct(local[ghosts] * self.total + self.synced(names[local])[ghosts])
        here, there = np.divmod(links, self.total)
        named, old, *ends = self.team.join(names[ours], labels[firsts[ours]], names[here], there)
        known, places = numbered(named)
        one, other = np.searchsorted(known, ends)
        sets = components(one, other, len(known))
        former = np.empty(sets.max() + 1, np.int64)
        former[sets[places]] = old
        order = np.argsort(former, kind="stable")
        new = np.zeros(len(names), np.int64)
        new[ours] = np.argsort(order)[sets[np.searchsorted(known, names[ours])]]
        return self.synced(new[local]), former[order]


def _ghosts_for_others(share: Submesh, team: Team) -> list[Submesh | None]:
    """For each other rank the cells that have a node of its share, if there are any."""
    leaving: list[Submesh | None] = [None] * team.size
    if team.size == 1:
        return leaving
    shared = combined(share.nodes, np.ones(len(share.nodes), np.int32), np.add, team) > 1
    border, own = share.extract(cells_at(share.mesh, shared)), share.nodes[shared]
    nodes, ranks = gathered(own, own, team, np.full(len(own), team.rank))
    for rank in distinct(ranks[ranks != team.rank]):
        theirs = np.isin(border.nodes, nodes[ranks == rank])
        leaving[rank] = border.extract(cells_at(border.mesh, theirs))
    return leaving
