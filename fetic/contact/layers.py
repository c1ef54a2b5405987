"""Of all the pieces in line with a face, those that it would meet first."""

import numpy as np

from fetic.arrays import Bools, Floats, Ints, run_starts
from fetic.contact.clipping import Pieces, alignment
from fetic.contact.coupling import Surface
from fetic.contact.facets import Facets

# As parts of a facet's size: distances that count as equal, and a step in the other side.
_LEVEL = 1e-6
_STEP = 0.1
# Faces that both overlap by less than this part of their area meet only at their outlines.
_GRAZING = 1e-4


def nearest_layer(pieces: Pieces, surface: Surface, on: Facets, against: Facets) -> Pieces:
    """The facing pieces that nothing hides. `surface` is the one that `on` stands for."""
    for keep in (
        lambda p: _reachable(p, on, against),
        lambda p: _unhidden(p, on),
        lambda p: _above_steps(p, surface, on),
        lambda p: _substantial(p, on, against),
    ):
        if len(pieces.on) and not (kept := keep(pieces)).all():
            pieces = pieces.take(np.flatnonzero(kept))
    return pieces


def _reachable(pieces: Pieces, on: Facets, against: Facets) -> Bools:
    """Facing pieces, but not those that are back to back rather than overlapping."""
    low, high = (bound[-1] for bound in _bounds(pieces))
    facing = alignment(on, against, pieces.on, pieces.against) < 0
    # Beyond the other side's own back there is no overlap, nor deeper than a surface is wide.
    back = ~facing & (high < -_LEVEL * on.sizes[pieces.on])
    deepest = np.full(len(on.face), -min(_radius(on), _radius(against)))
    np.maximum.at(deepest, pieces.on[back], low[back])
    return facing & (high > deepest[pieces.on])


def _unhidden(pieces: Pieces, on: Facets) -> Bools:
    """Each facet's nearest layer, and those that lie beside it at about the same distance."""
    low, high = _bounds(pieces)
    level = _LEVEL * on.sizes[pieces.on]
    order, starts = _connected(pieces.on, low[-1] - level, high[-1] + level)
    low = np.minimum.reduceat(low[:, order], starts, axis=1)
    high = np.maximum.reduceat(high[:, order], starts, axis=1)
    facet = pieces.on[order[starts]]

    ranked = np.lexsort((np.maximum(low[-1], -high[-1]), facet))
    nearest = ranked[np.searchsorted(facet, facet)]
    shared = np.minimum(high, high[:, nearest]) - np.maximum(low, low[:, nearest])
    smaller = np.minimum(high - low, (high - low)[:, nearest])
    beside = (shared[:-1] < smaller[:-1] / 2).any(axis=0) & (-shared[-1] < _STEP * on.sizes[facet])

    kept = np.empty(len(order), bool)
    visible = beside | (nearest == np.arange(len(facet)))
    kept[order] = np.repeat(visible, np.diff(starts, append=len(order)))
    return kept


def _connected(group: Ints, low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """An order of intervals by group, and where each run of overlapping ones starts in it."""
    events = np.lexsort((np.concatenate([low, high]), np.tile(group, 2)))
    opens = events < len(low)
    depth = np.cumsum(np.where(opens, 1, -1))
    return events[opens], np.flatnonzero(depth[opens] == 1)


def _above_steps(pieces: Pieces, surface: Surface, on: Facets) -> Bools:
    """Not the foot of a step: it would widen the gap of the nodes at the step's edge."""
    low, high = (bound[-1] for bound in _bounds(pieces))
    faces = []
    nearest = np.full(len(surface.points), np.inf)
    for index, block in enumerate(surface.faces):
        chosen = np.flatnonzero(on.block[pieces.on] == index)
        starts = run_starts(on.face[pieces.on[chosen]])
        nodes = block.nodes[on.face[pieces.on[chosen[starts]]]]
        furthest = np.maximum.reduceat(high[chosen], starts)
        np.minimum.at(nearest, nodes.ravel(), np.repeat(furthest, nodes.shape[1]))
        faces.append((chosen, starts, nodes))

    kept = np.empty(len(low), bool)
    for chosen, starts, nodes in faces:
        limit = 2 * nearest[nodes].min(axis=1).clip(0) + _STEP * on.sizes[pieces.on[chosen[starts]]]
        near = np.minimum.reduceat(low[chosen], starts) <= limit
        kept[chosen] = np.repeat(near, np.diff(starts, append=len(chosen)))
    return kept


def _substantial(pieces: Pieces, on: Facets, against: Facets) -> Bools:
    first, second = (
        np.bincount(facet, pieces.areas)[facet] > _GRAZING * side.areas[facet]
        for side, facet in ((on, pieces.on), (against, pieces.against))
    )
    return first | second


def _bounds(pieces: Pieces) -> tuple[Floats, Floats]:
    return (
        np.minimum.reduceat(pieces.vertices, pieces.starts, axis=1),
        np.maximum.reduceat(pieces.vertices, pieces.starts, axis=1),
    )


def _radius(facets: Facets) -> float:
    centre = np.average(facets.corners.mean(axis=1), axis=0, weights=facets.areas)
    return float(np.linalg.norm(facets.corners - centre, axis=2).max())
