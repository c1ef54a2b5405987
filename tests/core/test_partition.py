import json
import sys

import meshio
import numpy as np
import pytest
import skfem
from core.decompositions import hairpin
from core.models import CASES, block, by_position, solved
from helpers import ROOT, run
from msgspec.structs import replace

import fetic
from fetic import Bounds, Material, Mesh, Solver
from fetic.mesh.box import Lattice
from fetic.mesh.readers import from_meshio, from_skfem, read_mesh
from fetic.mesh.submesh import Submesh
from fetic.mesh.topology import face_neighbours, joined
from fetic.parallel.team import Team
from fetic.partition import labels as labelling
from fetic.partition.labels import label_cells
from fetic.partition.sizes import Sizes
from fetic.partition.spreading import SpreadMesh
from fetic.pipeline import check
from fetic.problem.validate import validated


def sizes(problem):
    return check(validated(problem), Team())


def labelled(mesh, count, zones=0, rounded=True):
    zones = zones + np.zeros(mesh.cell_count, int)
    spread = SpreadMesh(Submesh.whole(mesh), Team())
    return label_cells(spread, zones, len(mesh.points), count, Sizes(1, 1, rounded))


def shuffled_box(cells, origin):
    """A block of hexahedra as a file might hold it: far away, and in no order."""
    rng = np.random.default_rng(0)
    mesh = Lattice((0, 0, 0), (1, 1, 1), cells).whole()
    order = rng.permutation(len(mesh.points))
    nodes = rng.permutation(np.argsort(order)[mesh.blocks[0].nodes])
    return meshio.Mesh(mesh.points[order] + origin, [("hexahedron", nodes)])


def test_a_label_in_two_places_becomes_two_subdomains():
    row = SpreadMesh(Submesh.whole(Lattice((0, 0), (4, 1), (4, 1)).whole()), Team())
    assert row.joined(np.array([0, 1, 1, 0]))[0].tolist() == [0, 2, 2, 1]


@pytest.mark.parametrize("subdomains", [None, (2, 2, 2)])
def test_congruence_is_found_in_a_shuffled_mesh_from_a_file(subdomains):
    mesh = Mesh(name="block", data=shuffled_box((16, 16, 16), 123.456), subdomains=subdomains)
    found = sizes(block(mesh=(mesh,), support=(), load=(), contact=(), probe=()))
    assert (found["subdomains"], found["distinct_subdomains"]) == (8, 1)


def test_subdomains_of_different_material_share_nothing():
    upper = Bounds(min=(0, 0, 0.5), max=(1, 1, 1))
    stiffer = Material(on="block", within=upper, young=2000, poisson=0.25)
    problem = block()
    assert sizes(problem)["distinct_subdomains"] == 1
    assert (
        sizes(replace(problem, material=(*problem.material, stiffer)))["distinct_subdomains"] == 2
    )
    assert sizes(replace(problem, solver=Solver(reuse=False)))["distinct_subdomains"] == 8


def test_axisymmetric_rings_of_different_radius_share_nothing():
    ring = Mesh(
        name="block", box=fetic.Box(min=(1, 0), max=(3, 3), cells=(4, 6)), subdomains=(2, 3)
    )
    problem = block(physics="axisymmetric", mesh=(ring,), support=(), load=(), contact=(), probe=())
    assert sizes(problem)["distinct_subdomains"] == 2


@pytest.mark.parametrize("subdomains", [None, 3])
def test_subdomains_stop_at_a_large_jump_in_stiffness(subdomains):
    layer = Bounds(min=(0, 0, 0.6), max=(1, 1, 1))
    problem = block(cells=(3, 3, 5), subdomains=subdomains)
    steel = Material(on="block", within=layer, young=1e7, poisson=0.25)
    cells = solved(replace(problem, material=(*problem.material, steel))).to_pyvista().cell_data
    pairs = np.unique(np.column_stack([cells["subdomain"], cells["material"]]), axis=0)
    assert len(pairs) == len(np.unique(cells["subdomain"])) > 1


