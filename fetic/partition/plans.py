"""How one mesh is to be cut, and the making of its subdomains on the ranks that will own them."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fetic.arrays import Floats, Ints, components, distinct, entry_rows
from fetic.mesh.box import Lattice, Span
from fetic.mesh.mesh import Mesh, Region
from fetic.mesh.select import SKIN
from fetic.mesh.submesh import Submesh, merged
from fetic.parallel.team import Team
from fetic.partition.cut import cut
from fetic.partition.incidence import cells_by_nodes, parts_by_nodes
from fetic.partition.spreading import SpreadMesh

# A subdomain's number in its mesh, its own mesh, that one's nodes in the whole, and its border.
Made = tuple[int, Mesh, Ints, Ints]


class BoxPlan:
    """A box on a grid. Each rank generates its own subdomains."""

    def __init__(self, box: Lattice, spans: list[Span]) -> None:
        self._box, self._spans = box, spans
        self.bodies: Ints = np.zeros(len(spans), np.int64)
        nodes = [math.prod(stop - start + 1 for start, stop in span) for span in spans]
        self.work: Floats = np.array(nodes, float)

    def subdomains(self, owners: Ints, team: Team) -> Iterator[Made]:
        for label in np.flatnonzero(owners == team.rank).tolist():
            span = self._spans[label]
            mesh = self._box.part(span)
            if sides := [region.members for region in mesh.regions.values()]:
                skin = Region("faces", np.vstack(sides))
                mesh = replace(mesh, regions={**mesh.regions, SKIN: skin})
            yield label, mesh, self._box.nodes(span), self._box.border(span)


class CellPlan:
    """Labelled cells, which travel to the owners of their subdomains. Collective."""

    def __init__(self, spread: SpreadMesh, labels: Ints) -> None:
        self._submesh, self._own, self._labels = spread.submesh, spread.own, labels
        count = int(spread.team.max(labels.max(initial=0))) + 1
        self.bodies = _bodies(spread, labels, count)
        cells = cells_by_nodes(spread.mesh)
        held = parts_by_nodes(cells, labels, count)
        self._shared = np.bincount(held.indices, minlength=cells.shape[1]) > 1
        # A node is counted by the owner of its first cell, who has all its cells.
        first_cells = np.full(cells.shape[1], len(labels), np.int64)
        np.minimum.at(first_cells, cells.indices, entry_rows(cells))
        counted, parts = spread.own[first_cells], entry_rows(held)
        kinds = counted, counted & self._shared
        sizes = spread.team.sum([np.bincount(parts, kind[held.indices], count) for kind in kinds])
        self.work: Floats = sizes[0] + sizes[1] ** 2 / sizes[0]

    def subdomains(self, owners: Ints, team: Team) -> Iterator[Made]:
        ranks = np.where(self._own, owners[self._labels], -1)
        leaving: list[tuple[Submesh, Ints, Ints] | None] = [None] * team.size
        for rank in np.flatnonzero(np.bincount(ranks + 1)[1:]):
            part = self._submesh.extract(ranks == rank)
            shared = self._shared[np.searchsorted(self._submesh.nodes, part.nodes)]
            leaving[rank] = part, self._labels[ranks == rank], part.nodes[shared]
        kept, leaving[team.rank] = leaving[team.rank], None
        if arrived := [*filter(None, [kept, *team.swap(leaving)])]:
            del kept, leaving
            whole = merged([part for part, _, _ in arrived])
            labels, shared = np.empty(len(whole.cells), np.int64), np.zeros(len(whole.nodes), bool)
            for part, own_labels, border in arrived:
                labels[np.searchsorted(whole.cells, part.cells)] = own_labels
                shared[np.searchsorted(whole.nodes, border)] = True
            del arrived, part
            for label, mesh, nodes in cut(whole.mesh, labels):
                yield label, mesh, whole.nodes[nodes], np.flatnonzero(shared[nodes])


def _bodies(spread: SpreadMesh, labels: Ints, count: int) -> Ints:
    """The body of each label."""
    one, other = labels[spread.neighbours]
    (links,) = spread.team.join(distinct((one * count + other)[one != other]))
    return components(*np.divmod(links, count), count)
