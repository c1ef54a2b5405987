"""Patch tests for every cell type. As a program, it prints their errors as JSON."""

import json

import numpy as np
from validation.grids import PLANE_CELLS, SOLID_CELLS, grid

import fetic
from fetic.mesh.cells import CELL_TYPES

PRESSURE = 10
MATERIALS = {"lower": (1000, 0.3), "upper": (3000, 0.2)}
CASES = [
    *(
        (cell, cell, physics)
        for cell in PLANE_CELLS
        for physics in ("plane-stress", "axisymmetric")
    ),
    *((cell, cell, "elasticity") for cell in SOLID_CELLS),
    ("triangle", "quad8", "plane-stress"),
    ("tetra10", "hexahedron", "elasticity"),
    ("hexahedron20", "tetra", "elasticity"),
]


def stack(lower, upper, physics, on="upper", materials=MATERIALS, **law):
    """Two unit boxes with distorted meshes that do not match, one pressed on the other."""
    dim = CELL_TYPES[lower].dim
    axes, up = "xyz"[:dim], np.eye(dim)[-1]
    sides = [f"upper.{axes[-1]}min", f"lower.{axes[-1]}max"]
    first, second = sides if on == "upper" else sides[::-1]
    cells = {2: ((4, 2), (5, 2)), 3: ((2, 3, 1), (3, 2, 1))}[dim]
    return fetic.Problem(
        physics=physics,
        mesh=(
            grid("lower", lower, cells[0], 0, 1, jitter=0.2, subdomains=2),
            grid("upper", upper, cells[1], up, 1 + up, jitter=0.2, seed=1, subdomains=2),
        ),
        material=tuple(fetic.Material(on=n, young=e, poisson=v) for n, (e, v) in materials.items()),
        support=(
            fetic.Support(on=f"lower.{axes[-1]}min", **{axes[-1]: 0}),
            *(fetic.Support(on=f"{n}.{a}min", **{a: 0}) for n in materials for a in axes[:-1]),
        ),
        load=(fetic.Load(name="press", on=f"upper.{axes[-1]}max", pressure=PRESSURE),),
        contact=(fetic.Contact(name="joint", on=first, against=second, **law),),
        probe=(fetic.Probe(name="top", at=tuple((1 + up).tolist()), on="upper"),),
        solver=fetic.Solver(rtol=1e-9),
    )


def error(problem):
    """The largest relative error of the contact pressure, the stress and the top's motion."""
    summary = fetic.solve(problem).summary
    joint, top = summary["contacts"]["joint"], summary["probes"]["top"]
    stresses = np.array([joint["min_pressure"], joint["max_pressure"], summary["max_von_mises"]])
    strains = [PRESSURE / material.young for material in problem.material]
    exact = [problem.material[1].poisson * strains[1]] * (len(top) - 1) + [-sum(strains)]
    errors = [*(stresses / PRESSURE - 1), *(np.divide(top, exact) - 1), not summary["converged"]]
    return float(np.abs(errors).max())


def errors():
    return {" ".join([*case, on]): error(stack(*case, on)) for case in CASES for on in MATERIALS}


if __name__ == "__main__":
    from mpi4py import MPI

    found = errors()
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps({"ranks": MPI.COMM_WORLD.size, "errors": found}))
