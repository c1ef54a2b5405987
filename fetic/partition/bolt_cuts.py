"""Bolts cut in two along their cells' faces, by giving each node of the cut a twin.

The cut may be as jagged as the mesh. A twin is to move as its node does, less one shortening along
the axis. That shifts one side rigidly against the other, so the cut's shape strains nothing.
"""

from dataclasses import replace

import numpy as np

from fetic.arrays import Ints
from fetic.errors import InputError
from fetic.mesh.mesh import Mesh, Region
from fetic.mesh.shares import anywhere, node_count
from fetic.mesh.submesh import Submesh, merged
from fetic.mesh.topology import cells_at, distinct_faces, nodes_of, shared_faces
from fetic.parallel.team import Team
from fetic.partition.bolt_sides import sides_of_faces, sides_of_plane
from fetic.partition.graph_cuts import dealt
from fetic.partition.regions import Cut, Outline, Regions
from fetic.partition.twins import Section, with_twins
from fetic.problem.model import Plane, Problem
from fetic.problem.validate import place
from fetic.text import position


def bolts_in(problem: Problem, name: str) -> list[int]:
    """The [[bolt]] entries that cut the mesh of this name."""
    return [k for k, bolt in enumerate(problem.bolt) if bolt.on.partition(".")[0] == name]


def cut_bolts(
    problem: Problem, name: str, share: Submesh, outline: Outline, team: Team
) -> tuple[Submesh, dict[int, Cut]]:
    """The share of the mesh of this name with its bolts cut, and the cuts by their [[bolt]] entry.

    Collective. The bolts are dealt out, and one rank finds the whole cut of each.
    """
    bolts = bolts_in(problem, name)
    if not bolts:
        return share, {}
    regions = Regions({name: outline})
    # In runs, so that the first rank's fault is that of the first faulty bolt.
    ranks = dict(zip(bolts, dealt(np.ones(len(bolts)), team.size), strict=True))
    near = {k: team.send(_near(problem, k, share, regions, team), ranks[k]) for k in bolts}
    with team.together():
        own = {k: _section(problem, k, merged(parts)) for k, parts in near.items() if parts}
    sections = dict(sorted(item for found in team.collect(own) for item in found.items()))
    cuts: dict[int, Cut] = {}
    count = node_count(share, team)
    for index, each in sections.items():
        _refuse_meeting(each.nodes, cuts, problem, place(problem, "bolt", index))
        cuts[index] = Cut(each.nodes, count + np.arange(len(each.nodes)), each.points, each.axis)
        count += len(each.nodes)
    by_plane = [isinstance(problem.bolt[index].cut, Plane) for index in cuts]
    return with_twins(share, [*sections.values()], [*cuts.values()], by_plane), cuts


def _near(
    problem: Problem, index: int, share: Submesh, regions: Regions, team: Team
) -> Submesh | None:
    """The share's cells of the bolt and beside it, if any, with the regions "bolt" and "cut"."""
    bolt, where, mesh = problem.bolt[index], place(problem, "bolt", index), share.mesh
    target = regions.find(bolt.on, bolt.within, where, "cells")
    named = {"bolt": Region("cells", target.selection.members(mesh))}
    target.require(float(team.sum(len(named["bolt"].members))), "cells")
    if not isinstance(bolt.cut, Plane):
        faces = regions.find(bolt.cut, None, where, "faces").selection
        if faces.kind != "faces":
            raise InputError(
                f"{where}: cut = {bolt.cut!r} is a region of {faces.kind}; name a region of faces, "
                "or give a plane"
            )
        named["cut"] = Region("faces", faces.members(mesh))
    cells = np.bincount(named["bolt"].members, minlength=mesh.cell_count) > 0
    near = cells_at(mesh, anywhere(share, nodes_of(mesh, cells), team))
    if not near.any():
        return None
    return replace(share, mesh=Mesh(mesh.points, mesh.blocks, named)).extract(near)


def _section(problem: Problem, index: int, near: Submesh) -> Section:
    bolt, where, mesh = problem.bolt[index], place(problem, "bolt", index), near.mesh
    stated = (0.0, 1.0) if problem.physics == "axisymmetric" else bolt.axis
    axis = None if stated is None else np.array(stated)
    own = np.bincount(mesh.regions["bolt"].members, minlength=mesh.cell_count) > 0
    shared = shared_faces(mesh)
    neighbours = np.column_stack([faces[:, 0] for faces in shared])
    if isinstance(bolt.cut, Plane):
        sides, axis = sides_of_plane(mesh, neighbours, own, bolt.cut, axis, where)
    else:
        named = distinct_faces(mesh.regions["cut"].members)
        sides, axis = sides_of_faces(mesh, shared, own, named, axis, where)
    nodes = _between(mesh, sides, where)
    at_cut = cells_at(mesh, np.bincount(nodes, minlength=len(mesh.points)) > 0)
    faces = np.vstack([side[sides[neighbours].prod(axis=1) < 0] for side in shared])
    faces[:, 0] = near.cells[faces[:, 0]]
    ahead = near.cells[at_cut & (sides > 0)]
    return Section(near.nodes[nodes], mesh.points[nodes], axis, ahead, faces)


def _between(mesh: Mesh, sides: Ints, where: str) -> Ints:
    """The nodes that both sides have. No other cell may have one, or it would bridge the cut."""
    between = nodes_of(mesh, sides > 0) & nodes_of(mesh, sides < 0)
    glued = np.flatnonzero(between & nodes_of(mesh, sides == 0))
    if len(glued) or not between.any():
        at = f" at {position(mesh.points[glued[0]])}" if len(glued) else ""
        raise InputError(
            f"{where}: the cut does not part the bolt, which shares nodes with other cells"
            f"{at}; cut where the shank is free, and let `on` and "
            "`within` cover its whole cross-section"
        )
    return np.flatnonzero(between)


def _refuse_meeting(nodes: Ints, cuts: dict[int, Cut], problem: Problem, where: str) -> None:
    for index, cut in cuts.items():
        if np.isin(nodes, cut.nodes).any():
            raise InputError(
                f"{where}: the cut meets that of bolt {problem.bolt[index].name!r}; cut each bolt "
                "once, and tighten it again with a [[step.bolt]]"
            )
