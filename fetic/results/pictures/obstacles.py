"""The part of each rigid obstacle that lies near the bodies."""

from typing import Any

import numpy as np
import pyvista as pv

from fetic.arrays import Floats

Obstacle = dict[str, dict[str, Any]]  # as in the summary: one of plane, sphere and cylinder

_MARGIN = 0.1  # how far a drawn obstacle reaches beyond the bodies, relative to their size


def distances(obstacle: Obstacle, points: Floats) -> tuple[Floats, Floats]:
    """Each point's signed distance from the obstacle, and the obstacle's normal there."""
    ((kind, shape),) = obstacle.items()
    away = points - _space(shape["center" if kind == "sphere" else "point"])
    if kind == "plane":
        normal = _unit(_space(shape["normal"]))
        return away @ normal, np.broadcast_to(normal, points.shape)
    if kind == "cylinder":
        axis = _unit(_space(shape["axis"]))
        away -= np.outer(away @ axis, axis)
    return np.linalg.norm(away, axis=1) - shape["radius"], _unit(away)


def surface(obstacle: Obstacle, points: Floats, flat: bool) -> Any:
    """A patch that faces the points; for a plane problem, a band along the obstacle's edge."""
    ((kind, shape),) = obstacle.items()
    size = float(np.linalg.norm(np.ptp(points, axis=0)))
    gaps, normals = distances(obstacle, points)
    nearest = np.argmin(gaps)
    normal = normals[nearest] if normals[nearest].any() else np.array([1.0, 0, 0])
    foot = points[nearest] - gaps[nearest] * normal
    if flat:
        along = np.array([0.0, 0, 1])
    elif kind == "cylinder":
        along = _unit(_space(shape["axis"]))
    else:
        along = _unit(np.cross(normal, np.eye(3)[np.argmin(np.abs(normal))]))
    across = np.cross(normal, along)

    def span(direction: Floats, count: int) -> Floats:
        reach = (points - foot) @ direction
        return np.linspace(reach.min() - _MARGIN * size, reach.max() + _MARGIN * size, count)

    radius = shape.get("radius", np.inf)
    whole = radius < 0.6 * size
    if kind == "plane":
        outline, outward = foot + np.outer(span(across, 2), across), np.tile(normal, (2, 1))
    else:
        angles = np.linspace(-np.pi, np.pi, 241) if whole else span(across, 241) / radius
        outward = np.outer(np.cos(angles), normal) + np.outer(np.sin(angles), across)
        outline = foot + radius * (outward - normal)
    if flat:
        rows = [outline, outline - min(radius, 0.04 * size) * outward]
    elif kind == "sphere":
        tilts = np.linspace(-np.pi / 2, np.pi / 2, 61) if whole else span(along, 61) / radius
        rows = [foot + radius * (np.cos(t) * outward + np.sin(t) * along - normal) for t in tilts]
    else:
        rows = [outline + distance * along for distance in span(along, 2)]
    sheet = pv.StructuredGrid(*np.moveaxis(np.array(rows), 2, 0))
    return sheet.extract_surface(algorithm="dataset_surface")


def _space(vector: list[float]) -> Floats:
    return np.pad(np.array(vector, float), (0, 3 - len(vector)))


def _unit(vectors: Floats) -> Floats:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)
