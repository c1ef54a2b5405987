"""Array type names, and the few idioms that numpy lacks."""

from itertools import pairwise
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


def find(values: Ints, wanted: Ints) -> tuple[Ints, Bools]:
    """As `locate`, among values that need not be sorted."""
    order = np.argsort(values)
    where, found = locate(values[order], wanted)
    return order[where] if len(order) else where, found


def run_starts(ordered: Ints) -> Ints:
    """The index at which each run of equal values begins."""
    begins = np.ones(len(ordered), bool)
    begins[1:] = ordered[1:] != ordered[:-1]
    return np.flatnonzero(begins)


def distinct(values: Ints) -> Ints:
    """The sorted distinct values; on large integer arrays far quicker than `np.unique`."""
    if (present := _present(values, 4 * values.size)) is not None:
        return np.flatnonzero(present).astype(values.dtype, copy=False)
    ordered = np.sort(values, axis=None)
    return ordered[run_starts(ordered)]


def occurrences(values: Ints) -> Ints:
    """For each value, how many equal ones come before it."""
    order = np.argsort(values, kind="stable")
    starts, counts = run_starts(values[order]), np.empty(len(values), np.int64)
    counts[order] = np.arange(len(values)) - np.repeat(starts, np.diff(starts, append=len(values)))
    return counts


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """`arange(start, start + length)` for each pair, joined."""
    ends = np.cumsum(lengths)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - ends + lengths, lengths)


def numbered(values: Ints) -> tuple[Ints, Ints]:
    """The sorted distinct values, and the index of each value among them."""
    # A table beats sorting, and while it stays in the cache even a sparse one does.
    room = max(8 * len(values), min(100 * len(values), 1 << 21))
    if (present := _present(values, room)) is not None:
        found = np.flatnonzero(present)
        table = np.empty(len(present), np.min_scalar_type(len(found)))
        table[found] = np.arange(len(found))
        return found.astype(values.dtype, copy=False), table[values].astype(np.int64)
    order = np.argsort(values)
    ordered = values[order]
    starts = run_starts(ordered)
    index = np.empty(len(values), np.int64)
    index[order] = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(values)))
    return ordered[starts], index


def _present(values: Ints, room: int) -> Bools | None:
    """A table of which whole numbers are among the values, if they fit one of this size."""
    if not (values.size and values.dtype.kind in "iu" and 0 <= values.min() <= values.max() < room):
        return None
    present = np.zeros(int(values.max()) + 1, bool)
    present[values] = True
    return present


def split_by(labels: Ints) -> list[tuple[int, Ints]]:
    """Each distinct label, ascending, with the positions that carry it."""
    if len(labels) and labels.dtype.kind in "iu" and 0 <= labels.min() <= labels.max() < 2**16:
        labels = labels.astype(np.uint16)  # which numpy sorts by radix
    order = np.argsort(labels, kind="stable")
    bounds = [*run_starts(labels[order]).tolist(), len(order)]
    return [(int(labels[order[start]]), order[start:stop]) for start, stop in pairwise(bounds)]


def components(first: Ints, second: Ints, count: int) -> Ints:
    """The connected component of each of `count` vertices that these edges join.

    They are numbered by their least vertices. Roots hook onto their least neighbours, and paths
    are halved (Shiloach and Vishkin, 1982), which on meshes is four times as quick as SciPy.
    """
    roots: Ints = np.arange(count, dtype=np.int32 if count < 2**31 else np.int64)
    one, other = roots[first], roots[second]
    while len(one):
        np.minimum.at(roots, np.maximum(one, other), np.minimum(one, other))
        while ((higher := roots.take(roots)) != roots).any():
            roots = higher
        one, other = roots.take(one), roots.take(other)
        one, other = one[apart := one != other], other[apart]
    return np.asarray((np.cumsum(roots == np.arange(count), dtype=roots.dtype) - 1)[roots])


def group_minima(groups: Ints, values: Floats, count: int) -> Floats:
    """The least value in each of `count` groups; infinite for an empty one."""
    least = np.full(count, np.inf)
    np.minimum.at(least, groups, values)
    return least


def block_diagonal(blocks: Floats) -> Any:
    """The sparse matrix with these (blocks, rows, columns) on its diagonal, without their zeros."""
    from scipy.sparse import bsr_array

    count, height, width = blocks.shape
    structure = np.arange(count), np.arange(count + 1)
    matrix = bsr_array((blocks, *structure), (count * height, count * width)).tocsr()
    matrix.eliminate_zeros()
    return matrix


def entry_rows(matrix: Any) -> Ints:
    """The row of each entry of a CSR matrix, or of each block of a BSR one."""
    return np.repeat(np.arange(len(matrix.indptr) - 1), np.diff(matrix.indptr))


def spread(nodes: Ints, components: int) -> Ints:
    """The unknowns of the given nodes, where each node has `components` in a row."""
    return (nodes[:, None] * components + np.arange(components)).ravel()


def mixed(values: Ints) -> Ints:
    """A 64-bit hash of each value. Checkpoints store sums of these, so it must not change."""
    product = (values.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray(product ^ product >> np.uint64(32))


def join(parts: list[NDArray[Any]], *trailing: int, dtype: type = np.int64) -> NDArray[Any]:
    """`np.concatenate` for lists that may be empty, as on a rank without subdomains."""
    return np.concatenate([np.zeros((0, *trailing), dtype), *parts])


def unit(vectors: Floats) -> Floats:
    """Scale to length 1 along the last axis; zero stays zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)
