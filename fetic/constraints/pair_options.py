"""What a contact's options and the sides' thicknesses do to its rows."""

from dataclasses import replace

import numpy as np

from fetic.arrays import Floats, Ints, find
from fetic.contact.basis import offset_factors
from fetic.contact.coupling import Coupling
from fetic.parallel.keyed import gathered
from fetic.parallel.team import Team
from fetic.problem.model import Contact


def with_options(rows: Coupling, contact: Contact, offsets: Floats, thickness: Floats) -> Coupling:
    gaps = rows.gaps
    if contact.tied:
        gaps = gaps if contact.pull_shut else np.zeros(len(gaps))
    elif contact.adjust is not None:
        gaps = np.where(gaps <= contact.adjust, 0.0, gaps)
    return replace(rows, gaps=gaps + contact.offset * offsets, areas=rows.areas * thickness)


def offset_shares(rows: Coupling, nodes: Ints, team: Team) -> Floats:
    """The `offset_factors` of this rank's rows, whose columns stand for `nodes`. Collective."""
    found, normals = gathered(nodes, nodes[rows.nodes], team, rows.normals)
    return offset_factors(rows, (find(nodes, found)[0], normals))


def least_thickness(
    rows: Coupling, team: Team, on: Floats, against: Floats | None = None
) -> Floats:
    """Two sides touch over the thickness of the thinner one. Collective."""
    if against is None:
        return on[rows.nodes]
    known = against[against > 0]
    least, most = team.min(known.min(initial=np.inf)), team.max(known.max(initial=0))
    opposite = rows.weights @ (against * (on == 0))
    # Dual weights overshoot where the thickness jumps.
    return np.asarray(np.minimum(on[rows.nodes], (-opposite).clip(least, most)))
