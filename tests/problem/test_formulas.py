"""Formulas, against closed forms and against Python's own arithmetic."""

import math
import random
import re

import numpy as np
import pytest

from fetic.errors import InputError
from fetic.problem.formulas import evaluate
from fetic.problem.grammar import FUNCTIONS

POINTS = np.array([[0.0, 2.0, 3.0], [0.5, -1.0, 4.0]])


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (3, [3, 3]),
        ("3", [3, 3]),
        ("-10 * max(0, 1 - x)", [-10, -5]),
        ("-y^2", [-4, -1]),
        ("2^3^2 + 2**-1", [512.5, 512.5]),
        ("8 / 4 / 2 - 1 - z", [-3, -4]),
        ("1.e1 + .5E+1 + z % 2", [16, 15]),
        ("sin(pi * x) + log(e)", [1, 2]),
        ("hypot(3, 4, 12) + min(x, y, z)", [13, 12]),
        ("atan2(1, 0) + asin(1) + acos(-1) + 4 * atan(1)", [3 * math.pi] * 2),
        ("(x > 0) - (y >= 2) + -(z < 4) + (x <= 0)", [-1, 1]),
        ("where(x > 0, 1 / x, 7)", [7, 2]),
        pytest.param("(" * 40 + "x" + ")" * 40, [0, 0.5], id="deepest"),
        pytest.param("+".join("x" * 1000), [0, 500], id="longest"),
    ],
)
def test_values(value, expected):
    np.testing.assert_allclose(evaluate(value, POINTS, "here"), expected, rtol=1e-14)


def test_z_is_zero_in_2d_and_no_points_give_no_values():
    assert evaluate("y + z", POINTS[:, :2], "here").tolist() == [2, -1]
    assert evaluate("1 / x", POINTS[:0], "here").shape == (0,)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("", "it ends where"),
        ("(x", 'it ends where ")"'),
        ("2x", "expected an operator at character 2"),
        ("0,5 * x", "decimal comma"),
        ("sinn(x)", 'did you mean "sin"?'),
        ("X", 'did you mean "x"?'),
        ("sin(x, y)", "sin takes 1 argument, not 2"),
        ("max(x)", "2 or more arguments"),
        ("0 < x < 1", "do not chain"),
        ("__import__('os')", "unknown name"),
        ("x.real", "expected an operator"),
        pytest.param("x+" * 1000 + "x", "too long", id="long"),
        pytest.param("(" * 41 + "x" + ")" * 41, "too deeply", id="deep"),
        pytest.param("-" * 1500 + "x", "too deeply", id="signs"),
        pytest.param("2^" * 900 + "2", "too deeply", id="powers"),
        ("1e999", "overflows"),
        ("9^9^9^9", "no finite value"),
        ("1e308 / (1e308 * 10)", "no finite value"),
        ("1 / x", "no finite value at (0, 2, 3)"),
        ("sqrt(y) > 0", "no finite value at (0.5, -1, 4)"),
        ("where(log(y), 1, 2)", "no finite value"),
    ],
)
def test_refusals(formula, message):
    with pytest.raises(InputError, match=f"^here: .*{re.escape(message)}"):
        evaluate(formula, POINTS, "here")


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice(["x", "y", "z", f"{rng.uniform(0.1, 2):.2f}"])
    form = rng.choice(["{} + {}", "{} - {}", "{} * {}", "{} / z**2", "-{}", "({})", "cos({})"])
    return form.format(random_formula(rng, depth - 1), random_formula(rng, depth - 1))


def test_precedence_is_that_of_python():
    rng = random.Random(3)
    for _ in range(300):
        formula = random_formula(rng, 5)
        expected = eval(formula, {"cos": np.cos, **dict(zip("xyz", POINTS.T, strict=True))})
        np.testing.assert_allclose(evaluate(formula, POINTS, "here"), expected, atol=1e-12)


def test_random_text_gives_finite_values_or_an_input_error():
    rng = random.Random(4)
    pieces = [*"xyz012e.,+-*/%^()<>= \n\0²٣π'[", "1e308", "**", *(f"{f}(" for f in FUNCTIONS)]
    accepted = 0
    for _ in range(10_000):
        text = list(random_formula(rng, rng.randint(0, 3)))
        for _ in range(rng.randint(1, 3)):
            text.insert(rng.randint(0, len(text)), rng.choice(pieces))
        try:
            values = evaluate("".join(text), POINTS, "here")
        except InputError:
            continue
        assert values.shape == (2,) and np.isfinite(values).all()
        accepted += 1
    assert accepted > 100
