"""Stiffness matrices from scikit-fem's stock forms, as another code would bring them."""

import json
import sys
from dataclasses import replace

import numpy as np
import pytest
import skfem
from core.models import CASES
from helpers import ROOT, run
from skfem.models.elasticity import lame_parameters, linear_elasticity

import fetic
from fetic.matrices import Fixed, Gaps, Substructure, solve

EXPECTED = json.loads((CASES / "cantilever.expected.json").read_text())["values"]
FIXED = [Fixed(nodes=np.arange(9), component=axis) for axis in (0, 1)]
FLOOR = Gaps(nodes=9 * np.arange(33), normals=(0, 1), gaps=0.05)


def quarter(index, first_node=0):
    mesh = skfem.MeshQuad.init_tensor(index + np.linspace(0, 1, 9), np.linspace(0, 1, 9))
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad1()))
    return Substructure(
        stiffness=linear_elasticity(*lame_parameters(1000, 0.3)).assemble(basis),
        load=skfem.LinearForm(lambda v, _: -v[1]).assemble(basis),
        points=mesh.p.T,
        nodes=first_node + np.rint(8 * mesh.p.T @ [9, 1]).astype(int),
    )


def solve_cantilever(indices, comm=None):
    result = solve(
        [quarter(k) for k in indices], fixed=FIXED, gaps=[FLOOR], physics="plane-strain", comm=comm
    )
    assert result.converged
    assert result.summary["energy"] == pytest.approx(EXPECTED["energy"], rel=1e-6)
    assert result.contact_forces[0].sum() == pytest.approx(
        EXPECTED["contacts.floor.normal_force"], rel=1e-5
    )
    return result


def test_the_cantilever_case_agrees():
    tip = solve_cantilever(range(4)).displacements[3][-1]
    np.testing.assert_allclose(tip, EXPECTED["probes.tip"], atol=1e-6)


def test_each_rank_brings_its_own_substructures():
    pytest.importorskip("mpi4py")
    program = (
        "from mpi4py.MPI import COMM_WORLD as world;"
        "from core.test_matrices import solve_cantilever;"
        "solve_cantilever([[0, 2, 3], [], [1]][world.rank], world)"
    )
    done = run(["mpiexec", "-n", "3", sys.executable, "-c", program], cwd=ROOT / "tests")
    assert done.returncode == 0, done.stderr


def test_one_body_rests_on_another():
    lower, upper = quarter(0), quarter(0, first_node=100)
    bottom = 9 * np.arange(9)
    result = solve(
        [lower, replace(upper, points=upper.points + np.array([0, 1]))],
        fixed=[Fixed(nodes=bottom, component=1), Fixed(nodes=[0, 100], component=0)],
        gaps=[Gaps(nodes=100 + bottom, against=8 + bottom, normals=(0, 1))],
        physics="plane-strain",
    )
    assert result.contact_forces[0].sum() == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda part: {"stiffness": part.stiffness + np.eye(162)}, "resists a rigid motion"),
        (lambda part: {"load": np.zeros(5)}, "162 entries of `load`"),
        (lambda part: {"load": np.zeros((2, 81))}, "a row a node"),
        (lambda part: {"stiffness": None}, "sparse or dense matrix"),
        (lambda part: {"nodes": 0 * part.nodes}, "distinct whole numbers"),
        (lambda part: {"nodes": 1000 + part.nodes}, "no substructure has node 0"),
        (lambda part: {"load": np.full(162, np.nan)}, "not finite"),
    ],
)
def test_wrong_matrices_are_refused(spoil, message):
    part = quarter(0)
    with pytest.raises(fetic.InputError, match=message):
        solve([replace(part, **spoil(part))], fixed=FIXED, physics="plane-strain")


def test_parts_that_each_number_their_own_nodes_are_refused():
    parts = [replace(quarter(index), nodes=np.arange(81)) for index in range(2)]
    with pytest.raises(fetic.InputError, match="different points"):
        solve(parts, fixed=FIXED, physics="plane-strain")
