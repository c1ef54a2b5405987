"""The block-diagonal K of this rank's subdomains, with its kernel R and generalised inverse.

Here and in the rest of the package, displacements are multiplied and forces divided by `roots`, the
square roots of the copies' weights.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import bsr_array

from fetic.arrays import Floats, Ints, join, spread
from fetic.constraints.interface import Interface
from fetic.errors import InputError
from fetic.fem.layout import Batch, Layout
from fetic.feti.local import LocalSolver, Part, SparseSolver, local_solver
from fetic.feti.plan import Plan
from fetic.parallel.team import Team

_CHUNK = 1 << 20  # entries of a field that are worked on at a time
_MOST_REFINEMENTS = 6


class Subdomains:
    def __init__(
        self,
        layout: Layout,
        interface: Interface,
        matrices: Iterable[tuple[bsr_array, Floats]],
        plan: Plan,
    ) -> None:
        """`matrices` gives each batch's stiffness and its nodes' weights."""
        self.layout, self.interface, self.plan = layout, interface, plan
        self.solvers: list[LocalSolver] = []
        self.R: list[Floats] = []  # for each batch (unknowns, modes), with columns of length 1
        self.roots = np.empty((len(layout.nodes), 1))
        parts = zip(layout.batches, interface.kept, matrices, plan.kinds, strict=True)
        for batch, kept, (K, weights), kind in parts:
            batch.view(self.roots)[:] = roots = (
                np.sqrt(weights) if plan.weighted else np.ones(batch.size)
            )
            modes = layout.modes(batch) * roots[:, None, None]
            modes /= np.sqrt((modes**2).sum(axis=(0, 1)))
            part = Part(_scaled(K, roots), modes, layout.offsets(batch), kept)
            self.solvers.append(local_solver(part, kind, plan.preconditioner, plan.single))
            self.R.append(modes.reshape(K.shape[0], -1))
        self.single = any(solver.dtype == np.float32 for solver in self.solvers)
        self.flops = 0.0  # in the dense products on the interface
        self._flops_each = sum(
            2 * len(batch.subdomains) * len(solver.kept) ** 2
            for batch, solver in self._solvers()
            if not isinstance(solver, SparseSolver)
        )
        self.on_interface = spread(interface.copies, layout.physics.components)
        shapes = [(len(b.subdomains), len(s.kept)) for b, s in self._solvers()]
        stops = np.cumsum([members * kept for members, kept in shapes]).tolist()
        self._blocks = [
            (slice(e - m * k, e), (m, k)) for e, (m, k) in zip(stops, shapes, strict=True)
        ]

    def flexibility(self, t: Floats) -> Floats:
        """K+ t on the interface."""
        out = np.empty_like(t)
        self.flops += self._flops_each
        for solver, (part, shape) in zip(self.solvers, self._blocks, strict=True):
            out[part] = solver.flexibility(t[part].reshape(shape)).ravel()
        return out

    def stiffness(self, v: Floats) -> Floats:
        """S v, or its lumped form, on the interface."""
        out = np.empty_like(v)
        self.flops += self._flops_each * (self.plan.preconditioner == "dirichlet")
        for solver, (part, shape) in zip(self.solvers, self._blocks, strict=True):
            out[part] = solver.stiffness(v[part].reshape(shape)).ravel()
        return out

    def forces(self, u: Floats) -> Floats:
        """K u"""
        out = np.empty_like(u)
        for solver, (moves, forces) in self._chunks(u, out):
            forces[:] = solver.forces(moves)
        return out

    def refine(self, loads: Floats, u: Floats, rtol: float) -> None:
        """Improve u in place towards K+ loads, with residuals in double precision."""
        for solver, (wanted, moves) in self._chunks(loads, u):
            for _ in range(_MOST_REFINEMENTS):
                correction = solver.solve(wanted - solver.forces(moves) if moves.any() else wanted)
                moves += correction
                if solver.error * np.linalg.norm(correction) <= rtol * np.linalg.norm(moves):
                    break

    def resultants(self, f: Floats) -> Floats:
        """This rank's share of R'f."""
        e = np.zeros((self.layout.subdomain_count, self.layout.physics.mode_count))
        for batch, R in zip(self.layout.batches, self.R, strict=True):
            e[batch.subdomains] = batch.view(f) @ R
        return e.ravel()

    def moved(self, u: Floats, alpha: Floats) -> Floats:
        """u + R alpha"""
        moved, amplitudes = u.copy(), alpha.reshape(self.layout.subdomain_count, -1)
        for batch, R in zip(self.layout.batches, self.R, strict=True):
            batch.view(moved)[:] += amplitudes[batch.subdomains] @ R.T
        return moved

    def interface_modes(self) -> tuple[Floats, Ints]:
        """For each unknown of the interface, its row of its subdomain's R, and that subdomain."""
        rows, holders = [], []
        for (batch, solver), R in zip(self._solvers(), self.R, strict=True):
            rows.append(np.tile(R[solver.kept], (len(batch.subdomains), 1)))
            holders.append(np.repeat(batch.subdomains, len(solver.kept)))
        return join(rows, self.layout.physics.mode_count, dtype=float), join(holders)

    def _solvers(self) -> Iterator[tuple[Batch, LocalSolver]]:
        return zip(self.layout.batches, self.solvers, strict=True)

    def _chunks(self, *fields: Floats) -> Iterator[tuple[LocalSolver, list[Floats]]]:
        for batch, solver in self._solvers():
            step = max(64, _CHUNK // solver.K.shape[0])
            for first in range(0, len(batch.subdomains), step):
                yield solver, [batch.view(field)[first : first + step] for field in fields]


def factor(
    layout: Layout,
    interface: Interface,
    matrices: Iterable[tuple[bsr_array, Floats]],
    plan: Plan,
    team: Team,
    source: str,
) -> Subdomains:
    """Factor every rank's subdomains, or refuse on all ranks."""
    with team.together():
        try:
            return Subdomains(layout, interface, matrices, plan)
        except np.linalg.LinAlgError:
            raise InputError(
                f"{source}: a subdomain's stiffness is singular beyond its rigid motions; look for "
                "nearly flat cells, cells joined only at a point or an edge, and materials that "
                "differ by more than 1e12 within one subdomain"
            ) from None


def _scaled(K: bsr_array, roots: Floats) -> bsr_array:
    factors = np.repeat(roots, np.diff(K.indptr)) * roots[K.indices]
    return bsr_array((K.data / factors[:, None, None], K.indices, K.indptr), shape=K.shape)
