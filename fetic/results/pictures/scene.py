"""Put one view of a result into a plotter."""

from typing import Any

import numpy as np

from fetic.arrays import Floats
from fetic.results.data import CLOSED
from fetic.results.pictures import geometry, obstacles
from fetic.results.pictures.legend import INK, add_captions, add_coloured
from fetic.results.pictures.stored import Shot, Stored, field_values

_ON_CONTACT = ("contact_", "slip", "shear_traction")  # fields that live on contact surfaces only
_SURFACE = {"ambient": 0.45, "diffuse": 0.65, "specular": 0.0}
_FLAT = {"lighting": False}
_GREY, _OBSTACLE = "#d5dae1", "#8a96a8"
# The directions from which solids and membranes are seen.
_FROM, _FROM_ABOVE = np.array([-1.0, -1.5, 0.95]), np.array([0.9, -1.5, 1.0])


def compose(plotter: Any, stored: Stored, shot: Shot) -> tuple[Floats, Floats]:
    """Add the actors. Returns the points to keep in sight, and the direction to look from."""
    grid = stored.grid(shot.step)
    low, high = np.min(grid.points, axis=0), np.max(grid.points, axis=0)
    centre, size = (low + high) / 2, geometry.extent(grid.points)
    faces = geometry.outer_faces(geometry.exploded(grid, centre) if shot.explode else grid)
    moved = np.nan_to_num(faces["displacement"], posinf=0, neginf=0)
    # Graphics cards work in single precision, so the model is brought to unit size at the origin.
    faces.points = (faces.points - centre + shot.scale * moved) / size
    faces["shown"] = field_values(faces, shot.field)
    plotter.clear_actors()
    plotter.scalar_bars.clear()
    add_captions(plotter, stored, shot)
    if shot.field.startswith(_ON_CONTACT):
        side = geometry.contact_side(faces, stored.summary["physics"])
        if side.n_cells:
            return _contact(plotter, stored, shot, faces, side)
    look = _FLAT if stored.flat else _SURFACE
    add_coloured(plotter, geometry.polygons(faces), shot.field, faces["shown"], look)
    _add_mesh_lines(plotter, faces)
    sight = [np.array(faces.points)]
    for obstacle in stored.summary["obstacles"].values():
        if stored.membrane:
            patch = obstacles.under_membrane(obstacle, low, high, shot.scale)
        else:
            patch = obstacles.surface(obstacle, np.array(grid.points), stored.flat)
        spread = np.array([geometry.SPREAD] * 2 + [1 if stored.membrane else geometry.SPREAD])
        patch.points = (patch.points - centre) / size * (spread if shot.explode else 1)
        _add_obstacle(plotter, patch, stored.flat)
        # A large obstacle may run out of the frame.
        sight.append(np.clip(patch.points, sight[0].min(axis=0) - 0.2, sight[0].max(axis=0) + 0.2))
    return np.vstack(sight), _FROM_ABOVE if stored.membrane else _FROM


def _contact(
    plotter: Any, stored: Stored, shot: Shot, faces: Any, side: Any
) -> tuple[Floats, Floats]:
    """Contact surfaces are hidden by what they touch, so the bodies become a ghost."""
    body, surface = geometry.polygons(faces), geometry.polygons(side)
    if surface.n_lines:
        plotter.add_mesh(body, color=_GREY, **(_SURFACE if stored.membrane else _FLAT))
        _add_mesh_lines(plotter, faces)
        surface.points[:, 2] += 1e-3
        direction = _FROM_ABOVE
    else:
        plotter.add_mesh(body, color=_OBSTACLE, opacity=0.1, **_SURFACE)
        _add_lines(plotter, geometry.creases(body), 0.5)
        _add_mesh_lines(plotter, side)
        direction = _FROM_ABOVE if stored.membrane else _facing(side)
    look = _FLAT | {"line_width": 16, "point_size": 11}
    if shot.field == "contact_status":  # a status between two nodes would be neither's
        surface = side.cast_to_poly_points()
        surface.points += 1e-3 * (np.eye(3)[2] if stored.flat else direction)
    add_coloured(plotter, surface, shot.field, side["shown"], look)
    closed = np.array(side.points[side["contact_status"] >= CLOSED])
    reach = geometry.extent(closed)
    if 0 < reach < 0.15:  # a small patch, as in Hertz's problem, is shown from close by
        middle = closed.mean(axis=0)
        near = np.linalg.norm(faces.points - middle, axis=1) < 0.9 * reach
        return np.array(faces.points[near]), direction
    return np.array(faces.points), direction


def _facing(side: Any) -> Floats:
    """The usual direction, mirrored and turned so that it looks at the contact surface."""
    normals = geometry.normals(side)
    normal = normals.sum(axis=0) / np.linalg.norm(normals, axis=1).sum()
    return np.where(normal * _FROM < -0.3, -_FROM, _FROM) + 2 * normal


def _add_obstacle(plotter: Any, patch: Any, flat: bool) -> None:
    if flat:
        patch.points[:, 2] -= 1e-3
        plotter.add_mesh(patch, color=_OBSTACLE, lighting=False)
    else:
        plotter.add_mesh(patch, color=_OBSTACLE, opacity=0.22, smooth_shading=True, **_SURFACE)
        _add_lines(plotter, geometry.rim(patch.clean(tolerance=1e-9)), 0.5)


def _add_mesh_lines(plotter: Any, faces: Any) -> None:
    _add_lines(plotter, geometry.cell_edges(faces), 0.2 if faces.n_cells < 3000 else 0.1)


def _add_lines(plotter: Any, lines: Any, opacity: float) -> None:
    if lines.n_cells:
        plotter.add_mesh(lines, color=INK, opacity=opacity, line_width=1.5, lighting=False)
