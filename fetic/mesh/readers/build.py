"""The last stage of every reader: a valid Mesh from what the file held.

Ranks that have read a file together go through it together, and each ends with a share of the mesh.
"""

from dataclasses import replace

import numpy as np

from fetic.arrays import Bools, Floats, Ints
from fetic.errors import InputError
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block, Mesh
from fetic.mesh.readers.draft import Draft, damaged, first_ids, listed
from fetic.mesh.readers.orientation import right_way_out
from fetic.mesh.readers.regions import PlacedGroups
from fetic.mesh.shares import anywhere
from fetic.mesh.submesh import Submesh
from fetic.mesh.topology import corner_keys, first_equal, nodes_of
from fetic.parallel.keyed import combined, positions
from fetic.parallel.team import Team

_PLANAR = 1e-6  # the thickness, relative to the size, that rounding gives a plane mesh
_LARGEST = 1e100  # volumes of larger coordinates would overflow
_GMSH_HINT = "if gmsh wrote the file, give every body a physical group: it saves no other cells"


def build(draft: Draft) -> Mesh:
    """Keep the cells of full dimension and their nodes, right way out. Nodes are never merged."""
    return build_share(draft, Team()).mesh


def build_share(draft: Draft, team: Team) -> Submesh:
    """As `build`, for this rank's draft of a file that all have read. Collective."""
    if draft.dim < 2:
        raise InputError(
            f"{draft.source}: there are no 2D or 3D cells; mesh the bodies ({_GMSH_HINT})"
        )
    in_file = np.arange(len(draft.points)) if draft.node_numbers is None else draft.node_numbers
    blocks, cells, cell_ids, cell_places = _full_cells(draft, in_file, team)
    used = np.zeros(len(draft.points), bool)
    for block in blocks:
        used[block.nodes] = True
    if not used.all():
        local = np.cumsum(used) - 1
        blocks = [Block(block.type, local[block.nodes]) for block in blocks]
    node_places = positions(in_file, team, used)
    nodes, node_ids = node_places[used], _node_ids(draft)[used]
    points = _coordinates(draft, used, nodes, node_ids, team)
    share = Submesh(Mesh(points, tuple(blocks), {}, node_ids, cell_ids), cells, nodes)
    _refuse_joined_orders(share, cell_ids, draft.source, team)
    share, turned = right_way_out(share, cell_ids, draft.source, team)
    regions = PlacedGroups(draft, share, node_places, cell_places, turned, team).regions()
    warnings = (*draft.warnings, *share.mesh.warnings)
    return replace(share, mesh=replace(share.mesh, regions=regions, warnings=warnings))


def _full_cells(draft: Draft, nodes: Ints, team: Team) -> tuple[list[Block], Ints, Ints, Ints]:
    """One block of each type, the cells' numbers and ids, and the number of each of the draft."""
    places, all_ids = np.full(draft.cell_count, -1), np.concatenate(draft.cell_ids)
    blocks, numbers, cell_ids, count = [], [], [], 0
    for block, cells in draft.by_type(draft.dim):
        ids, own = all_ids[cells], team.before(len(cells)) + np.arange(len(cells))
        originals = _originals(corner_keys(block, nodes), own, team)
        if team.max(not (kept := originals == own).all()):
            if not draft.merge_repeats:
                raise InputError(
                    f"{draft.source}: cell {ids[~kept][0]} has the same nodes as cell "
                    f"{ids[originals[~kept][0]]}; remove one of them"
                )
            originals = positions(originals, team)
            block, ids, own = Block(block.type, block.nodes[kept]), ids[kept], originals[kept]
        places[cells] = count + originals
        blocks.append(block)
        numbers.append(count + own)
        cell_ids.append(ids)
        count += int(team.sum(len(own)))
    return blocks, np.concatenate(numbers), np.concatenate(cell_ids), places


def _originals(keys: Ints, numbers: Ints, team: Team) -> Ints:
    """For each cell the number of the first one, on any rank, with the same key."""
    firsts, least = first_equal(keys), numbers.copy()
    leading = firsts == np.arange(len(firsts))
    least[leading] = combined(keys[leading], numbers[leading], np.minimum, team)
    return least[firsts]


def _node_ids(draft: Draft) -> Ints:
    if draft.node_ids is None:
        return np.arange(len(draft.points)) + draft.first_id
    if draft.node_ids.shape != (len(draft.points),):
        raise damaged(draft.source, "there are not as many node numbers as nodes")
    return draft.node_ids.astype(np.int64, copy=False)


def _coordinates(draft: Draft, used: Bools, nodes: Ints, node_ids: Ints, team: Team) -> Floats:
    """Those of the `used` points, which have these numbers and ids."""
    points, dim, source = draft.points.compress(used, axis=0), draft.dim, draft.source
    if points.ndim != 2 or not dim <= points.shape[1] <= 3:
        raise InputError(f"{source}: the cells are {dim}D, so each node needs {dim} coordinates")
    with np.errstate(invalid="ignore"):
        points = points.astype(np.float64, copy=False)
    if team.max(not (sound := np.abs(points) < _LARGEST).all()):
        wrong = ~sound.all(axis=1)
        raise InputError(
            f"{source}: a coordinate is not finite, or beyond {_LARGEST:g}, at node "
            f"{listed(*first_ids(nodes[wrong], node_ids[wrong], team))}; correct it or export the "
            "mesh again"
        )
    if points.shape[1] > dim:
        sizes = np.ptp(team.bounds(points), axis=0)
        if sizes[2] > _PLANAR * sizes.max():
            raise InputError(
                f"{source}: there are only surface cells, and they do not lie in a plane z = "
                f"constant; mesh the volume ({_GMSH_HINT}), or move a 2D model into the x-y plane"
            )
    return np.ascontiguousarray(points[:, :dim])


def _refuse_joined_orders(share: Submesh, cell_ids: Ints, source: str, team: Team) -> None:
    """Separate bodies may differ in order; along a shared edge the midside node would hang."""
    mesh = share.mesh
    orders = [CELL_TYPES[block.type].order for block in mesh.blocks]
    if len(set(orders)) == 1:
        return
    cells = np.repeat(orders, np.diff(mesh.block_starts)) == 2
    quadratic = anywhere(share, nodes_of(mesh, cells), team)
    for block, start, order in zip(mesh.blocks, mesh.block_starts, orders, strict=False):
        if order == 1:
            joined = start + np.flatnonzero(quadratic[block.nodes].sum(axis=1) >= 2)
            ids, count = first_ids(share.cells[joined], cell_ids[joined], team)
            if count:
                raise InputError(
                    f"{source}: linear {block.type} cells ({listed(ids, count)}) are joined to "
                    "quadratic cells; mesh each body with cells of one order"
                )
