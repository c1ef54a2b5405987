"""What this rank's multipliers may be: the right-hand side, the compliance and the bounds."""

from dataclasses import dataclass

import numpy as np

from fetic.arrays import Bools, Floats
from fetic.constraints.contacts import Contacts
from fetic.constraints.rows import Rows
from fetic.constraints.supports import Supports
from fetic.qp.sets import Discs, FeasibleSet


@dataclass(frozen=True, eq=False)
class Law:
    """`B u - compliance * multipliers <= c` across contacts, with equality in the other rows."""

    rows: Rows
    c: Floats
    compliance: Floats  # (contact rows, directions)
    unilateral: Bools  # (contact rows,) all but the ties
    friction: Floats  # tangential multiplier allowed per unit normal one
    slip_bound: Floats  # tangential multiplier allowed in any case

    def radii(self, multipliers: Floats) -> Floats:
        """The bound on each contact row's tangential multipliers, under these normal ones."""
        pressing = np.maximum(self.rows.contact_part(multipliers)[:, 0], 0)
        return np.asarray(self.friction * pressing + self.slip_bound)

    def feasible(self, radii: Floats, origin: Floats) -> FeasibleSet:
        """The steps from `origin` that end on allowed multipliers."""
        lower, upper = np.full(len(origin), -np.inf), np.full(len(origin), np.inf)
        where = np.arange(self.rows.equalities.stop, len(origin)).reshape(self.compliance.shape)
        normal, across = where[self.unilateral, 0], where[self.unilateral, 1:]
        lower[normal] = -origin[normal]
        radii = radii[self.unilateral]
        if across.shape[1] == 2:
            return FeasibleSet(lower, upper, Discs(across, -origin[across], radii))
        lower[across] = -radii[:, None] - origin[across]
        upper[across] = radii[:, None] - origin[across]
        return FeasibleSet(lower, upper)


def build_law(
    rows: Rows, supports: Supports, contacts: Contacts, frames: Floats, slip: Floats
) -> Law:
    """`slip` (contact rows, components) is where earlier load steps left the sliding surfaces."""
    ours, scale = rows.contact_of, rows.contact_scale
    c = np.zeros(len(rows.keys))
    c[rows.support_rows] = rows.support_scale * supports.values[rows.support_of]
    rows.contact_part(c)[:] = scale * _free_play(supports, contacts, frames, slip)[ours]
    tangential = scale[:, -1]
    unilateral = contacts.per_row("tied")[ours] == 0
    # Where nothing rubs the tangential rows are empty, and need no bound.
    rubs = frames[ours, 1:].any(axis=(1, 2))
    friction = contacts.per_row("friction")[ours] * scale[:, 0] / tangential * rubs
    bound = (contacts.per_row("slip_bound") * contacts.areas)[ours] / tangential
    compliance = compliances(contacts, frames.shape[1])[ours] * scale**2
    return Law(rows, c, compliance, unilateral, friction, np.where(rubs, bound, np.inf))


def compliances(contacts: Contacts, width: int) -> Floats:
    """(contact rows, directions): the give per unit force."""
    stiffness = np.column_stack(
        [contacts.per_row("stiffness"), *[contacts.per_row("stick_stiffness")] * (width - 1)]
    )
    tied = contacts.per_row("tied") > 0
    stiffness[tied] = stiffness[tied, :1]
    springs = stiffness * contacts.areas[:, None]
    return np.asarray(np.divide(1, springs, out=np.zeros_like(springs), where=springs > 0))


def _free_play(supports: Supports, contacts: Contacts, frames: Floats, slip: Floats) -> Floats:
    """How far the unsupported unknowns may move the sides along each direction."""
    prescribed = np.append(supports.values, 0)[supports.at(contacts.nodes, frames.shape[2])]
    closing = -contacts.gaps[:, None] * contacts.normals
    play = np.einsum("rdc,rc->rd", frames, slip - contacts.jump @ prescribed)
    tied = contacts.per_row("tied") > 0
    play[tied] += np.einsum("rdc,rc->rd", frames[tied], closing[tied])
    pressing = ~tied & frames[:, 0].any(axis=1)
    play[pressing, 0] += contacts.gaps[pressing] - (frames[:, 0] * slip).sum(axis=1)[pressing]
    return np.asarray(play)
