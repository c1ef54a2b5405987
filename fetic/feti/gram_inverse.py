"""The inverse of U'GU + D, for a Gram matrix G of contact rows and each new U and D.

G's condition number is usually about 4, and a few Chebyshev steps (Golub and Varga, 1961) then
invert it well enough, with no set-up. Rows that nearly repeat each other, or a stiff surface on a
soft and coarser one, make it large. The matrix is then factored.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import bsr_array, csr_array

from fetic.arrays import Floats, Ints, block_diagonal
from fetic.constraints.joints.sparse import pruned
from fetic.feti.cholesky import Cholesky
from fetic.qp.spectrum import extremes

# The polynomial's relative error. A larger one costs products, and a smaller one saves none.
_ACCURACY = 0.05
_NEGLIGIBLE = 1e-3  # an overlap that the polynomial ignores; larger ones would add to its error
_MOST_STEPS = 10  # of Chebyshev's iteration; more would cost as much as the factor
_LANCZOS_STEPS = 20  # fewer can miss a single pair of rows that repeat each other
_REGULARISATION = 1e-6  # about the least D
# Beside a larger compliance, all of a row's overlaps are left out of the factor. A lower limit
# costs products, and a higher one factors rows that are as good as open.
_DECOUPLED = 1e3


class GramInverse:
    """Acts on arrays (contact rows, directions), and only along the columns that U has."""

    def __init__(self, row: Ints, column: Ints, blocks: Floats, points: Floats) -> None:
        """G has these blocks, sorted by row, with all those on the diagonal."""
        self._row, self._column, self._points = row, column, points
        self._diagonal, size = blocks[row == column], blocks.shape[1] * len(points)
        beside = blocks * (row != column)[:, None, None]
        starts = np.searchsorted(row, np.arange(len(points) + 1))
        overlaps = bsr_array((beside, column, starts), (size, size)).tocsr()
        self._roots = _chebyshev_roots(*self._spectrum(overlaps))
        self._overlaps = pruned(overlaps, _NEGLIGIBLE) if len(self._roots) else overlaps[:0]
        self._blocks = None if len(self._roots) else blocks

    def __call__(self, U: Floats, D: Floats) -> Callable[[Floats], Floats]:
        return self._iterated(U, D) if self._blocks is None else self._factored(U, D, self._blocks)

    def _spectrum(self, overlaps: csr_array) -> tuple[float, float]:
        """The extreme eigenvalues of G scaled by its diagonal blocks, which bound each system's."""
        regular = self._diagonal + _REGULARISATION * np.eye(self._diagonal.shape[1])
        S = block_diagonal(np.linalg.inv(np.linalg.cholesky(regular)))
        ends = extremes(lambda v: S @ (overlaps @ (v @ S)), S.shape[0], _LANCZOS_STEPS)
        return 1 + ends[0], 1 + ends[1]

    def _iterated(self, U: Floats, D: Floats) -> Callable[[Floats], Floats]:
        """Chebyshev's iteration on z = U x, preconditioned by the diagonal blocks."""
        Ut, identity = U.swapaxes(1, 2), np.eye(D.shape[1])
        diagonal = Ut @ self._diagonal @ U + np.where(U.any(axis=1), D, 1)[:, :, None] * identity
        UJ = U @ np.linalg.inv(diagonal) if len(identity) > 1 else U / diagonal
        first, jacobi, back = map(block_diagonal, (UJ, UJ @ Ut, Ut))

        def solve(v: Floats) -> Floats:
            start = first @ v.ravel()
            z = start / self._roots[0]
            for root in self._roots[1:]:
                z += (start - z - jacobi @ (self._overlaps @ z)) / root
            return np.asarray(back @ z).reshape(v.shape)

        return solve

    def _factored(self, U: Floats, D: Floats, blocks: Floats) -> Callable[[Floats], Floats]:
        free, row, column = U.any(axis=1), self._row, self._column
        stiff = np.count_nonzero(free & (D < _DECOUPLED), axis=1) > 0
        coupled = np.bincount(row[stiff[row] & stiff[column]], minlength=len(D)) > 1
        kept = (row == column) | (coupled[row] & coupled[column])
        row, column = row[kept], column[kept]
        blocks = U[row].swapaxes(1, 2) @ blocks[kept] @ U[column]
        blocks[row == column] += np.where(free, D, 1)[:, :, None] * np.eye(D.shape[1])
        reciprocal = free / np.einsum("rdd->rd", blocks[row == column])
        if not coupled.any():
            return lambda v: v * reciprocal
        inside, numbers = coupled[row], np.cumsum(coupled) - 1
        starts = np.searchsorted(numbers[row[inside]], np.arange(numbers[-1] + 2))
        matrix = bsr_array((blocks[inside], numbers[column[inside]], starts))
        factor = Cholesky(matrix, self._points[coupled], row[:0], float)

        def solve(v: Floats) -> Floats:
            y = v * reciprocal
            y[coupled] = factor.solve((v * free)[coupled].ravel()).reshape(-1, D.shape[1])
            return y

        return solve


def _chebyshev_roots(least: float, largest: float) -> Floats:
    """The roots of the shortest residual polynomial that is small on this interval; or none."""
    middle, radius = (largest + least) / 2, (largest - least) / 2
    rate = radius / (middle + np.sqrt(max(least, 0) * largest))
    for steps in range(1, _MOST_STEPS + 1):
        if 2 * rate**steps <= _ACCURACY:
            return np.asarray(middle + radius * np.cos(np.pi * (np.arange(steps) + 0.5) / steps))
    return np.zeros(0)
