"""Whether the motion stayed small enough for contact in the undeformed shape."""

import numpy as np

from fetic.arrays import Floats
from fetic.fem.physics import Physics
from fetic.parallel.keyed import condensed
from fetic.parallel.team import Team
from fetic.recovery.contact import ContactResults
from fetic.results.data import OPEN

_SLIDING = 0.5  # of a face's width; beyond it other nodes would be facing each other
_TURNING = 0.1  # radians


def large_motion_warnings(
    results: ContactResults, points: Floats, moves: Floats, physics: Physics
) -> list[str]:
    """`points` and `moves` are those of the contact nodes. Collective."""
    contacts, team, warnings = results.contacts, results.contacts.team, []
    for index, pair in enumerate(() if physics.membrane else contacts.pairs):
        ours = contacts.pair_of == index
        closed = np.flatnonzero(ours & (results.status != OPEN))
        if not team.max(len(closed)):
            continue
        nodes = contacts.own[closed]
        slid = team.max(np.linalg.norm(results.slip[closed], axis=1).max(initial=0))
        # Sliding along a plane changes nothing, and on a round obstacle it turns the normal.
        round_obstacle = pair.contact.sphere or pair.contact.cylinder
        allowed = np.inf if round_obstacle is None else _TURNING * round_obstacle.radius
        if pair.contact.against is not None:
            widths = pair.widths[results.status[ours] != OPEN]
            allowed = _SLIDING * team.min(widths.min(initial=np.inf))
            if slid > allowed:  # else the median, which needs all ranks' widths, cannot matter
                allowed = _SLIDING * float(np.median(team.join(widths)[0]))
        turned = _tilt(points[nodes], moves[nodes], contacts.normals[closed], team)
        found = [f"slide by {slid:.3g}"] * bool(slid > allowed)
        found += [f"turn by {np.degrees(turned):.3g} degrees"] * bool(turned > _TURNING)
        if found:
            warnings.append(
                f"{pair.place}: the surfaces {' and '.join(found)}, which is too much for contact "
                "linearised in the undeformed shape; treat the result with care"
            )
    return warnings


def _tilt(points: Floats, moves: Floats, normals: Floats, team: Team) -> float:
    """The slope across the contact zone of the displacement along its mean normal."""
    sums = team.sum([values.sum(axis=0) for values in (normals, points, moves)])
    mean, centre, shift = sums / team.sum(len(points))
    offsets = points - centre
    offsets -= np.outer(offsets @ mean, mean) / max(mean @ mean, 1e-12)
    rows = condensed(np.column_stack([offsets, (moves - shift) @ mean]), team)
    return float(np.linalg.norm(np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=1e-3)[0]))
