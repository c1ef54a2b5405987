"""The reference solver is only a yardstick if it is right itself."""

import json

import numpy as np
import pytest
from helpers import ROOT
from scipy import sparse

from reference.bodies import box, structured
from reference.model import Model
from reference.optimum import NoOptimum, check_optimal
from reference.shapes import TYPES, shape
from reference.solver import solve

CASES = ["cantilever", "cube-open", "lift-off", "membranes", "membranes-coercive"]
CASES += ["bracket", "steel-on-rubber"]


@pytest.mark.parametrize("name", CASES)
def test_gives_the_expected_values_of_the_cases(name):
    path = ROOT / "tests" / "cases" / f"{name}.toml"
    expected = json.loads(path.with_suffix(".expected.json").read_text())["values"]
    answer = solve(Model.load(path))
    assert answer.displacement.size == expected["dofs"]
    assert answer.energy == pytest.approx(expected["energy"], rel=1e-7)
    for contact, totals in answer.contacts.items():
        force = expected[f"contacts.{contact}.normal_force"]
        assert totals["normal_force"] == pytest.approx(force, rel=1e-7)


def pressed_block(kind, physics):
    """A distorted block of height 1 on a floor, under a pressure of 3."""
    dim = shape(kind).dim
    corners = box([0] * dim, [1] * dim, [2] * dim).points.reshape(*[3] * dim, dim)
    corners[(1,) * dim] += 0.1
    up = "xyz"[dim - 1]
    problem = {
        "physics": physics,
        "mesh": [{"name": "block", "file": "block"}],
        "material": [{"on": "block", "young": 100, "poisson": 0.3}],
        "load": [{"on": f"block.{up}max", "pressure": 3}],
        "contact": [
            {
                "name": "floor",
                "on": f"block.{up}min",
                "plane": {"point": [0] * dim, "normal": np.eye(dim)[-1]},
            }
        ],
    }
    return Model(problem, {"block": structured(corners, [kind])})


@pytest.mark.parametrize(
    ("kind", "physics"),
    [(kind, "elasticity") for kind in TYPES if shape(kind).dim == 3]
    + [(k, p) for k in TYPES if shape(k).dim == 2 for p in ("plane-stress", "axisymmetric")],
)
def test_uniaxial_stress_is_exact(kind, physics):
    answer = solve(pressed_block(kind, physics))
    area = np.pi if physics == "axisymmetric" else 1
    assert answer.displacement[:, -1] == pytest.approx(-0.03 * answer.points[:, -1], abs=1e-10)
    assert answer.contacts["floor"]["normal_force"] == pytest.approx(3 * area)
    assert answer.energy == pytest.approx(-0.045 * area)


@pytest.mark.parametrize(
    ("load", "u", "force", "miss"),
    [
        (2, 1, 0, "equilibrium"),
        (2, 2, 0, "non-penetration"),
        (0, 1, -1, "sign"),
        (2, 0.5, 1.5, "complementarity"),
    ],
)
def test_the_optimality_check_rejects_each_kind_of_miss(load, u, force, miss):
    one = sparse.eye_array(1)
    with pytest.raises(NoOptimum, match=miss):
        check_optimal(one, np.array([load]), one, np.ones(1), np.array([u]), np.array([force]))
