"""An elimination order by nested dissection, with planes through the nodes' positions."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from fetic.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Step:
    """Nodes that are eliminated together, after the last `children` subtrees before them."""

    nodes: Ints
    children: int


def dissect(graph: csr_array, points: Floats, nodes: Ints, leaf: int) -> list[Step]:
    """Order these nodes of the graph; a set of at most `leaf` is not cut further."""
    if len(nodes) <= leaf:
        return [Step(nodes, 0)]
    separator, sides = _bisect(graph[nodes][:, nodes], points[nodes])
    subtrees = [dissect(graph, points, nodes[side], leaf) for side in sides if len(side)]
    return [*(step for steps in subtrees for step in steps), Step(nodes[separator], len(subtrees))]


def _bisect(graph: csr_array, points: Floats) -> tuple[Ints, tuple[Ints, Ints]]:
    """The smallest separator that a median plane across any axis gives, and the two sides."""
    best: tuple[float, Ints, tuple[Ints, Ints]] | None = None
    for along in points.T:
        lower = along < np.median(along)
        if not 0.25 < lower.mean() < 0.75:
            lower = np.argsort(np.argsort(along, kind="stable")) < len(along) // 2
        for side in (~lower, lower):
            frontier = side & (graph @ ~side > 0)
            parts = np.flatnonzero(side & ~frontier), np.flatnonzero(~side)
            cost = frontier.sum() * (1 + abs(len(parts[0]) - len(parts[1])) / len(along))
            if best is None or cost < best[0]:
                best = cost, np.flatnonzero(frontier), parts
    assert best is not None
    return best[1:]
