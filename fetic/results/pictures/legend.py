"""Colours, the colour bar and the captions."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import to_hex

from fetic.results.pictures.stored import LABELS, Shot, Stored
from fetic.results.summary import printable, step_summaries
from fetic.results.terminal import counted

INK = "#1b2430"
_BANDS = 20
_STATUS = {"none": "#d5dae1", "open": "#9cc3e6", "closed": "#d1495b", "stick": "#2a9d8f"}
_STATUS |= {"slip": "#f4a23b"}
_TITLES = {"von_mises": "von Mises stress", "displacement_z": "displacement z"}
_BAR = {
    "title": "",
    "vertical": True,
    "position_x": 0.87,
    "position_y": 0.15,
    "width": 0.07,
    "height": 0.65,
    "color": INK,
    "label_font_size": 20,
    "fmt": " %.4g",
}


def add_coloured(
    plotter: Any, mesh: Any, field: str, look: dict[str, Any], in_front: bool = False
) -> None:
    """Draw the mesh in the colours of its array `shown`."""
    if field in LABELS:
        # Neighbours have close numbers, so a stride through the palette tells them apart.
        palette = np.array(matplotlib.colormaps["tab20"].colors)  # type: ignore[attr-defined]
        colours = palette[np.argsort(np.arange(20) % 2, kind="stable")][mesh["shown"] % 19]
        style = {"scalars": colours, "rgb": True, "preference": "cell"}
    elif field == "contact_status":
        style = {
            "scalars": "shown",
            "cmap": list(_STATUS.values()),
            "clim": (-0.5, len(_STATUS) - 0.5),
            "annotations": dict(enumerate(_STATUS)),
            "scalar_bar_args": _BAR | {"n_labels": 0},
        }
    else:
        style = {
            "scalars": "shown",
            "cmap": [
                to_hex(c) for c in matplotlib.colormaps["turbo"](np.linspace(0.07, 0.95, _BANDS))
            ],
            "clim": _limits(mesh["shown"]),
            "scalar_bar_args": _BAR | {"n_labels": 6},
        }
    actor = plotter.add_mesh(mesh, **style, **look)
    # Faces step back a little, so that the lines on them are drawn whole.
    actor.mapper.SetResolveCoincidentTopologyToPolygonOffset()
    actor.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(0 if in_front else 1, 1)


def add_captions(plotter: Any, stored: Stored, shot: Shot) -> None:
    summary = stored.summary
    steps = step_summaries(summary)
    notes = [summary["problem"]]
    if "steps" in summary:
        notes.append(f"step {shot.step + 1} of {len(steps)}: {steps[shot.step]['name']}")
    if shot.explode or shot.field == "subdomain":
        notes.append(counted(summary["subdomains"], "subdomain"))
    notes.append(f"{'height' if stored.membrane else 'deformation'} × {shot.scale:g}")
    title = _TITLES.get(shot.field, shot.field.replace("_", " "))
    if stored.membrane and shot.field == "displacement_z":
        title = "deflection"
    write(plotter, title, 0.93, 16)
    write(plotter, "  ·  ".join(notes), 0.89, 10)
    if not steps[shot.step]["converged"]:
        write(plotter, "NOT CONVERGED", 0.83, 16, "#c1121f")


def write(plotter: Any, text: str, height: float, size: int, colour: str = INK) -> None:
    plain = printable(text).replace("$", "S").replace("|", "/")  # VTK takes these for markup
    plotter.add_text(plain, (0.025, height), font_size=size, color=colour, viewport=True)


def _limits(values: Any) -> tuple[float, float]:
    """The range, widened around a uniform field so that rounding does not look like a pattern."""
    finite = np.asarray(values, float)[np.isfinite(values)]
    if not finite.any():
        return 0.0, 1.0
    low, high = float(finite.min()), float(finite.max())
    if high - low > 1e-4 * max(-low, high):
        return low, high
    return low - 0.021 * abs(low), high + 0.019 * abs(high)
