"""Whether the meshes of a pairing are fine enough: flat facets on a fit, and a coarse `on` side.

Both are judged on the segments of all ranks.
"""

from dataclasses import dataclass

import numpy as np

from fetic.arrays import Bools, Floats, Ints
from fetic.contact.pairing import Pairing
from fetic.contact.projection import Side
from fetic.mesh.cells import CELL_TYPES
from fetic.parallel.keyed import least_item

_SIGNIFICANT = 0.05  # an error of this part of the gap or the interference is worth a warning
# Rounding the facets must leave less than this part of the gap's ripple, on at least this part of
# the area where one side is convex and the other concave. Else the kinks are real, as in a V seat.
_SMOOTHED, _MOSTLY = 0.7, 0.3
_FLAT = 1e-6  # of a facet's size: a lesser bulge is the rounding of a mesh file
_NEAR = 0.02  # of a face's size: segments this close to the least gap are the first to close


@dataclass(frozen=True)
class Faceting:
    """What flat facets do to the gap of a round fit."""

    error: float  # the largest
    meshed: float  # the least gap between the facets
    round: float  # and there between the round surfaces through their nodes
    widest: float  # the largest gap between the facets


def faceting(pairing: Pairing, offset: float, adjust: float | None) -> Faceting | None:
    """Estimate the error of a convex surface in a concave one, if it is large beside their gap."""
    samples, segments, team = pairing.samples, pairing.segments, pairing.share.team
    gaps, errors = samples.gaps, np.abs(samples.faceting).max(axis=1)
    true = gaps + samples.faceting
    opposed = _convexity(pairing.near, segments.on) * _convexity(pairing.far, segments.against) < 0
    large = opposed[samples.segment] & (errors > _SIGNIFICANT * np.abs(true.mean(axis=1) + offset))
    large &= errors > _FLAT * pairing.near[0].facets.sizes[segments.on[samples.segment]]
    if adjust is not None:
        large &= gaps.mean(axis=1) > adjust
    areas = (segments.areas / np.bincount(samples.segment))[samples.segment] * large
    smoothed = true.std(axis=1) < _SMOOTHED * gaps.std(axis=1)
    gaps, true = gaps[large], true[large]
    least = gaps == gaps.min(initial=np.inf)
    if (tightest := least_item(team, gaps[least], true[least])) is None:
        return None
    ends = (values.max(initial=-np.inf) for values in (errors[large], gaps, -true))
    error, widest, deepest = team.table([*ends]).max(axis=0).tolist()
    smooth, whole = team.sum([areas @ smoothed, areas.sum()])
    meshed, rounded = tightest
    # A small pin may lie clear of a large bore and yet overlap its facets.
    phantom = meshed < -_SIGNIFICANT * error and -deepest > meshed / 2
    if smooth <= _MOSTLY * whole and not phantom:
        return None
    return Faceting(error, meshed, rounded, widest)


def coarseness(pairing: Pairing, reach: float) -> float:
    """How many times further apart the nodes of `on` are than the other side's, where they meet.

    They meet where the gap is least, or under `reach`.
    """
    segments, samples, team = pairing.segments, pairing.samples, pairing.share.team
    gaps = np.full(len(segments.on), np.inf)
    np.minimum.at(gaps, samples.segment, samples.gaps.min(axis=1))
    sizes = pairing.near[0].facets.sizes[segments.on]
    near: Bools = gaps <= max(team.min(gaps.min(initial=np.inf)), reach) + _NEAR * sizes
    own, other = team.sum(
        [
            segments.areas[near] @ _node_densities(sides, facet[near])
            for sides, facet in ((pairing.near, segments.on), (pairing.far, segments.against))
        ]
    )
    return float(other / own) ** (1 / (pairing.on.points.shape[1] - 1))


def _convexity(sides: list[Side], facet: Ints) -> Floats:
    """1 where a facet's face is convex, -1 where it is concave and 0 where it is flat."""
    drops = [
        np.zeros(len(side.normals)) if side.curvature is None else side.curvature[:, -1].sum(axis=1)
        for side in sides
    ]
    facets = sides[0].facets
    drop = np.concatenate(drops)[facets.number[facet]]
    return np.sign(drop) * (np.abs(drop) > _FLAT * facets.sizes[facet])


def _node_densities(sides: list[Side], facet: Ints) -> Floats:
    """Nodes per area around each facet, were the mesh regular."""
    facets, cells = sides[0].facets, [CELL_TYPES[side.block.type] for side in sides]
    nodes = np.array([c.order**c.dim / (2 if c.linear == "triangle" else 1) for c in cells])
    areas = np.bincount(facets.number, facets.areas)
    return nodes[facets.block[facet]] / areas[facets.number[facet]]
