"""The directions in which each contact row can carry force, given the supports."""

import numpy as np

from fetic.arrays import Bools, Floats
from fetic.constraints.contacts import Contacts

_EMPTY = 1e-7  # a unit direction with less than this left free is fixed by the supports
_MOSTLY_FIXED = 0.25


def contact_frames(contacts: Contacts, fixed: Bools) -> Floats:
    """(rows, directions, components): minus the normal, then the tangents; a tie has the axes.

    `fixed` is (contact nodes, components). A direction that carries no force is zero, which leaves
    an empty row in B and a multiplier that stays zero. Without friction or ties there is only one.
    """
    movable = _movable(contacts, fixed)
    tied, friction, bound = (contacts.per_row(k) > 0 for k in ("tied", "friction", "slip_bound"))
    width = fixed.shape[1] if (tied | friction | bound).any() else 1
    frames = np.zeros((len(movable), width, fixed.shape[1]))
    free_normals = contacts.normals * movable
    pressing = np.linalg.norm(free_normals, axis=1) > _EMPTY
    frames[pressing, 0] = -contacts.normals[pressing]
    if width > 1:
        rubbing = (friction & pressing) | bound
        frames[rubbing, 1:] = _tangents(
            (free_normals * pressing[:, None])[rubbing], movable[rubbing]
        )
    if tied.any():
        frames[tied] = np.eye(width) * movable[tied, None]
    return frames


def _movable(contacts: Contacts, fixed: Bools) -> Bools:
    """Along which axes the two sides can still move against each other.

    Where both lie on one support, as on a plane of symmetry, a mortar row keeps some small weights
    of nodes further in. They must not turn into a constraint of their own.
    """
    squares = contacts.jump.power(2)
    own = contacts.jump[np.arange(len(contacts.own)), contacts.own] if len(contacts.own) else 0.0
    others = squares.sum(axis=1) - own**2
    loose = squares @ ~fixed > _MOSTLY_FIXED * others[:, None] + _EMPTY**2
    return np.asarray(~fixed[contacts.own] | loose)


def _tangents(normals: Floats, movable: Bools) -> Floats:
    """Orthonormal directions across the normal within the movable axes, or zeros."""
    units = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), _EMPTY)
    across = np.eye(normals.shape[1]) * movable[:, None] - units[:, :, None] * units[:, None]
    extent, directions = np.linalg.eigh(across)
    return np.asarray((directions * (extent[:, None] > 0.5)).transpose(0, 2, 1)[:, 1:])
