"""Which subdomain each cell of a mesh goes to. The ranks find that together."""

from dataclasses import dataclass

import numpy as np

from fetic.arrays import Bools, Floats, Ints
from fetic.partition import grid
from fetic.partition.graph_cuts import cut_groups, has_metis
from fetic.partition.lloyd import centroidal
from fetic.partition.sizes import Sizes
from fetic.partition.smoothing import smoothed, without_fragments
from fetic.partition.spreading import SpreadMesh

# Round parts are taken unless the largest has this many times the mean size, or this share of the
# cells lies across a gap from its part. Wider limits cost time on graded and on folded meshes.
_UNEVEN, _SEVERED = 1.6, 0.02
# The most parts that one rank cuts at once where round ones fail. More would keep ranks idle, and
# fewer would leave METIS too many of the failed parts' borders.
_GROUP = 128


@dataclass(frozen=True, eq=False)
class _Zones:
    """Connected sets of cells, which no subdomain leaves."""

    of_cells: Ints
    sizes: Ints  # in cells
    shares: Ints  # in subdomains

    @property
    def means(self) -> Floats:
        """The cells that a subdomain should have."""
        return self.sizes / self.shares

    def pairs(self, neighbours: Ints, chosen: Bools) -> Ints:
        """The neighbours within the chosen zones."""
        if len(chosen) == 1:
            return neighbours
        one, other = self.of_cells[neighbours]
        return neighbours.compress((one == other) & chosen[one], axis=1)


def label_cells(
    spread: SpreadMesh, zones: Ints, nodes: int, wanted: int | tuple[int, ...] | None, sizes: Sizes
) -> Ints:
    """Label from 0 the cells of a mesh of so many `nodes`.

    Unless a grid is asked for, no subdomain spans two `zones`. Each is joined through faces, or its
    kernel would be more than the rigid motions.
    """
    if isinstance(wanted, int):
        return _cut_zones(spread, zones, wanted, sizes.rounded)
    team, centres = spread.team, spread.mesh.cell_centroids
    low, high = team.bounds(spread.mesh.points)
    if wanted is not None:
        return spread.joined(grid.grid_labels((centres - low) / (high - low), wanted))[0]
    planes = grid.planes(centres, np.ptp(team.bounds(centres), axis=0).max(), spread.total, team)
    if planes is None:
        return _cut_zones(spread, zones, max(1, round(nodes / sizes.unique_nodes)), sizes.rounded)
    # Stacked cells are cut along planes, which gives congruent subdomains if there can be any.
    stack = tuple(map(len, planes))
    counts = grid.grid_counts(stack, high - low, sizes.stacked_nodes * spread.total / nodes)
    labels = grid.grid_labels((grid.layers(centres, planes) + 0.5) / stack, counts)
    return spread.joined(labels * (int(team.max(zones.max(initial=0))) + 1) + zones)[0]


def _cut_zones(spread: SpreadMesh, classes: Ints, count: int, rounded: bool) -> Ints:
    """Share `count` parts among the connected zones by their size, and cut each on its own.

    The parts are round where the shape allows it, and otherwise those of METIS or of bisection.
    """
    labels, class_of = spread.joined(classes)
    sizes = spread.sizes(labels, len(class_of))
    shares = np.diff(np.round(np.cumsum(sizes) * count / spread.total), prepend=0)
    zones = _Zones(labels, sizes, shares.clip(1, sizes).astype(np.int64))
    if zones.shares.max() == 1:
        return labels
    if not rounded:
        return spread.joined(cut_groups(spread, labels, sizes, zones.shares))[0]
    labels, failed = _round_parts(spread, zones)
    return _cut_again(spread, zones, labels, failed) if failed.any() else labels


def _round_parts(spread: SpreadMesh, zones: _Zones) -> tuple[Ints, Bools]:
    """Connected round parts, and the zones in which they will not do."""
    shares, pairs = zones.shares, zones.pairs(spread.neighbours, zones.shares > 1)
    labels = centroidal(spread, zones.of_cells, zones.sizes, shares)
    smooth = smoothed(spread, pairs, labels, np.repeat(zones.means, shares))
    labels = without_fragments(spread, pairs, smooth)
    sizes, firsts = spread.sizes(labels, shares.sum()), np.cumsum(shares) - shares
    failed = spread.sizes(zones.of_cells, len(shares), labels != smooth) > _SEVERED * zones.sizes
    failed |= np.minimum.reduceat(sizes, firsts) == 0
    return labels, failed | (np.maximum.reduceat(sizes, firsts) > _UNEVEN * zones.means)


def _cut_again(spread: SpreadMesh, zones: _Zones, labels: Ints, failed: Bools) -> Ints:
    """Join the round parts of the `failed` zones into large groups, and cut those as graphs."""
    zone_of = np.repeat(np.arange(len(failed)), zones.shares)
    sizes, firsts = spread.sizes(labels, len(zone_of)), np.cumsum(zones.shares) - zones.shares
    before = np.cumsum(sizes) - sizes - (np.cumsum(zones.sizes) - zones.sizes)[zone_of]
    runs = before * np.ceil(zones.shares / _GROUP).astype(np.int64)[zone_of] // zones.sizes[zone_of]
    grouping = np.where(failed[zone_of], firsts[zone_of] + runs, np.arange(len(zone_of)))
    groups, former = spread.joined(grouping[labels])

    sizes, zone_of = spread.sizes(groups, len(former)), zone_of[former]
    shares = _apportioned(np.where(failed[zone_of], sizes / zones.means[zone_of], 1))
    labels, zone_of = cut_groups(spread, groups, sizes, shares), np.repeat(zone_of, shares)
    pairs = zones.pairs(spread.neighbours, failed)
    if not has_metis():
        labels = without_fragments(spread, pairs, labels)
    smooth = without_fragments(spread, pairs, smoothed(spread, pairs, labels, zones.means[zone_of]))
    lost = (spread.sizes(labels, len(zone_of)) > 0) & (spread.sizes(smooth, len(zone_of)) == 0)
    return spread.joined(np.where(np.isin(zones.of_cells, zone_of[lost]), labels, smooth))[0]


def _apportioned(due: Floats) -> Ints:
    """Whole shares, of at least 1. Those are rounded up whose parts would be the largest."""
    shares = due.astype(np.int64).clip(1)
    missing = max(0, round(due.sum()) - shares.sum())
    shares[np.argsort(shares / due, kind="stable")[:missing]] += 1
    return shares
