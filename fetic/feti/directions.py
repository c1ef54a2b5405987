"""The search directions of conjugate gradients, kept conjugate despite rounding.

Thin subdomains and jumps in the material give the operator a few very large eigenvalues, and the
short recurrence keeps finding them again. The first directions hold those, so as many as are cheap
to store are kept, along with the latest.
"""

import numpy as np

from fetic.arrays import Floats
from fetic.parallel.team import Team

_ENTRIES = 1 << 19  # of the stored directions on a rank


class Directions:
    def __init__(self, size: int, most: int, team: Team) -> None:
        self._team, self._count = team, 0
        room = int(np.clip(_ENTRIES // max(team.max(size), 1), 1, most))
        self._p, self._Ap, self._pAp = (
            np.empty((room, size)),
            np.empty((room, size)),
            np.empty(room),
        )

    def forget(self) -> None:
        self._count = 0

    def conjugate(self, z: Floats) -> Floats:
        """Make z conjugate to the stored directions, in place."""
        if stored := self._count:
            z -= (self._team.sum(self._Ap[:stored] @ z) / self._pAp[:stored]) @ self._p[:stored]
        return z

    def add(self, p: Floats, Ap: Floats, pAp: float) -> None:
        self._count = min(self._count + 1, len(self._p))
        last = self._count - 1
        self._p[last], self._Ap[last], self._pAp[last] = p, Ap, pAp
