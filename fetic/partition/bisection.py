"""Recursive inertial bisection."""

from itertools import combinations_with_replacement

import numpy as np

from fetic.arrays import Floats, Ints


def bisected(points: Floats, sets: Ints, shares: Ints, wanted: range | None = None) -> Ints:
    """Cut each set of points (dim, n) into its share of equal parts, across their longest axes.

    The parts are labelled through the sets in order. If only some are `wanted`, the others are not
    cut, and their points get -1.
    """
    firsts, total = np.cumsum(shares) - shares, int(shares.sum())
    labels, counts = firsts[sets], np.ones(total, np.int64)
    counts[firsts] = shares  # of the parts that each label is still to be cut into
    wanted, rows = range(total) if wanted is None else wanted, np.arange(len(sets))
    span = 3 * np.linalg.norm(np.ptp(points, axis=1)) if len(rows) else 0
    while True:
        needed = (labels < wanted.stop) & (labels + counts[labels] > wanted.start)
        if not needed.all():
            points, labels, rows = points.compress(needed, axis=1), labels[needed], rows[needed]
        if not len(split := np.flatnonzero(counts > 1)):
            break
        sizes, halves = np.bincount(labels, minlength=total), counts // 2
        along = _along_longest_axis(points, labels, sizes, split[sizes[split] > 0])
        order = np.argsort(labels + along / (span or 1), kind="stable")
        ends = np.cumsum(sizes) - sizes + sizes * halves // counts
        upper = order[np.arange(len(order)) >= np.repeat(ends, sizes)]
        labels[upper] += halves[labels[upper]]
        counts[split + halves[split]] = counts[split] - halves[split]
        counts[split] = halves[split]
    found = np.full(len(sets), -1)
    found[rows] = labels
    return found


def _along_longest_axis(points: Floats, labels: Ints, sizes: Ints, split: Ints) -> Floats:
    """Each point's coordinate along the longest axis of its label, if that is to be split."""
    dim, total = len(points), len(sizes)
    offsets = [x - (np.bincount(labels, x, total) / sizes.clip(1))[labels] for x in points]
    inertia, axes = np.zeros((total, dim, dim)), np.zeros((total, dim))
    for i, j in combinations_with_replacement(range(dim), 2):
        inertia[:, j, i] = np.bincount(labels, offsets[i] * offsets[j], total)
    longest = np.linalg.eigh(inertia[split])[1][..., -1]
    largest = np.take_along_axis(longest, np.abs(longest).argmax(axis=1)[:, None], axis=1)
    axes[split] = longest * np.sign(largest)
    return np.asarray(sum(x * axis[labels] for x, axis in zip(offsets, axes.T, strict=True)))
