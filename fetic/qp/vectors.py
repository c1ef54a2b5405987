"""Operations on vectors of which each rank holds a part."""

from collections.abc import Callable, Sequence
from typing import SupportsFloat

import numpy as np
from scipy.linalg.blas import daxpy

from fetic.arrays import Floats

EPS = float(np.finfo(float).eps)

Product = Callable[[Floats], Floats]
Table = Callable[[Sequence[float]], Floats]  # a few numbers from every rank, a row each


def serial(values: Sequence[float]) -> Floats:
    """The table of a process that works alone."""
    return np.array([values], dtype=float)


def totals(table: Table, *values: SupportsFloat) -> list[float]:
    """Each value summed over the ranks. All add the same rows in the same order, and so agree."""
    return table([float(value) for value in values]).sum(axis=0).tolist()


def axpy(y: Floats, a: float, x: Floats) -> None:
    """y += a x in one pass, for a contiguous y of doubles."""
    if len(y):
        daxpy(x, y, a=a)


def power_method(
    product: Product, start: Floats, table: Table = serial, *, steps: int = 50, rtol: float = 1e-4
) -> float:
    """The norm of a symmetric semidefinite operator, estimated from below."""
    v, estimate = start, 0.0
    for _ in range(steps):
        Av = product(v)
        vAv, vv, AvAv = totals(table, v @ Av, v @ v, Av @ Av)
        if AvAv == 0:
            return 0.0
        previous, estimate = estimate, abs(vAv) / vv
        if not abs(estimate - previous) >= rtol * estimate:  # NaN ends it too
            break
        v = Av / AvAv**0.5
    return estimate
