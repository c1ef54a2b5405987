"""The step counts in the stored outputs of PERMON's own examples."""

import numpy as np
import pytest
import scipy.sparse as sp

from fetic.qp import Discs, mprgp


def string_over_an_obstacle(n=100):
    h = 1 / (n - 1)
    inside = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n - 2, n - 2))
    b, lower = np.full(n, -30 * h**2), np.sin(4 * np.pi * np.arange(n) * h - np.pi / 6) / 2 - 2
    b[[0, -1]] = lower[[0, -1]] = 0
    return sp.block_diag([[[1.0]], inside, [[1.0]]]), b, lower


@pytest.mark.parametrize(
    ("expansion", "bounded", "discs", "published"),
    [
        ("fixed", 100, None, (200, 156, 18, 7)),
        ("projcg", 100, None, (175, 134, 14, 12)),
        ("gfgf-opt", 100, None, (217, 161, 16, 7)),
        ("fixed", 50, None, (209, 179, 11, 7)),
        ("fixed", 50, Discs([[60, 70]], 0, [1e3]), (209, 179, 11, 7)),  # never reached
    ],
)
def test_string(expansion, bounded, discs, published):
    A, b, lower = string_over_an_obstacle()
    lower[bounded:] = -np.inf
    counts = mprgp(
        A, b, lower=lower, discs=discs, rtol=1e-5, expansion=expansion, alpha_u=2, fallback=0
    ).counts
    assert (counts.hessian, counts.cg, counts.expansion, counts.proportioning) == published
