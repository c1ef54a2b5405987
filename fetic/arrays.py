"""Array type names, and the few index idioms that numpy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def locate(ordered: Ints, wanted: Ints) -> tuple[Ints, Bools]:
    """Where each wanted value stands in a sorted array, and whether it is there at all."""
    if len(ordered) == 0:
        return np.zeros(wanted.shape, np.int64), np.zeros(wanted.shape, bool)
    where = np.minimum(np.searchsorted(ordered, wanted), len(ordered) - 1)
    return where, ordered[where] == wanted


def run_starts(ordered: Ints) -> Ints:
    """The index at which each run of equal values begins."""
    begins = np.ones(len(ordered), bool)
    begins[1:] = ordered[1:] != ordered[:-1]
    return np.flatnonzero(begins)


def distinct(values: Ints) -> Ints:
    """The sorted distinct values; on large integer arrays far quicker than `np.unique`."""
    ordered = np.sort(values, axis=None)
    return ordered[run_starts(ordered)]


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """`arange(start, start + length)` for each pair, joined."""
    ends = np.cumsum(lengths)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - ends + lengths, lengths)
