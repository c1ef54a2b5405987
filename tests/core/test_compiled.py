"""The compiled factorisation against dense algebra, and when it is used."""

import os
import subprocess
import sys

import numpy as np
import pytest
from core.models import CASES
from reference.assemblies import random_assembly
from reference.campaign import save
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu
from validation.grids import grid

import fetic
from fetic.feti.local import plan, stiffness
from fetic.feti.local.compiled import CompiledSolver

pytest.importorskip("numba", reason="numba has no wheel for this platform")
from fetic.compiled import blocks, ldl
from fetic.compiled.ordering import minimum_fill

NONE = np.zeros(0, np.int64)
DOUBLE = np.dtype(float)


def random_matrix(seed):
    """Positive definite, from 1 to 140 nodes, and from diagonal to full."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(1, 140)) if seed else 1
    linked = np.kron(rng.random((nodes, nodes)) < rng.random() ** 4, np.ones((3, 3)))
    dense = rng.standard_normal(linked.shape) * linked
    dense += dense.T
    dense += np.diag(np.abs(dense).sum(axis=1) + 1)
    return dense, rng


def arrays(dense):
    K = csc_array(dense).tobsr((3, 3))
    return K.indptr, K.indices, K.data.ravel()


@pytest.mark.parametrize("seed", range(25))
def test_products_and_solves_match_dense_ones(seed):
    dense, rng = random_matrix(seed)
    K, nodes, x = arrays(dense), np.arange(len(dense) // 3), rng.standard_normal((2, len(dense)))
    U = blocks.upper_columns(K, nodes.astype(np.uint16), nodes, np.empty(0))
    assert blocks.symmetric_product(U, x) == pytest.approx(x @ dense, abs=1e-10)
    assert ldl.solve(*ldl.factor(K, NONE, NONE, DOUBLE), x) @ dense == pytest.approx(x, abs=1e-11)

    outer = rng.random(len(nodes)) < seed % 5 / 4  # from none to all
    b, i = np.repeat(outer, 3), np.repeat(~outer, 3)
    S = dense[b][:, b] - dense[b][:, i] @ np.linalg.solve(dense[i][:, i], dense[i][:, b])
    interior, places = ldl.factor(K, nodes[outer], NONE, DOUBLE)
    U_b = blocks.upper_columns(K, places, nodes[outer], np.empty(0))
    found = ldl.schur_product(interior, U_b, np.ascontiguousarray(x[:, b]))
    assert found == pytest.approx(x[:, b] @ S, abs=1e-10)


def test_a_node_far_stiffer_in_one_direction_keeps_its_digits():
    axis = np.array([1.0, 2, 3]) / 14**0.5
    dense, load = (
        np.eye(3) + 1e8 * np.outer(axis, axis),
        np.array([[2.0, -1, 0]]),
    )  # across the axis
    found = ldl.solve(*ldl.factor(arrays(dense), NONE, NONE, DOUBLE), load)
    assert found == pytest.approx(load, abs=1e-6)


@pytest.mark.parametrize("entry", [-1.0, np.nan])
@pytest.mark.parametrize("unknown", [3, 4, 5])
def test_a_matrix_that_is_not_positive_definite_is_refused(unknown, entry):
    dense = random_matrix(3)[0]
    dense[unknown, unknown] = entry
    with pytest.raises(np.linalg.LinAlgError):
        ldl.factor(arrays(dense), NONE, NONE, DOUBLE)


@pytest.mark.parametrize("cells", ["tetra", "tetra10", "hexahedron"])
def test_the_order_fills_about_as_little_as_superlus(cells):
    nodes = grid("cube", cells, 4 if cells == "tetra10" else 7, 0, 1).data.blocks[0].nodes
    pairs = np.repeat(nodes, nodes.shape[1]), np.tile(nodes, nodes.shape[1]).ravel()
    graph = csc_array((-np.ones(len(pairs[0])), pairs))
    graph = csc_array(graph + 1e4 * eye_array(graph.shape[0]))
    index = graph.indptr.astype(np.int32), graph.indices.astype(np.int32)
    order = minimum_fill(*index, np.arange(graph.shape[0]))
    assert sorted(order) == list(range(graph.shape[0]))
    ours, theirs = splu(graph[order][:, order], "NATURAL"), splu(graph, "MMD_AT_PLUS_A")
    assert ours.L.nnz < 1.1 * theirs.L.nnz


@pytest.mark.parametrize("setting", ["precision=mixed", "preconditioner=lumped", "rescale=false"])
def test_a_solve_gives_the_answer_of_the_dense_solvers(setting, monkeypatch):
    def solve(*more):
        return fetic.solve(fetic.load(CASES / "bracket.toml", [f"solver.{setting}", *more]))

    expected, kinds, build = solve("solver.operator=dense"), set(), stiffness.local_solver
    monkeypatch.setattr(plan, "_NUMBA_START", 0)
    monkeypatch.setattr(
        stiffness, "local_solver", lambda *given: kinds.add(given[1]) or build(*given)
    )
    found = solve()
    assert kinds == {CompiledSolver}
    assert found.converged
    largest = np.abs(expected.displacement).max()
    assert found.displacement == pytest.approx(expected.displacement, abs=1e-5 * largest)


def test_many_short_systems_add_up_to_a_factorisation(monkeypatch, tmp_path):
    """Each Newton system of this sheet with friction is soon solved, but too roughly."""
    save(random_assembly(6055, 1), tmp_path)
    monkeypatch.setattr(plan, "_NUMBA_START", 0)
    result = fetic.solve(fetic.load(tmp_path / "problem.toml", ["solver.max_products=2000"]))
    assert result.converged
    assert result.summary["solver"]["factorisations"] > 0


def python(code, **variables):
    command, env = [sys.executable, "-c", code], os.environ | variables
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=120).stdout


def test_a_small_problem_does_not_import_numba():
    solve = f"import fetic, sys; fetic.solve(fetic.load({str(CASES / 'bracket.toml')!r}))"
    assert python(f"{solve}; print('numba' in sys.modules)") == "False\n"


def test_cached_loops_run_without_numbas_compiler_where_that_is_known_to_work():
    code = """
import sys, numba, numpy as np
from fetic.compiled import jit, ordering
path = np.array([0, 2, 5, 7], np.int32), np.array([0, 1, 0, 1, 2, 1, 2], np.int32)
print(ordering.minimum_fill(*path, np.arange(3))[0] != 1)
print(("numba.np.arraymath" in sys.modules) != (numba.version_info.short in jit._KNOWN_CACHES))
"""
    assert python(code).startswith("True\n")  # which fills the cache
    assert python(code) == "True\nTrue\n"


def test_loops_are_compiled_where_no_folder_takes_the_cache():
    code = "from fetic.compiled.ldl import solve; print(solve.stats.cache_path)"
    # Of the places that numba tries, only the one named by a variable is left, and that is unset.
    places = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": ""}
    assert python(code, **places) == "None\n"
    assert python(code) not in ("", "None\n")
