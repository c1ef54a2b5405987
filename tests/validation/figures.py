"""What the validation tests share. With `pytest -s` they print the figures of the manual."""

import numpy as np

import fetic
from fetic.results.data import NO_CONTACT


def solved(problem):
    result = fetic.solve(problem)
    assert result.converged, result.summary["reason"]
    return result


def report(what, **figures):
    print(f"\n{what}:", ", ".join(f"{name} {value:.5g}" for name, value in figures.items()))


def along_contact(result, step=-1):
    """The distinct nodes of the `on` sides, ordered by x: their positions and their fields."""
    fields = result.steps[step].point_data
    rows = np.flatnonzero(fields["contact_status"] != NO_CONTACT)
    rows = rows[np.unique(result.points[rows], axis=0, return_index=True)[1]]
    return result.points[rows], {name: values[rows] for name, values in fields.items()}


def contact_modulus(*materials):
    return 1 / sum((1 - material.poisson**2) / material.young for material in materials)


def ellipse(x, half_width):
    return np.sqrt(np.maximum(half_width**2 - x**2, 0))