@pytest.mark.parametrize("subdomains", [1, 5, 60, (1, 1, 1), (3, 1, 2), (5, 4, 3), None])
def test_any_decomposition_gives_uniaxial_stress(subdomains):
    result = solved(block(cells=(5, 4, 3), subdomains=subdomains))
    assert len(result.points) == 6 * 5 * 4
    exact = result.points * [0.0025, 0.0025, -0.01]
    np.testing.assert_allclose(result.displacement, exact, atol=1e-7)
    np.testing.assert_allclose(by_position(result, "stress") - [0, 0, -10, 0, 0, 0], 0, atol=1e-3)


def test_a_graded_material_is_not_cut_at_every_layer():
    layers = [
        Material(
            on="block", within=Bounds(min=(0, 0, k / 20), max=(1, 1, 1)), young=1.2**k, poisson=0.3
        )
        for k in range(20)
    ]
    assert sizes(block(cells=(2, 2, 20), subdomains=None, material=layers))["subdomains"] == 2


@pytest.fixture
def no_metis(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)


@pytest.mark.parametrize("count", [2, 7, 16])
def test_without_metis_parts_are_even_joined_and_within_their_zone(no_metis, count):
    mesh = from_skfem(skfem.MeshTet.init_ball(3), "the ball")
    neighbours, zones = face_neighbours(mesh), 1 * (mesh.cell_centroids[:, 0] > 0)
    labels = labelled(mesh, count, zones)
    assert labels.max() + 1 == count == joined(neighbours, labels).max() + 1
    assert len(np.unique(2 * labels + zones)) == count
    assert np.bincount(labels) == pytest.approx(mesh.cell_count / count, rel=0.25)
    assert np.mean(np.diff(labels[neighbours]) != 0) < 0.2  # random labels cut half or more


@pytest.mark.parametrize("subdomains", [5, 60])
def test_without_metis_the_answer_is_the_same(no_metis, subdomains):
    result = solved(block(cells=(5, 4, 3), subdomains=subdomains))
    assert result.summary["subdomains"] == subdomains
    exact = result.points * [0.0025, 0.0025, -0.01]
    np.testing.assert_allclose(result.displacement, exact, atol=1e-7)


def test_rounded_subdomains_of_tetrahedra_have_fewer_border_nodes_than_those_of_metis():
    pytest.importorskip("pymetis")
    mesh = read_mesh(CASES / "bracket.msh")

    def copies(rounded):
        labels = labelled(mesh, 12, rounded=rounded)
        assert labels.max() == 11 and np.bincount(labels).max() < 1.6 * len(labels) / 12
        return len(np.unique(mesh.blocks[0].nodes * 12 + labels[:, None]))

    assert copies(True) < copies(False)


@pytest.mark.parametrize("group", [5, 128])
def test_a_folded_mesh_gets_even_and_joined_parts_however_many_groups_cut_it(monkeypatch, group):
    pytest.importorskip("pymetis")
    cuts, cut_groups = [], labelling.cut_groups
    monkeypatch.setattr(labelling, "_GROUP", group)
    monkeypatch.setattr(labelling, "cut_groups", lambda *a: cuts.append(a[-1]) or cut_groups(*a))
    mesh = from_meshio(hairpin(), "the hairpin")
    labels = labelled(mesh, 12)
    assert (len(cuts[0]) > 1) == (group < 12)
    assert labels.max() + 1 == 12 == joined(face_neighbours(mesh), labels).max() + 1
    assert np.bincount(labels).max() < 1.6 * len(labels) / 12


def test_three_ranks_make_the_same_subdomains_as_one(tmp_path):
    command = ["mpiexec", "-n", "3", sys.executable, "-m", "core.decompositions", tmp_path]
    done = run(command, env={"PYTHONPATH": f"{ROOT}:{ROOT / 'tests'}"})
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == []
