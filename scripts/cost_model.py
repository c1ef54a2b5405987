"""Measure the coefficients of the cost model, and print them beside those in use.

usage: OMP_NUM_THREADS=1 PYTHONPATH=tests python scripts/cost_model.py

Times are processor times on one thread, counted as the model counts them: in operations of a
single-precision matrix product. They are taken on cubes of distorted cells, all of whose
outer nodes are boundary nodes.
"""

import time
import timeit
import tracemalloc
from functools import partial
from unittest.mock import patch

import numpy as np
from validation.grids import grid

import fetic
from fetic.fem.materials import MaterialLaw, own_stiffness
from fetic.fem.physics import Physics
from fetic.fem.stiffness import assemble
from fetic.feti.cholesky import Cholesky, factor, invert
from fetic.feti.direct import fronts, preconditioner
from fetic.feti.local import costs, plan
from fetic.feti.local.banded import BandedSolver
from fetic.feti.local.compiled import CompiledSolver
from fetic.feti.local.solvers import FloatingSubdomain, PackedSolver, SharedSolver, SparseSolver
from fetic.feti.solvers.active_set import ActiveSet

STEEL = fetic.Material(on="cube", young=1.0, poisson=0.3)
SOLID, PLANE = Physics("elasticity"), Physics("plane-strain")


def seconds(work):
    return min(timeit.repeat(work, timer=time.process_time, repeat=3, number=1))


def operation(dtype, size=1000):
    matrix = np.ones((size, size), dtype)
    return seconds(lambda: matrix @ matrix) / (2 * size**3)


def floating(cells, physics=SOLID, shape="hexahedron"):
    mesh = grid("cube", shape, cells, 0, 1, jitter=0.1).data
    law = MaterialLaw(STEEL, own_stiffness(STEEL))
    K = assemble(mesh, np.zeros(mesh.cell_count, int), [law], physics)[0]
    outer = np.flatnonzero(np.isin(mesh.points, (0, 1)).any(axis=1))
    return FloatingSubdomain(K, physics.rigid_modes(mesh.points - 0.5), mesh.points, outer)


def entries(build):
    """The single-precision entries that the result keeps, and that building it needs besides."""
    tracemalloc.start()
    kept = build()
    now, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del kept
    return now / 4, (peak - now) / 4


