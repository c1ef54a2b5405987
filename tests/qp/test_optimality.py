"""Every variant's answer to random programs satisfies the KKT conditions."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from fetic.qp import Discs, mprgp, smale
from fetic.qp.expansions import EXPANSIONS

METHODS = [{"expansion": name} for name in EXPANSIONS] + [
    {"fallback": 0},
    {"fallback": 1},
    {"proportioning": "reduced"},
    {"proportioning": "reduced", "expansion": "fixed", "alpha_u": 1.0},
    {"gamma": 0.3},
    {"gamma": 5.0},
]


def random_program(seed, *, discs=False):
    """A, b and the keywords of the feasible set, which contains zero. Odd seeds are singular."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(12, 30))
    stiffness, size = 10 ** rng.uniform(-6, 6, 2)
    B = rng.normal(size=(n, n // 2 if seed % 2 else 2 * n))
    A = stiffness * B @ B.T / n
    lower, upper = -size * rng.random(n), size * rng.random(n)
    lower[-1] = upper[-1] = 0
    if seed % 2 == 0:
        lower[rng.random(n) < 0.4], upper[rng.random(n) < 0.4] = -np.inf, np.inf
    feasible = {"lower": lower, "upper": upper}
    if discs:
        pairs = rng.permutation(10).reshape(5, 2)
        lower[:10], upper[:10] = -np.inf, np.inf
        radii = size * np.array([0, 0.05, 0.3, 1, 3 if seed % 2 else np.inf])
        centers = rng.uniform(-0.5, 0.5, (5, 2)) * np.minimum(radii, size)[:, None]
        feasible["discs"] = Discs(pairs, centers, radii)
    return A, stiffness * size * rng.normal(size=n), feasible


def assert_optimal(x, gradient, tolerance, lower=-np.inf, upper=np.inf, discs=None):
    assert np.all((lower <= x) & (x <= upper))
    unexplained = np.where(x == lower, np.minimum(gradient, 0), gradient)
    unexplained = np.where(x == upper, np.maximum(unexplained, 0), unexplained)
    for pair, center, radius in zip(*vars(discs).values(), strict=True) if discs else ():
        arm = x[pair] - center
        assert np.hypot(*arm) <= radius + 1e-12 * np.abs(x).max()
        if radius == 0:
            unexplained[pair] = 0
        elif np.hypot(*arm) > radius * (1 - 1e-10):
            unexplained[pair] -= min(gradient[pair] @ arm, 0) * arm / radius**2
    assert np.linalg.norm(unexplained) <= tolerance


@pytest.mark.parametrize("discs", [False, True])
@pytest.mark.parametrize("method", METHODS, ids=str)
def test_mprgp(method, discs):
    for seed in range(8):
        A, b, feasible = random_program(seed, discs=discs)
        result = mprgp(A, b, **feasible, **method, rtol=1e-10)
        assert result.converged
        assert_optimal(result.x, A @ result.x - b, 1e-8 * np.linalg.norm(b), **feasible)


@pytest.mark.parametrize("variant", ["M", "rho", "rhoM"])
@pytest.mark.parametrize("method", METHODS, ids=str)
def test_smale(method, variant):
    first = 3 * METHODS.index(method)
    for seed in range(first, first + 3):
        A, b, feasible = random_program(seed, discs=seed % 3 == 0)
        rng = np.random.default_rng(seed)
        G = rng.normal(size=(3, len(b))) * 10 ** rng.uniform(-3, 3, (3, 1))
        e = G @ mprgp(A, -b, **feasible).x / 2
        result = smale(A, b, G, e, **feasible, **method, variant=variant, rtol=1e-10)
        assert result.converged
        gradient = A @ result.x - b + G.T @ result.multipliers
        assert_optimal(result.x, gradient, 1e-7 * np.linalg.norm(b), **feasible)
        allowed = 1e-9 * np.linalg.norm(G, axis=1) * np.linalg.norm(result.x)
        assert np.all(np.abs(G @ result.x - e) <= allowed)


@pytest.mark.parametrize("sides", [(), ("lower",), ("upper",)])
def test_bounds_on_one_side_or_none(sides):
    A, b, _ = random_program(2)
    feasible = dict.fromkeys(sides, 0)
    result = mprgp(A, b, **feasible, rtol=1e-10)
    assert_optimal(result.x, A @ result.x - b, 1e-10 * np.linalg.norm(b), **feasible)


def without_transpose(matrix):
    return LinearOperator(matrix.shape, lambda v: matrix @ v)


@pytest.mark.parametrize(
    "form",
    [np.ndarray.tolist, sp.coo_matrix, sp.csc_array, aslinearoperator, without_transpose],
)
def test_projection_onto_the_simplex_in_every_matrix_form(form):
    G = np.array([[1.0, 1, 1], [2, 2, 2]])
    result = smale(form(np.eye(3)), [1, 0.5, -1], form(G), [1, 2], lower=0, rtol=1e-10)
    assert result.x == pytest.approx([0.75, 0.25, 0], abs=1e-9)


def test_many_sparse_and_redundant_equalities():
    n = 3000
    pairs = sp.kron(sp.eye_array(n // 2), np.array([[1.0, -1.0]]))
    G, b = sp.vstack([pairs, pairs]), np.random.default_rng(0).normal(size=n)
    result = smale(sp.eye_array(n), b, G, lower=0, rtol=1e-10)
    expected = np.repeat(np.maximum(b.reshape(-1, 2).mean(axis=1), 0), 2)
    assert result.x == pytest.approx(expected, abs=1e-7)
    assert_optimal(result.x, result.x - b + G.T @ result.multipliers, 1e-7, lower=0)


@pytest.mark.parametrize("stiffness", [0, 1e-9])
def test_equalities_hold_when_the_cost_is_all_but_linear(stiffness):
    result = smale(stiffness * np.eye(3), [3, 2, 1], [[1, 1, 1]], [1.5], lower=0, upper=1)
    assert result.converged
    assert result.x == pytest.approx([1, 0.5, 0], abs=1e-5)


def test_a_solution_of_zero_is_reached():
    A, b, _ = random_program(2)
    result = smale(A, b, np.ones((1, len(b))), lower=0)
    assert result.converged
    assert not result.x.any()


def test_hessian_need_be_convex_only_where_the_equalities_hold():
    result = smale(np.diag([2.0, -1]), [1, 0], [[0, 1]], [3])
    assert result.x == pytest.approx([0.5, 3])


def test_nearest_point_of_a_disc():
    result = mprgp(np.eye(2), [4, 5], discs=Discs([[0, 1]], [[1, 1]], [2.5]), rtol=1e-12)
    assert result.x == pytest.approx([2.5, 3])


def test_norm_is_found_although_ones_are_in_the_kernel():
    n = 20
    A = 2 * np.eye(n) - np.roll(np.eye(n), 1, 0) - np.roll(np.eye(n), -1, 0)
    b = np.sin(np.arange(n) ** 2)
    result = mprgp(A, b, lower=-0.3, upper=0.3, expansion="fixed", rtol=1e-9)
    assert result.counts.cost_increases == 0
    assert_optimal(result.x, A @ result.x - b, 1e-8, -0.3, 0.3)


def test_an_underrated_norm_is_corrected():
    A, b, feasible = random_program(4, discs=True)
    result = mprgp(A, b, **feasible, expansion="fixed", norm=np.linalg.norm(A, 2) / 50)
    assert result.converged


def test_warm_starts_need_no_step():
    A, b, feasible = random_program(0)
    cold = mprgp(A, b, **feasible, rtol=1e-9)
    assert mprgp(A, b, **feasible, x0=cold.x).history == ()
    G = np.ones((1, len(b)))
    e = G @ cold.x / 2
    cold = smale(A, b, G, e, **feasible, rtol=1e-9)
    assert smale(A, b, G, e, **feasible, x0=cold.x, multipliers0=cold.multipliers).history == ()


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_history_tells_the_truth(method):
    A, b, feasible = random_program(1)
    seen = []
    result = mprgp(A, b, **feasible, **method, callback=lambda *both: seen.append(both))
    assert tuple(step for step, _ in seen) == result.history
    for step, x in seen:
        assert step.cost == pytest.approx(x @ A @ x / 2 - b @ x, rel=1e-9, abs=0)
        free = (feasible["lower"] < x) & (x < feasible["upper"])
        assert step.free_gradient == pytest.approx(
            np.linalg.norm((A @ x - b)[free]), abs=1e-10 * np.linalg.norm(b)
        )
        total = np.hypot(step.free_gradient, step.chopped_gradient)
        assert step.projected_gradient == pytest.approx(total, rel=1e-12, abs=0)
    for kind in ("cg", "expansion", "proportioning"):
        assert result.counts[kind] == sum(step.kind == kind for step in result.history)
    assert result.history[-1].products == result.counts.hessian


def test_fallback_1_undoes_every_increase_and_fallback_0_none():
    increases = 0
    for seed in range(1, 20, 2):
        A, b, feasible = random_program(seed)
        never, always = (mprgp(A, b / 100, **feasible, fallback=rule) for rule in (0, 1))
        increases += always.counts.cost_increases
        assert never.counts.fallbacks == 0
        assert always.counts.fallbacks == always.counts.cost_increases
        assert np.all(np.diff([step.cost for step in always.history]) <= 0)
    assert increases > 0
