"""How much to magnify the displacements."""

import math
from typing import Any

import numpy as np

from fetic.results.data import CLOSED
from fetic.results.pictures.obstacles import distances
from fetic.results.pictures.stored import Stored
from fetic.results.summary import step_summaries

# Relative to the size of the model:
_DEFORMATION = 0.08
_MEMBRANE_HEIGHT = 0.35
_FALSE_GAP = 0.02  # obstacles are not magnified, so a node that moved to touch one is drawn off it


def automatic_scale(stored: Stored) -> float:
    """A round factor, the same for every load step so that steps can be compared."""
    steps = [step["max_displacement"] or 0.0 for step in step_summaries(stored.summary)]
    grid = stored.grid(int(np.argmax(steps)))
    size, largest = _size(grid), max(steps)
    if largest <= 1e-14 * size:
        return 1.0
    if stored.membrane:
        return _round_down(_MEMBRANE_HEIGHT * size / largest)
    factor = _DEFORMATION * size / largest
    if travel := _travel_to_obstacles(stored, grid):
        factor = min(factor, 1 + _FALSE_GAP * size / travel)
    return max(1.0, _round_down(factor))


def _size(grid: Any) -> float:
    return float(np.linalg.norm(np.ptp(grid.points, axis=0)))


def _travel_to_obstacles(stored: Stored, grid: Any) -> float:
    closed = grid["contact_status"] >= CLOSED
    moved = np.linalg.norm(grid["displacement"][closed], axis=1)
    travel = 0.0
    for obstacle in stored.summary["obstacles"].values():
        gaps = np.abs(distances(obstacle, np.array(grid.points[closed]))[0])
        travel = max(travel, gaps[gaps <= 1.01 * moved].max(initial=0.0))
    return float(travel)


def _round_down(factor: float) -> float:
    power = 10.0 ** math.floor(math.log10(factor))
    return power * max(digit for digit in (0.5, 1, 2, 5) if digit * power <= factor)
