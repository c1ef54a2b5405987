"""Programs without a solution end with a named reason, and wrong arguments with a message."""

import numpy as np
import pytest
from scipy.linalg import hilbert

from fetic.qp import Discs, mprgp, smale
from fetic.qp.expansions import EXPANSIONS

pytestmark = pytest.mark.filterwarnings("error")
I2, NAN = np.eye(2), float("nan")


@pytest.mark.parametrize("expansion", EXPANSIONS)
@pytest.mark.parametrize(
    ("reason", "A", "b", "options"),
    [
        ("unbounded", np.diag([1.0, 0]), [1, 1], {"lower": 0}),
        ("unbounded", [[1, -1], [-1, 1]], [2, -1], {}),
        ("unbounded", 0 * I2, [1, -1], {"lower": -1}),
        ("infeasible", I2, [1, 1], {"lower": [0, 2], "upper": 1}),
        ("infeasible", I2, [1, 1], {"lower": np.inf}),
        ("infeasible", I2, [1, 1], {"discs": Discs([[0, 1]], 0, [-1])}),
        ("indefinite", np.diag([1.0, -1]), [1, 0], {}),  # CG alone would stop at the saddle
        ("indefinite", np.diag([1.0, -1]), [1, 2], {"norm": 1}),
        ("not_finite", I2, [1, NAN], {}),
        ("not_finite", I2, [1, np.inf], {}),
        ("not_finite", I2, [1, 1], {"lower": [0, NAN]}),
        ("not_finite", I2, [1, 1], {"x0": [0, NAN]}),
        ("not_finite", np.diag([1, NAN]), [1, 1], {}),
        ("not_finite", np.diag([1, NAN]), [1, 1], {"norm": 1}),
        ("max_products", hilbert(6), np.ones(6), {"max_products": 3}),
        ("stopped", hilbert(6), np.ones(6), {"callback": lambda step, x: True}),
        ("stalled", hilbert(8), np.sin(np.arange(8) ** 2), {"rtol": 1e-14}),
    ],
)
def test_mprgp_names_the_reason(reason, A, b, options, expansion):
    result = mprgp(A, b, expansion=expansion, **options)
    assert (result.converged, result.reason) == (False, reason)


@pytest.mark.parametrize("variant", ["M", "rho", "rhoM"])
@pytest.mark.parametrize(
    ("reason", "A", "G", "e", "options"),
    [
        ("infeasible", I2, [[1, 1]], [-1], {"lower": 0}),
        ("infeasible", I2, [[1, 1]], [2.001], {"upper": 1}),
        ("infeasible", I2, [[1, 1], [1, 1]], [1, 2], {}),
        ("infeasible", I2, [[0, 0]], [1], {}),
        ("infeasible", I2, [[1, 2]], [3], {"discs": Discs([[0, 1]], 0, [1])}),
        ("unbounded", 0 * I2, [[1, -1]], [0], {"lower": 0}),
        ("indefinite", -I2, [[1, -1]], [0], {}),
        ("not_finite", I2, [[1, NAN]], [0], {}),
        ("not_finite", I2, [[1, 1]], [NAN], {}),
        ("not_finite", NAN * I2, [[1, 1]], [0], {}),
    ],
)
def test_smale_names_the_reason(reason, A, G, e, options, variant):
    result = smale(A, [1, 2], G, e, variant=variant, **options)
    assert (result.converged, result.reason) == (False, reason)
    assert result.counts.hessian < 1000


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, [0, 0]), ({"x0": [3, -1]}, [0, 0]), ({"lower": [1, -5]}, [1, -0.5])],
)
def test_zero_right_hand_side(options, expected):
    A = [[2, 1], [1, 2]]
    for result in (mprgp(A, [0, 0], **options), smale(A, [0, 0], [[1, 2]], [0], **options)):
        assert result.converged
        assert result.x == pytest.approx(expected, abs=1e-5)


def test_no_unknowns_no_equalities_and_no_freedom():
    assert mprgp(np.zeros((0, 0)), []).converged
    assert smale(I2, [1, 2], np.zeros((0, 2)), []).x == pytest.approx([1, 2])
    assert smale(I2, [1, 2], [[1, 1], [1, -1]], [3, 1]).x == pytest.approx([2, 1])


def test_arguments_are_left_alone():
    b, x0 = np.array([1.0, 2]), np.array([-1.0, 5])
    mprgp(I2, b, x0=x0, lower=0)
    smale(I2, b, [[1, 1]], [1], x0=x0, lower=0)
    assert (b.tolist(), x0.tolist()) == ([1, 2], [-1, 5])


@pytest.mark.parametrize(
    ("message", "change"),
    [
        ("square", {"A": np.ones((2, 3))}),
        ("symmetric", {"A": [[1, 1], [0, 1]]}),
        ("real", {"A": 1j * I2}),
        ("b has the shape", {"b": [1, 2, 3]}),
        ("underflows", {"b": [1e-200, 0]}),
        ("lower has the shape", {"lower": [0]}),
        ("2 columns", {"G": [[1, 1, 1]]}),
        ("e has the shape", {"e": [1, 2]}),
        ("choose from 'projcg'", {"expansion": "cg"}),
        ("choose from 'rhoM'", {"variant": "rhom"}),
        ("alpha_u", {"alpha_u": 2.5}),
        ("beta", {"beta": 1}),
        ("rho", {"rho": NAN}),
        ("rtol", {"rtol": 0}),
        ("distinct", {"discs": Discs([[0, 0]], 0, [1])}),
        ("as well", {"discs": Discs([[0, 1]], 0, [1]), "lower": 0}),
    ],
)
def test_wrong_arguments(message, change):
    with pytest.raises(ValueError, match=message):
        smale(**{"A": I2, "b": [1, 2], "G": [[1, 1]], "e": [0], **change})
