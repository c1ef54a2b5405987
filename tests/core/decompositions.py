"""Run under MPI: prints the meshes that all ranks together cut otherwise than one rank does."""

import hashlib
import json
import sys
from pathlib import Path

import meshio
import numpy as np
import skfem
from core.models import CASES, block
from helpers import ROOT
from msgspec.structs import replace
from readers.untidy import version2

import fetic
from fetic import Bolt, Bounds, Material, Mesh, Plane
from fetic.mesh.box import Lattice
from fetic.parallel.team import Team
from fetic.partition import labels
from fetic.partition.decompose import decompose


def of(data, subdomains, **changes):
    return block(mesh=(Mesh(name="block", data=data, subdomains=subdomains),), **changes)


def hairpin():
    """Two arms so close that round parts would take cells of both."""
    grid = skfem.MeshTri.init_tensor(np.linspace(0, 40, 81), np.linspace(0, 2.5, 16))
    x, y = grid.p[:, grid.t].mean(axis=1)
    arms = grid.remove_elements(np.flatnonzero((x > 1) & (abs(y - 1.25) < 0.08)))
    return meshio.Mesh(arms.p.T, [("triangle", arms.t.T)])


def mixed():
    """Quadrilaterals and triangles, with a set of nodes."""
    whole = Lattice((0, 0), (1, 1), (20, 20)).whole()
    quads, rest = np.split(whole.blocks[0].nodes, [130])
    cells = [("quad", quads), ("triangle", np.vstack([rest[:, :3], rest[:, [0, 2, 3]]]))]
    return meshio.Mesh(whole.points, cells, point_sets={"some": np.arange(0, 441, 3)})


def cut_strip(path, team):
    """A strip from a file, cut along its faces and by a plane, with a set of nodes across both."""
    if team.rank == 0:
        whole = Lattice((0, 0), (4, 9), (4, 9)).whole()
        (x, y), ids = whole.points.T, 1 + np.arange(len(whole.points))
        quads = np.random.default_rng(0).permutation(whole.blocks[0].nodes) + 1
        line = np.column_stack([ids[y == 3][:-1], ids[y == 3][1:]])
        entities = [("quad", 1, quads), ("line", 2, line), ("vertex", 3, ids[x < 2, None])]
        path.write_text(version2(ids, np.c_[x, y, 0 * x], entities))
    team.broadcast(None)
    cuts = {"faces": "block.2", "plane": Plane(point=(0, 6.2), normal=(0, 1))}
    bolts = tuple(Bolt(name=name, on="block.1", cut=cut, force=1) for name, cut in cuts.items())
    mesh = Mesh(name="block", file=str(path), subdomains=5)
    return block(physics="plane-strain", mesh=(mesh,), bolt=bolts)


def problems():
    bracket = fetic.load(CASES / "bracket.toml", ["mesh.bracket.subdomains=20"])
    steel = Material(
        on="block", within=Bounds(min=(0, 0, 0.6), max=(1, 1, 1)), young=1e7, poisson=0
    )
    zones = {"material": (*block().material, steel)}
    bolt = Bolt(name="b", on="block", cut=Plane(point=(0, 0, 0.4), normal=(0, 0, 1)), force=1)
    stack = Lattice((0, 0, 0), (1, 1, 1), (17, 16, 9)).whole()
    stack = meshio.Mesh(stack.points, [("hexahedron", stack.blocks[0].nodes)])
    box = replace(block().mesh[0], name="other")
    return {
        "round": (bracket, 3),
        "first release": (bracket, 3, True),
        "folded": (of(hairpin(), 12), 2),
        "mixed": (of(mixed(), 7), 2),
        "zones": (block((8, 8, 10), 9, **zones), 3),
        "bolt": (block((6, 6, 10), 4, bolt=(bolt,)), 3),
        "bolts in a file": (fetic.load(ROOT / "problems" / "bolted-joint.toml"), 3),
        "stacked": (of(stack, None, **zones), 3),
        "grid": (of(stack, (3, 1, 2)), 3),
        "fewer cells than ranks": (block(mesh=(*block((2, 1, 1), 2).mesh, box)), 3),
    }


def digests(team, problem, dim, first_release=False):
    parts, found = decompose(problem, dim, dim, team, first_release), []
    for each in parts.subdomains:
        mesh = each.mesh
        arrays = [each.nodes, each.border, mesh.points, mesh.node_ids, mesh.cell_ids]
        arrays += [b.nodes for b in mesh.blocks] + [r.members for r in mesh.regions.values()]
        data = b"".join(array.tobytes() for array in arrays if array is not None)
        found.append((each.index, each.body, [*mesh.regions], hashlib.sha256(data).digest()))
    return [each for share in team.collect(found) for each in share], parts.body_meshes


if __name__ == "__main__":
    from mpi4py import MPI

    team, cases = Team(MPI.COMM_WORLD), problems()
    cases["cut along faces"] = cut_strip(Path(sys.argv[1], "strip.msh"), team), 2
    labels._GROUP = 5  # so that METIS gets several groups of a small mesh
    differ = [
        name for name, case in cases.items() if digests(team, *case) != digests(Team(), *case)
    ]
    sys.modules["pymetis"] = None
    if digests(team, *cases["folded"]) != digests(Team(), *cases["folded"]):
        differ.append("without METIS")
    if team.rank == 0:
        print(json.dumps(differ))
