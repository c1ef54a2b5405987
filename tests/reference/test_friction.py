"""Friction on random blocks, judged by the forces that the reference's stiffness finds."""

import msgspec
import numpy as np
import pytest
from scipy.spatial import KDTree

import fetic
from reference import assembly
from reference.model import Model

YOUNG, TOLERANCE = 1000.0, 1e-4
PATH = (0, 1, 0.3, -1)  # factors on the shear, under a constant pressure


def random_block(seed):
    """A block on a floor, held by friction alone or dragged by its top."""
    rng = np.random.default_rng(seed)
    dim, tresca, dragged = 2 + seed % 2, seed // 2 % 3 == 2, seed // 6 % 2
    axes, up, coefficient = "xyz"[:dim], np.eye(dim)[-1], rng.uniform(0.1, 1.5)
    heading = rng.normal(size=dim) * (1 - up)
    heading /= np.linalg.norm(heading)
    top = f"block.{axes[-1]}max"
    cells = rng.integers(4, 9, dim) // (dim - 1)
    box = {"min": [0] * dim, "max": (1 - up / 2).tolist(), "cells": cells.tolist()}
    floor = {"point": [0] * dim, "normal": up.tolist()}
    law = "slip_bound" if tresca else "friction"
    problem = {
        "physics": "elasticity" if dim == 3 else "plane-strain",
        "mesh": [{"name": "block", "box": box, "subdomains": rng.integers(1, 3, dim).tolist()}],
        "material": [{"on": "block", "young": YOUNG, "poisson": rng.uniform(0.1, 0.45)}],
        "contact": [{"on": f"block.{axes[-1]}min", "plane": floor, law: coefficient}],
        "step": [{"scale": {"shear": factor}} for factor in PATH],
        "solver": {"predictor": seed % 5 != 4},
    }
    if dragged:
        drag = dict(zip(axes[:-1], (2 * coefficient / YOUNG * heading).tolist(), strict=False))
        press = {"on": top, axes[-1]: -0.5 / YOUNG}
        return problem | {"support": [press, {"on": top, "name": "shear", **drag}]}
    shear = {"on": top, "name": "shear", "traction": (min(coefficient, 1) * 0.7 * heading).tolist()}
    return problem | {"load": [{"on": top, "pressure": 1}, shear]}


def displacements(model):
    result = fetic.solve(msgspec.convert(model.problem, fetic.Problem))
    assert result.converged, result.summary["reason"]
    order = KDTree(result.points[:, : model.dim]).query(model.points)[1]
    return [step.point_data["displacement"][order, : model.dim] for step in result.steps]


def load_case(model, factor):
    """The nodal loads and the prescribed values, with the shear scaled."""
    loads = [
        entry | {"traction": [factor * t for t in entry["traction"]]} if "name" in entry else entry
        for entry in model.entries("load")
    ]
    scaled = Model(model.problem | {"load": loads}, {})
    prescribed = assembly.supports(model).reshape(model.points.shape)
    prescribed[:, :-1] *= factor
    return assembly.load(scaled), prescribed


def misfit(model, steps):
    """The largest relative violation of equilibrium, the supports, contact or the friction law."""
    (contact,) = model.entries("contact")
    unit = Model(model.problem | {"load": [{"on": contact["on"], "pressure": 1}]}, {})
    areas = assembly.load(unit).reshape(model.points.shape)[:, -1]
    base, stiffness, errors = areas > 0, assembly.stiffness(model), []
    for factor, before, u in zip(PATH, [0 * steps[0], *steps], steps, strict=False):
        load, prescribed = load_case(model, factor)
        forces = (stiffness @ u.ravel() - load).reshape(u.shape)
        force, length = np.abs(forces).max(), np.abs(u).max()
        normal, shear = forces[base, -1] / force, forces[base, :-1] / force
        bound = contact.get("friction", 0) * np.maximum(normal, 0)
        bound += contact.get("slip_bound", 0) * areas[base] / force
        # The law holds if a step against the sliding, cut back to the bound, changes nothing.
        trial = shear - (u - before)[base, :-1] / length
        size = np.maximum(np.linalg.norm(trial, axis=1), 1e-300)
        errors += [
            forces[np.isnan(prescribed) & ~base[:, None]] / force,
            np.nan_to_num(u - prescribed) / length,
            np.minimum(normal, u[base, -1] / length),
            shear - trial * np.minimum(1, bound / size)[:, None],
        ]
    return max(np.abs(error).max() for error in errors)


@pytest.mark.parametrize("seed", range(12))
def test_every_load_step_obeys_the_friction_law(seed):
    model = Model(random_block(seed), {})
    assert misfit(model, displacements(model)) < TOLERANCE


@pytest.mark.parametrize(("seed", "law"), [(6, "friction"), (7, "friction"), (10, "slip_bound")])
def test_a_bound_that_is_one_percent_off_is_noticed(seed, law):
    model = Model(random_block(seed), {})
    steps = displacements(model)
    model.entries("contact")[0][law] *= 1.01
    assert misfit(model, steps) > TOLERANCE
