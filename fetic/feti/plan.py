"""The choice of local operators and their precision, and the memory that they need."""

from dataclasses import dataclass

import numpy as np

from fetic.constraints.interface import Interface
from fetic.fem.layout import Layout
from fetic.parallel.team import Team
from fetic.problem.model import Solver

_PRODUCTS = 150  # a typical solve, over which set-up must pay off
_FLOPS_PER_READ = 20  # level-3 operations in the time that one matrix entry comes from memory
_SINGLE_FROM = 2e7  # matrix entries applied per product, below which halving them gains nothing


@dataclass(frozen=True)
class Plan:
    dense: tuple[bool, ...]  # for each batch
    single: bool
    preconditioner: str
    bytes: float  # this rank's peak


@dataclass(frozen=True)
class _Sizes:
    """Of one batch, in matrix entries."""

    members: int
    unknowns: int
    kept: int
    dim: int

    @property
    def factor(self) -> float:
        """Nested dissection's fill, fitted to measurements."""
        n = self.unknowns
        return min(n * n, n * (350 + (26 * n ** (1 / 3) if self.dim == 3 else 0)))

    def stored(self, dense: bool) -> float:
        inner = self.unknowns - self.kept
        if dense:
            return 2 * self.kept**2 + min(inner * self.unknowns, 1.3 * self.factor)
        return 1.7 * self.factor

    def transient(self, dense: bool) -> float:
        return 0.8 * self.kept**2 if dense else self.factor

    def time(self, dense: bool) -> float:
        """In level-3 operations, for set-up and the products of a solve."""
        per_entry = max(2 * self.members, _FLOPS_PER_READ)
        if dense:
            return 2 * self.kept**3 + _PRODUCTS * self.kept**2 * max(per_entry, 4 * self.members)
        return 4 * self.factor**1.5 / 10 + _PRODUCTS * 4 * self.factor * per_entry


def plan_operators(
    layout: Layout, interface: Interface, settings: Solver, available: float, team: Team
) -> Plan:
    """The quickest operators, but sparse ones as far as they must be to fit in `available` bytes."""
    physics = layout.physics
    sizes = [
        _Sizes(
            len(b.subdomains), b.size * physics.components, len(k) * physics.components, physics.dim
        )
        for b, k in zip(layout.batches, interface.kept, strict=True)
    ]
    applied = team.sum(sum(size.members * size.kept**2 for size in sizes))
    wanted = settings.precision == "mixed" or (
        settings.precision == "auto" and applied > _SINGLE_FROM
    )
    single = bool(wanted and settings.rescale)
    dense = [
        settings.operator == "dense"
        or (settings.operator == "auto" and s.time(True) < s.time(False))
        for s in sizes
    ]
    fixed = _other_bytes(layout, interface, sizes)

    def peak() -> float:
        stored = sum(size.stored(choice) for size, choice in zip(sizes, dense, strict=True))
        extra = max(
            (s.transient(choice) for s, choice in zip(sizes, dense, strict=True)), default=0
        )
        return fixed + (4 if single else 8) * (stored + extra)

    if settings.operator == "auto" and peak() > available:
        savings = np.array([size.stored(True) - size.stored(False) for size in sizes])
        for index in np.argsort(-savings)[: int((savings > 0).sum())]:
            if peak() > available:
                dense[index] = False
    preconditioner = "dirichlet" if settings.preconditioner == "auto" else settings.preconditioner
    return Plan(tuple(dense), single, preconditioner, peak())


def least_bytes(unknowns: float) -> float:
    """What a rank needs for this many unknowns even if all subdomains share one operator."""
    return 90e6 + 90 * unknowns


def _other_bytes(layout: Layout, interface: Interface, sizes: list[_Sizes]) -> float:
    physics = layout.physics
    row = 12 * physics.components * 3**physics.dim * 1.5
    matrices = row * sum(size.unknowns for size in sizes)
    dual = 200 * len(interface.copies) * physics.components
    coarse = _Sizes(1, layout.subdomain_count * physics.mode_count, 0, physics.dim).factor * 16
    return least_bytes(len(layout.nodes) * physics.components) + matrices + dual + coarse
