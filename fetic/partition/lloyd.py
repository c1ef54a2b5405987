"""Round parts of equal size: a power diagram about their centroids (Lloyd, 1982).

Minimising the cut, as METIS does, leaves flat corners and ragged borders that are soft on one side
and stiff on the other. The Dirichlet preconditioner needs about twice the products on those.

Positions and powers are whole numbers here. Their sums are exact, so the parts do not depend on
which rank adds what.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fetic.arrays import Floats, Ints, split_by
from fetic.parallel.team import Team
from fetic.partition.bisection import bisected
from fetic.partition.spreading import SpreadMesh

_STEPS = 12  # fewer leave flat parts; more gain nothing
_SAMPLES = 200  # cells of a part that find its centre; with fewer, the parts grow uneven
_SEEDS = 30  # of those, how many are bisected for a start; fewer start too unevenly
_BALANCING = 0.6  # of the step that would even out the sizes; a whole one oscillates
_OVERSHOOT = 1.5  # of the step to the centroid; 1 needs more steps, and 2 oscillates
# On graded meshes the steps diverge in the end. The last diagram is taken whose largest part is
# within this factor of the least seen. At 1 an early and flat one would often win.
_RELAPSE = 1.1
_GRID = 2**19  # positions across the mesh; on a finer grid, sums of squares would be rounded
_BUCKET = 1500  # points that are placed at once; more have too many parts to choose from
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fill the unit interval evenly


@dataclass(frozen=True, eq=False)
class _Bucket:
    """Points of one zone that lie close together."""

    rows: Ints
    points: Floats  # (points, dim + 1), with a last coordinate of 1
    centre: Floats  # (dim + 1,) of their bounding box
    reach: Floats  # (dim + 1,) half its size
    parts: slice  # the zone's


@dataclass(frozen=True, eq=False)
class _Diagram:
    """A point goes to the part whose squared distance from its site, less its power, is least."""

    sites: Floats  # (dim, parts)
    powers: Floats

    @property
    def planes(self) -> Floats:
        """That quantity without the point's own square, as affine functions (dim + 1, parts)."""
        sites = np.rint(self.sites)
        return np.vstack([-2 * sites, (sites**2).sum(axis=0) - np.rint(self.powers)])

    def moved(self, moments: Floats, zone_of: Ints) -> "_Diagram":
        """A step towards sites at the centroids, and equal sizes within each zone."""
        sizes = moments[0].clip(1)
        centroids = np.where(moments[0] > 0, moments[1:-1] / sizes, self.sites)
        squares = (moments[-1] / sizes - (centroids**2).sum(axis=0)).clip(0)
        means = (np.bincount(zone_of, sizes) / np.bincount(zone_of))[zone_of]
        powers = self.powers + _BALANCING * squares * np.log(means / sizes).clip(-1, 1)
        return _Diagram(self.sites + _OVERSHOOT * (centroids - self.sites), powers)


def centroidal(spread: SpreadMesh, zones: Ints, sizes: Ints, shares: Ints) -> Ints:
    """Cut each zone of `sizes` cells into its share of parts, labelled through the zones."""
    team, count = spread.team, int(shares.sum())
    low, high = team.bounds(spread.mesh.points)
    cells = np.flatnonzero(spread.own & (shares > 1)[zones])
    centres = spread.mesh.cell_centroids.T.take(cells, axis=1)
    points = np.rint((centres - low[:, None]) * (_GRID / (high - low).max()))
    numbers, own_zones = spread.numbers[cells], zones[cells]
    turns = np.modf(numbers * _GOLDEN)[0] * (sizes / shares)[own_zones]  # up to a part's size

    seeds = turns < _SEEDS
    order, seed_zones, sample = team.join(numbers[seeds], own_zones[seeds], points.T[seeds])
    order = np.argsort(order)
    sample = np.ascontiguousarray(sample[order].T)
    own = range(count * team.rank // team.size, count * (team.rank + 1) // team.size)
    parts = bisected(sample, seed_zones[order], shares, own)
    moments = team.sum(_moments(sample.compress(parts >= 0, axis=1), parts[parts >= 0], count))

    sampled = turns < _SAMPLES
    sample = points.compress(sampled, axis=1)
    planes = _iterate(moments, sample, _buckets(sample, own_zones[sampled], shares), shares, team)
    labels = (np.cumsum(shares) - shares)[zones]
    labels[cells] = _lowest(planes, _buckets(points, own_zones, shares))
    return spread.synced(labels)


def _iterate(
    moments: Floats, sample: Floats, buckets: list[_Bucket], shares: Ints, team: Team
) -> Floats:
    """The planes of the diagram that Lloyd's steps reach from parts with these moments."""
    zone_of, firsts = np.repeat(np.arange(len(shares)), shares), np.cumsum(shares) - shares
    diagram = _Diagram(moments[1:-1] / moments[0].clip(1), np.zeros(len(zone_of)))
    kept, least = diagram.planes, np.full(len(shares), np.inf)
    for _ in range(_STEPS):
        diagram = diagram.moved(moments, zone_of)
        planes = diagram.planes
        moments = team.sum(_moments(sample, _lowest(planes, buckets), len(zone_of)))
        largest = np.maximum.reduceat(np.where(moments[0] > 0, moments[0], np.inf), firsts)
        least = np.minimum(least, largest)
        kept = np.where((largest <= _RELAPSE * least)[zone_of], planes, kept)
    return kept


def _moments(points: Floats, labels: Ints, count: int) -> Floats:
    """Each part's number of points, their sums, and the sum of their squares."""
    weights = [None, *points, np.einsum("in,in->n", points, points)]
    return np.array([np.bincount(labels, weight, count) for weight in weights], float)


def _lowest(planes: Floats, buckets: list[_Bucket]) -> Ints:
    """The lowest plane at each point. Only those that are low somewhere in its bucket are tried.

    This is the filtering of Kanungo et al. (2002), and several times quicker than a k-d tree.
    """
    labels = np.empty(sum(len(bucket.rows) for bucket in buckets), np.int64)
    for bucket in buckets:
        own = planes[:, bucket.parts]
        heights = bucket.centre @ own
        best = heights.argmin()
        (near,) = (
            heights - heights[best] <= bucket.reach @ np.abs(own - own[:, best, None])
        ).nonzero()
        lowest = (bucket.points @ own.take(near, axis=1)).argmin(axis=1)
        labels[bucket.rows] = (near + bucket.parts.start)[lowest]
    return labels


def _buckets(points: Floats, zones: Ints, shares: Ints) -> list[_Bucket]:
    ends = np.cumsum(shares).tolist()
    coarse = (points * (2**15 / _GRID)).astype(np.uint16)  # small, and sorted by radix
    buckets = []
    for zone, members in split_by(zones):
        for rows in _divided(coarse.take(members, axis=1), members):
            own = np.vstack([points.take(rows, axis=1), np.ones(len(rows))])
            low, high = own.min(axis=1), own.max(axis=1)
            parts = slice(ends[zone] - shares[zone], ends[zone])
            buckets.append(_Bucket(rows, own.T, (high + low) / 2, (high - low) / 2, parts))
    return buckets


def _divided(points: Ints, rows: Ints) -> Iterator[Ints]:
    """The points' `rows`, cut into slabs again and again until each fills a bucket."""
    if len(rows) <= _BUCKET:
        yield rows
        return
    order = np.argsort(points[np.ptp(points, axis=1).argmax()], kind="stable")
    for slab in np.array_split(order, min(4, len(rows) // _BUCKET + 1)):
        yield from _divided(points.take(slab, axis=1), rows[slab])
