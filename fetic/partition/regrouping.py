"""Move cells between the ranks until each has about as many, lying close together.

This is recursive coordinate bisection. In each round, the ranks of a group agree on a plane, and
each sends its cells beyond it to one rank of the group's other half. A rank's work is therefore
about that of its own cells, even if at first one rank has all.
"""

import numpy as np

from fetic.arrays import Bools, Floats
from fetic.mesh.mesh import Mesh
from fetic.mesh.submesh import Submesh, merged
from fetic.parallel.team import Team

# Cells by which a group of ranks places its plane. Its halves then differ by about 2%; more cells
# would only lengthen what every rank receives.
_SAMPLE = 2048


def regrouped(share: Submesh, team: Team) -> Submesh:
    """This rank's new share. Collective."""
    low, high = 0, team.size  # the group
    for _ in range((team.size - 1).bit_length()):
        middle = (low + high + 1) // 2
        lower = _below_plane(share.mesh, range(low, high), (middle - low) / (high - low), team)
        own, others = range(low, middle), range(middle, high)
        if team.rank >= middle:
            own, others, lower = others, own, ~lower
        leaving, partner = None, team.rank
        if others and not lower.all():
            partner = others[own.index(team.rank) % len(others)]
            leaving, share = share.extract(~lower), share.extract(lower)
        share = merged([share, *team.send(leaving, partner)])
        low, high = own.start, own.stop
    return share


def _below_plane(mesh: Mesh, group: range, fraction: float, team: Team) -> Bools:
    """Which cells are among that `fraction` of the group's, at one end of their longest axis."""
    corners = np.concatenate([block.nodes[:, 0] for block in mesh.blocks])
    counts = team.table(len(corners))[group.start : group.stop]
    drawn = int(np.ceil(_SAMPLE * len(corners) / max(counts.sum(), 1)))
    chosen = np.random.default_rng(0).choice(corners, drawn)
    samples: list[Floats | None] = [None] * team.size
    samples[group.start : group.stop] = [mesh.points[chosen]] * len(group)
    sample = np.vstack([part for part in team.swap(samples) if part is not None])
    if len(sample) == 0:
        return np.ones(0, bool)
    axis = np.ptp(sample, axis=0).argmax()
    return np.asarray(mesh.points[corners, axis] <= np.quantile(sample[:, axis], fraction))
