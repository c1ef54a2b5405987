"""The choice of local solvers and their precision, and the memory that they need.

Times are in the unit of `costs`.
"""

from dataclasses import dataclass
from importlib.util import find_spec

from fetic.constraints.interface import Interface
from fetic.fem.layout import Layout
from fetic.fem.physics import Physics
from fetic.feti.coarse.ordering import sharing_ranks
from fetic.feti.local.banded import BandedSolver
from fetic.feti.local.compiled import CompiledSolver
from fetic.feti.local.costs import Cost, cost, factor_entries
from fetic.feti.local.solvers import LocalSolver, PackedSolver, SharedSolver, SparseSolver
from fetic.parallel.team import Team
from fetic.problem.model import Solver

_NUMBA_START, _NUMBA_BYTES = 3.5e10, 100e6
_COMPILED_MOST = 15000  # unknowns; the work arrays of its ordering grow with their square
# Bytes of the interpreter with its libraries, and for each unknown and each one on the interface.
_BASE_BYTES, _UNKNOWN_BYTES, _INTERFACE_BYTES = 90e6, 90, 200
_SINGLE_FROM = 1e7  # entries applied per product; with fewer, halving them only adds rounds
_Size = tuple[int, int, int]  # of a batch: subdomains, and the unknowns of one and of its boundary
_KINDS: dict[str, list[type[LocalSolver]]] = {
    "auto": [PackedSolver, SharedSolver, SparseSolver, BandedSolver, CompiledSolver],
    "dense": [PackedSolver, SharedSolver],
    "sparse": [SparseSolver, BandedSolver, CompiledSolver],
}


@dataclass(frozen=True)
class Plan:
    costs: tuple[Cost, ...]  # of the solver chosen for each batch
    single: bool
    weighted: bool
    preconditioner: str
    direct: bool  # whether the dual problem may be factored
    bytes: float  # this rank's peak, without that factorisation
    available: float  # bytes

    @property
    def kinds(self) -> tuple[type[LocalSolver], ...]:
        return tuple(each.kind for each in self.costs)

    @property
    def compiled(self) -> bool:
        """Whether this rank starts numba, which then costs other stages nothing more."""
        return CompiledSolver in self.kinds

    @property
    def spare_bytes(self) -> float:
        return self.available - self.bytes


def plan_operators(
    layout: Layout,
    interface: Interface,
    settings: Solver,
    available: float,
    team: Team,
    regular: bool,
) -> Plan:
    """The quickest solvers, but leaner ones as far as is needed to fit in `available` bytes.

    `regular` says that all cells are linear quadrilaterals or hexahedra, which give narrow bands.
    """
    width = layout.physics.components
    sizes = [
        (len(batch.indices), batch.size * width, len(boundary) * width)
        for batch, boundary in zip(layout.batches, interface.boundary, strict=True)
    ]
    large = team.sum(sum(count * boundary**2 for count, _, boundary in sizes)) > _SINGLE_FROM
    mixed = settings.precision == "mixed" or (settings.precision == "auto" and bool(large))
    single = settings.rescale and mixed
    options = _options(_KINDS[settings.operator], sizes, layout.physics, regular)
    chosen = [min(each, key=lambda option: option.time(regular)) for each in options]
    entry, others = 4 if single else 8, _other_bytes(layout, interface, team.size)
    leanest = [min(each, key=lambda option: option.bytes(entry)) for each in options]

    def peak() -> float:
        transient = max((option.transient for option in chosen), default=0)
        numba = _NUMBA_BYTES * any(option.kind is CompiledSolver for option in chosen)
        return others + numba + entry * transient + sum(option.bytes(entry) for option in chosen)

    savings = [
        ours.bytes(entry) - lean.bytes(entry) for ours, lean in zip(chosen, leanest, strict=True)
    ]
    for index in sorted(range(len(chosen)), key=lambda i: -savings[i]):
        if not savings[index] or peak() <= available:
            break
        chosen[index] = leanest[index]
    preconditioner = "dirichlet" if settings.preconditioner == "auto" else settings.preconditioner
    return Plan(
        tuple(chosen),
        single,
        settings.rescale,
        preconditioner,
        settings.preconditioner == "auto" and settings.rescale,
        peak(),
        available,
    )


def least_bytes(unknowns: float) -> float:
    """What a rank needs for this many unknowns even if all subdomains share one operator."""
    return _BASE_BYTES + _UNKNOWN_BYTES * unknowns


def _options(
    kinds: list[type[LocalSolver]], sizes: list[_Size], physics: Physics, regular: bool
) -> list[list[Cost]]:
    """Each batch's solvers. The compiled one is among them if it saves more than numba's start."""

    def suits(kind: type[LocalSolver], unknowns: int) -> bool:
        if kind is CompiledSolver:
            return physics.components == 3 and unknowns <= _COMPILED_MOST
        return regular or kind is not BandedSolver

    def quickest(options: list[list[Cost]]) -> float:
        return sum(min(option.time(regular) for option in each) for each in options)

    every = [[cost(k, *s, physics, regular) for k in kinds if suits(k, s[1])] for s in sizes]
    plain = [[option for option in each if option.kind is not CompiledSolver] for each in every]
    pays = quickest(every) + _NUMBA_START < quickest(plain)
    return every if pays and find_spec("numba") else plain


def _other_bytes(layout: Layout, interface: Interface, ranks: int) -> float:
    physics = layout.physics
    dual = _INTERFACE_BYTES * len(interface.copies) * physics.components
    amplitudes = layout.subdomain_count * physics.mode_count
    # Its factors for all rows and for a face, and the Schur complements that are kept.
    coarse = 3 * 8 * factor_entries(amplitudes, physics.dim) / sharing_ranks(amplitudes, ranks)
    return least_bytes(len(layout.nodes) * physics.components) + dual + coarse