def fill(subdomain):
    corners = subdomain.boundary[:: len(subdomain.boundary) // 8]
    return entries(partial(Cholesky, subdomain.K, subdomain.points, corners, np.float32))[0]


def local_solvers(unit):
    small, large, plane = floating(7), floating(13), floating(40, PLANE, "quad")
    n, b = small.K.shape[0], 3 * len(small.boundary)
    packed, shared, banded = (
        partial(kind, small, "dirichlet", np.float32)
        for kind in (PackedSolver, SharedSolver, BandedSolver)
    )
    many, load = [packed() for _ in range(40)], np.ones((1, b))  # more than a cache holds
    read = seconds(lambda: [solver.flexibility(load) for solver in many]) / (40 * b**2 * unit)
    yield "_READ", read

    positive = partial(np.eye, b, dtype=np.float32)
    yield "_PACKED_SETUP", seconds(lambda: factor(positive())) / (b**3 * unit)
    yield "_SHARED_SETUP", seconds(lambda: invert(positive())) / (b**3 * unit)
    condensing = seconds(partial(small.condensed, small.boundary, np.float32))
    yield "_CONDENSING", condensing / (min((n - b) * n, fill(small)) * unit)
    yield "_PACKED_TRANSIENT", entries(packed)[1] / b**2
    yield "_SHARED_TRANSIENT", entries(shared)[1] / b**2

    depth = len(banded()._whole._factor)
    yield "_BAND_DEPTH", depth / (3 * (n / 3) ** (2 / 3))
    yield "_BAND_SETUP", seconds(banded) / (n * depth**2 * unit)
    yield "_BAND_STORED", entries(banded)[0] / (n * depth)

    n, factor_entries, in_plane = large.K.shape[0], fill(large), fill(plane) / plane.K.shape[0]
    yield "_FILL", in_plane
    yield "_FILL_3D", (factor_entries / n - in_plane) / n ** (1 / 3)
    sparse = partial(SparseSolver, large, "dirichlet", np.float32)
    yield "_SPARSE_SETUP", seconds(sparse) / (factor_entries * unit)
    yield "_SPARSE_STORED", entries(sparse)[0] / factor_entries
    product = seconds(partial(sparse().flexibility, np.ones((1, 3 * len(large.boundary)))))
    yield "_SPARSE_PRODUCT", product / (factor_entries * (2 + read) * unit)


def compiled_solver(unit):
    tetrahedra, hexahedra = (
        partial(CompiledSolver, floating(7, shape=shape), "dirichlet", np.float32)
        for shape in ("tetra", "hexahedron")
    )
    tetrahedra()  # compiles, or loads what was compiled
    many = [tetrahedra() for _ in range(100)]  # more than a cache holds
    n, load = many[0].size, np.ones((1, len(many[0].boundary)))
    factor_entries, regular = (len(solver._whole[2]) for solver in (many[0], hexahedra()))
    yield "_COMPILED_FILL", factor_entries / (n * load.size)
    sheet = CompiledSolver(floating((14, 14, 1), shape="tetra"), "lumped", np.float32)
    yield "_THIN_FILL", len(sheet._whole[2]) / sheet.size**1.5
    yield "_REGULAR_FILL", regular / factor_entries
    yield "_COMPILED_SETUP", seconds(tetrahedra) / (factor_entries**2 / n * unit)
    yield "_COMPILED_STORED", entries(tetrahedra)[0] / factor_entries
    product = seconds(lambda: [solver.flexibility(load) for solver in many])
    yield "_COMPILED_PRODUCT", product / (len(many) * factor_entries * unit)


def timed_calls(owner, name, problem):
    """The processor time in one function during a solve, its calls, and the solve's products."""
    original, times = getattr(owner, name), []

    def timed(*arguments):
        start = time.process_time()
        result = original(*arguments)
        times.append(time.process_time() - start)
        return result

    with patch.object(owner, name, timed):
        products = fetic.solve(problem).summary["solver"]["hessian"]
    return sum(times), len(times), products


def tiny_subdomains(side, **options):
    """A cube in subdomains so small that the interpreter takes nearly all the time."""
    return fetic.Problem(
        mesh=(grid("cube", "hexahedron", 2 * side, 0, 1, jitter=0.1, subdomains=(side,) * 3),),
        material=(STEEL,),
        support=(fetic.Support(on="cube.xmin", x=0, y=0, z=0),),
        load=(fetic.Load(on="cube.zmax", pressure=1),),
        solver=fetic.Solver(**options),
    )


def interpreter(unit):
    iterations = []
    for side in (2, 4):
        problem = tiny_subdomains(side, preconditioner="dirichlet")
        spent, _, products = timed_calls(ActiveSet, "correct", problem)
        iterations.append(spent / (products * unit))
    batch = (iterations[1] - iterations[0]) / (4**3 - 2**3)
    yield "_BATCH", batch
    yield "_PRODUCT_OVERHEAD", iterations[0] - 2**3 * batch


def direct_solver(unit):
    yield "_OPERATION", operation(np.float64) / unit
    size = 1500
    total, places = np.ones((size, size)), (np.arange(size)[::-1], np.ones(size, bool))
    # A front takes a block from each of two children, into newly allocated memory.
    add = seconds(lambda: fronts._add_block(np.zeros_like(total), places, places, total))
    yield "_ENTRY", 2 * add / (size**2 * unit)
    with patch.object(preconditioner.DirectPreconditioner, "worth", return_value=True):
        spent, calls, _ = timed_calls(fronts, "_eliminated", tiny_subdomains(2))
    yield "_FRONT", spent / (calls * unit)


if __name__ == "__main__":
    unit = operation(np.float32)
    print(f"The unit of time is {unit * 1e12:.1f} ps.\n")
    print("| coefficient | in use | measured |\n|---|---|---|")
    for measure, module in (
        (local_solvers, costs),
        (compiled_solver, costs),
        (interpreter, plan),
        (direct_solver, preconditioner),
    ):
        for name, value in measure(unit):
            print(f"| `{name}` | {getattr(module, name):.3g} | {value:.3g} |")
