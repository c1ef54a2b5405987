"""Put one view of a result into a plotter."""

from typing import Any

import numpy as np

from fetic.arrays import Floats
from fetic.results.data import CLOSED
from fetic.results.pictures import geometry, obstacles
from fetic.results.pictures.legend import INK, add_captions, add_coloured
from fetic.results.pictures.stored import Shot, Stored, field_values

_ON_CONTACT = ("contact_", "slip", "shear_traction")  # fields that live on contact surfaces only
_SURFACE = {"ambient": 0.3, "diffuse": 0.75, "specular": 0.0}
_GREY, _OBSTACLE = "#d5dae1", "#8a96a8"
_FROM = np.array([-1.0, -1.5, 0.95])  # the direction from which solids are seen


def compose(plotter: Any, stored: Stored, shot: Shot) -> tuple[Floats, Floats]:
    """Add the actors. Returns the points to keep in sight, and the direction to look from."""
    grid = stored.grid(shot.step)
    low, high = np.min(grid.points, axis=0), np.max(grid.points, axis=0)
    centre, size = (low + high) / 2, float(np.linalg.norm(high - low))
    faces = geometry.outer_faces(geometry.exploded(grid, centre) if shot.explode else grid)
    moved = np.nan_to_num(faces["displacement"], posinf=0, neginf=0)
    # Graphics cards work in single precision, so the model is brought to unit size at the origin.
    faces.points = (faces.points - centre + shot.scale * moved) / size
    faces["shown"] = field_values(faces, shot.field)
    plotter.clear_actors()
    plotter.scalar_bars.clear()
    add_captions(plotter, stored, shot)
    if shot.field.startswith(_ON_CONTACT):
        planar = stored.flat or stored.membrane
        side = geometry.contact_side(faces, planar)
        if side.n_cells:
            return _contact(plotter, stored, shot, faces, side)
    look = {"lighting": False} if stored.flat else _SURFACE
    add_coloured(plotter, geometry.polygons(faces), shot.field, look)
    _add_lines(plotter, geometry.cell_edges(faces), 0.22)
    sight = [np.array(faces.points)]
    for obstacle in () if stored.membrane else stored.summary["obstacles"].values():
        patch = obstacles.surface(obstacle, np.array(grid.points), stored.flat)
        patch.points = (patch.points - centre) / size * (geometry.SPREAD if shot.explode else 1)
        _add_obstacle(plotter, patch, stored.flat)
        sight.append(np.array(patch.points))
    return np.vstack(sight), _FROM


def _contact(
    plotter: Any, stored: Stored, shot: Shot, faces: Any, side: Any
) -> tuple[Floats, Floats]:
    """Contact surfaces are hidden by what they touch, so the bodies become a ghost."""
    body, side_polygons = geometry.polygons(faces), geometry.polygons(side)
    direction = _FROM
    if stored.flat or stored.membrane:
        plotter.add_mesh(body, color=_GREY, lighting=stored.membrane, **_SURFACE)
        _add_lines(plotter, geometry.cell_edges(faces), 0.22)
        if stored.flat:
            side_polygons.points[:, 2] += 1e-3
        add_coloured(plotter, side_polygons, shot.field, {"line_width": 16, "lighting": False})
    else:
        plotter.add_mesh(body, color=_OBSTACLE, opacity=0.1, **_SURFACE)
        _add_lines(plotter, geometry.creases(body), 0.5)
        add_coloured(plotter, side_polygons, shot.field, {"lighting": False}, in_front=True)
        _add_lines(plotter, geometry.cell_edges(side), 0.22)
        direction = _facing(side_polygons)
    closed = np.array(side.points[side["contact_status"] >= CLOSED])
    reach = float(np.linalg.norm(np.ptp(closed, axis=0))) if len(closed) else 0.0
    if 0 < reach < 0.15:  # a small patch, as in Hertz's problem, is shown from close by
        middle = closed.mean(axis=0)
        near = np.linalg.norm(faces.points - middle, axis=1) < 1.5 * reach
        return np.array(faces.points[near]), direction
    return np.array(faces.points), direction


def _facing(side: Any) -> Floats:
    """The usual direction, mirrored and turned so that it looks at the contact surface."""
    sized = side.compute_cell_sizes(length=False, volume=False)
    normals = side.compute_normals(consistent_normals=False).cell_data["Normals"]
    normal = sized["Area"] @ normals / sized["Area"].sum()
    return np.where(normal * _FROM < -0.3, -_FROM, _FROM) + 2 * normal


def _add_obstacle(plotter: Any, patch: Any, flat: bool) -> None:
    if flat:
        patch.points[:, 2] -= 1e-3
        plotter.add_mesh(patch, color=_OBSTACLE, lighting=False)
    else:
        plotter.add_mesh(patch, color=_OBSTACLE, opacity=0.3, smooth_shading=True, **_SURFACE)
        _add_lines(plotter, geometry.rim(patch.clean(tolerance=1e-9)), 0.5)


def _add_lines(plotter: Any, lines: Any, opacity: float) -> None:
    if lines.n_cells:
        plotter.add_mesh(lines, color=INK, opacity=opacity, line_width=1.5, lighting=False)
