import numpy as np
import pytest
from scipy.sparse import bsr_array

from fetic.feti import cholesky


def random_matrix(rng, count, width):
    points = rng.random((count, 3))
    near = np.linalg.norm(points[:, None] - points, axis=2) < 0.25
    dense = np.kron(near, np.ones((width, width))) * rng.standard_normal((count * width,) * 2)
    dense += dense.T
    dense += np.diag(np.abs(dense).sum(axis=1) + 0.1)
    return dense, points


@pytest.mark.parametrize("seed", range(12))
def test_schur_complement_and_solves_match_dense_algebra(seed, monkeypatch):
    monkeypatch.setattr(cholesky, "_LEAF", 12)
    monkeypatch.setattr(cholesky, "_PANEL", 7)
    rng = np.random.default_rng(seed)
    count, width = int(rng.integers(2, 120)), int(rng.choice([1, 2, 3]))
    dense, points = random_matrix(rng, count, width)
    chosen = rng.random(count) < [0.05, 0.5, 1][seed % 3]
    chosen[0] = True
    kept = np.repeat(chosen, width)
    matrix = bsr_array(dense, blocksize=(width, width))
    factor = cholesky.Cholesky(matrix, points, np.flatnonzero(chosen), float)
    schur = factor.take_schur()
    expected = np.linalg.inv(np.linalg.inv(dense)[np.ix_(kept, kept)])
    np.testing.assert_allclose(np.triu(schur), np.triu(expected), atol=1e-10)

    loads = rng.standard_normal((3, len(dense)))
    whole = factor.solve(loads, cholesky.invert(schur).dot)
    np.testing.assert_allclose(whole @ dense, loads, atol=1e-10)
    held = factor.solve(loads)
    np.testing.assert_allclose((held @ dense)[:, ~kept], loads[:, ~kept], atol=1e-10)
    assert not held[:, kept].any()


def test_an_indefinite_matrix_is_an_error():
    matrix = bsr_array(np.diag([1.0, -1.0]), blocksize=(1, 1))
    with pytest.raises(np.linalg.LinAlgError):
        cholesky.Cholesky(matrix, np.eye(2), np.zeros(0, int), float)
