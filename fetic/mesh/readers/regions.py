"""From a file's groups to regions of cells, faces and nodes."""

from collections.abc import Iterator

import numpy as np

from fetic.arrays import Bools, Ints, distinct, join
from fetic.errors import InputError
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Region
from fetic.mesh.readers.draft import Draft
from fetic.mesh.readers.facets import covered_faces
from fetic.mesh.readers.orientation import mirrored_sides
from fetic.mesh.shares import own_regions
from fetic.mesh.submesh import Submesh
from fetic.mesh.topology import distinct_faces
from fetic.parallel.team import Team

# What a cell of the draft is to the mesh. A stray facet covers no face.
_ROLES = _VERTEX, _EDGE, _FACET, _STRAY, _CELL = range(5)


class PlacedGroups:
    """A draft's groups, and the numbers of its `nodes` and `cells` in the mesh; -1 for none.

    Collective.
    """

    def __init__(
        self, draft: Draft, share: Submesh, nodes: Ints, cells: Ints, turned: Bools, team: Team
    ) -> None:
        self.draft, self.share, self.team, self.nodes, self.cells = draft, share, team, nodes, cells
        self.turned = turned  # for each cell of the share
        self.starts, lowest = draft.block_starts(), [_VERTEX, _EDGE][: draft.dim - 1]
        by_dimension = np.array([*lowest, _FACET, _CELL], np.int8)
        self.roles = by_dimension[draft.dimensions()]
        self.facets = np.flatnonzero(self.roles == _FACET)
        self.faces = covered_faces(draft, self.facets, nodes, share, team)
        self.roles[self.facets[self.faces[:, 0] < 0]] = _STRAY

    def regions(self) -> dict[str, Region]:
        """The share's part of each region."""
        names = self.draft.cell_groups | self.draft.side_groups | self.draft.node_groups
        counts = [np.bincount(self.roles[self._members(n)], minlength=len(_ROLES)) for n in names]
        regions: dict[str, Region] = {}
        for name, has in zip(names, self.team.sum(counts) > 0, strict=True):
            for place, region in enumerate(self._named(name, has)):
                titles = [name, f"{name}:{region.kind}", f"{name}:points"][min(place, 1) :]
                while titles[0] in regions:
                    titles = titles[1:] or [titles[0] + "'"]
                regions[titles[0]] = region
        own = own_regions(regions, self.share, self.team)
        return {name: _each_once(region) for name, region in own.items()}

    def _members(self, name: str) -> Ints:
        return join(self.draft.cell_groups.get(name, []))

    def _named(self, name: str, has: Bools) -> Iterator[Region]:
        """All that goes by this name, in the order in which the kinds have a claim to it.

        `has` says which roles the group's cells have, on all ranks.
        """
        members = self._members(name)
        roles = self.roles[members]
        loose = np.isin(roles, [_EDGE, _FACET, _STRAY] if has[_STRAY] else [_EDGE])
        if (has[_FACET] and not has[_STRAY]) or name in self.draft.side_groups:
            faces = self.faces[np.searchsorted(self.facets, members[(roles == _FACET) & ~loose])]
            yield Region("faces", np.vstack([faces, *self._sides(name)]))
        if has[_CELL] or (name in self.draft.cell_groups and not has.any()):
            yield Region("cells", self.cells[members[roles == _CELL]])
        if has[_EDGE] or has[_STRAY]:
            yield self._node_region(self._nodes_of(members[loose]))
        if has[_VERTEX] or name in self.draft.node_groups:
            vertices = self._nodes_of(members[roles == _VERTEX])
            yield self._node_region(vertices + self.draft.node_groups.get(name, []))

    def _sides(self, name: str) -> Iterator[Ints]:
        for part in self.draft.side_groups.get(name, []):
            for block, rows in self.draft.by_block(part[:, 0]):
                cells, sides = self.cells[part[rows, 0]], part[rows, 1]
                cell_type = self.draft.blocks[block].type
                count = len(CELL_TYPES[cell_type].faces)
                if cells[0] < 0 or not 0 <= sides.min() <= sides.max() < count:
                    raise InputError(
                        f"{self.draft.source}: the group {name!r} names a side of a {cell_type} "
                        f"cell that is no face of the {self.draft.dim}D mesh; correct the group"
                    )
                sides = np.where(self.turned[cells], mirrored_sides(cell_type)[sides], sides)
                yield np.column_stack([cells, sides])

    def _nodes_of(self, cells: Ints) -> list[Ints]:
        return [
            self.draft.blocks[block].nodes[cells[rows] - self.starts[block]].ravel()
            for block, rows in self.draft.by_block(cells)
        ]

    def _node_region(self, parts: list[Ints]) -> Region:
        nodes = self.nodes[join(parts)]
        return Region("nodes", distinct(nodes[nodes >= 0]))


def _each_once(region: Region) -> Region:
    members = region.members
    if region.kind == "faces":
        return Region("faces", distinct_faces(members))
    return region if (members[1:] > members[:-1]).all() else Region(region.kind, distinct(members))
