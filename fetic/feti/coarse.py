"""The coarse problem: G = R'B', and the projector Q = G'(GG')^-1 G that it defines.

G is spread over the ranks like the multipliers; every rank factors the sparse GG' for itself.
"""

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csr_array, diags_array

from fetic.arrays import Floats, Ints
from fetic.constraints.bodies import Bodies
from fetic.feti.cholesky import Cholesky
from fetic.feti.subdomains import Subdomains
from fetic.parallel.exchange import SpreadMatrix
from fetic.parallel.team import Team


class Coarse:
    def __init__(self, subdomains: Subdomains, B: SpreadMatrix, pinned: Ints, team: Team) -> None:
        """GG' is singular where bodies are free. Holding the `pinned` amplitudes leaves Q as it is."""
        self.team, layout = team, subdomains.layout
        modes = layout.physics.mode_count
        self.Gt = B.local @ _kernel_rows(subdomains, B)
        self._G = self.Gt.T
        held = diags_array(np.bincount(pinned, minlength=self.Gt.shape[1]).astype(float))
        gram = sum(team.collect(self._G.tocsr() @ self.Gt), held).tobsr(blocksize=(modes, modes))
        centres = np.zeros((layout.subdomain_count, layout.physics.dim))
        for subdomain, _, copies in layout.members():
            centres[subdomain] = layout.points[copies][[0, -1]].mean(axis=0)
        self._factor = Cholesky(gram, team.sum(centres), np.zeros(0, np.int64), float)

    def G(self, v: Floats) -> Floats:
        return self.team.sum(self._G @ v)

    def solve(self, e: Floats) -> Floats:
        """(GG')^-1 e"""
        return self._factor.solve(e)

    def Q(self, v: Floats) -> Floats:
        return np.asarray(self.Gt @ self.solve(self.G(v)))

    def balanced(self, v: Floats, e: Floats) -> Floats:
        """The nearest vector with G v = e. A second pass mends what a poorly scaled GG' loses."""
        for _ in range(2):
            v = v + self.Gt @ self.solve(e - self.G(v))
        return v


def pinned_amplitudes(subdomains: Subdomains, bodies: Bodies, free: Floats) -> Ints:
    """One amplitude of the coarse problem for each free motion, which together stop them all."""
    if free.shape[1] == 0:
        return np.zeros(0, np.int64)
    layout, modes = subdomains.layout, subdomains.layout.physics.mode_count
    by_body, found = free.reshape(bodies.count, modes, -1), {}
    for batch, R in zip(layout.batches, subdomains.R, strict=True):
        for member, body in enumerate(batch.bodies.tolist()):
            if body not in found and by_body[body].any():
                copies = batch.start + member * batch.size + np.arange(batch.size)
                motions = bodies.modes(layout.points[copies], body) * subdomains.roots[copies, None]
                fitted = np.linalg.lstsq(R, motions.reshape(R.shape), rcond=None)[0]
                found[body] = (
                    batch.subdomains[member],
                    fitted / np.abs(fitted).max() @ by_body[body],
                )
    chosen = {body: one for share in bodies.team.collect(found) for body, one in share.items()}
    amplitudes = np.concatenate([index * modes + np.arange(modes) for index, _ in chosen.values()])
    pivots = qr(np.vstack([rows for _, rows in chosen.values()]).T, mode="r", pivoting=True)[1]
    return np.asarray(amplitudes[pivots[: free.shape[1]]])


def _kernel_rows(subdomains: Subdomains, B: SpreadMatrix) -> csr_array:
    """R on the columns of this rank's rows of B."""
    values, holders = map(B.with_ghosts, subdomains.interface_modes())
    modes, used = values.shape[1], values != 0
    columns = (holders.astype(np.int32)[:, None] * modes + np.arange(modes, dtype=np.int32))[used]
    starts = np.append(0, np.cumsum(used.sum(axis=1))).astype(np.int32)
    shape = len(values), subdomains.layout.subdomain_count * modes
    return csr_array((values[used], columns, starts), shape=shape)
