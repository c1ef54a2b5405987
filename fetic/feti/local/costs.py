"""What each local solver costs, in time and in memory.

Times are counted in level-3 operations of single precision. `scripts/cost_model.py` measures the
coefficients. A wrong one costs time or memory, by favouring the wrong solver, and never accuracy.
"""

from dataclasses import dataclass

from fetic.fem.physics import Physics
from fetic.feti.local.banded import BandedSolver
from fetic.feti.local.compiled import CompiledSolver
from fetic.feti.local.solvers import LocalSolver, PackedSolver, SparseSolver

# The products of a typical solve, with regular cells and with others. More would buy set-up that
# does not pay off, and fewer would leave the products slow.
_PRODUCTS = {True: 30, False: 50}
_READ = 25  # the time for one matrix entry to come from memory
_BAND_DEPTH, _BAND_SETUP = 1.15, 3  # a band over a cube's cross-section; time over entries * depth
_FILL, _FILL_3D = 350, 26  # a sparse factor's entries a row: the first + the second * cbrt(rows)
_SPARSE_SETUP, _SPARSE_PRODUCT = 2000, 7  # for each entry, the latter in dense entries' times
# A compiled factor's entries a row: over the boundary's unknowns, but at least over sqrt(rows), as
# in a sheet; and how many times more hexahedra give than tetrahedra.
_COMPILED_FILL, _THIN_FILL, _REGULAR_FILL = 0.13, 1.5, 1.4
_COMPILED_SETUP, _COMPILED_PRODUCT = 12, 35  # over entries^2 / rows; for each entry
_COMPILED_STORED = 2.6  # entries, with those of K, over the factor's; linear cells need 1.9
_CONDENSING = 1000  # the least time for each entry of the interior's factor
_PACKED_SETUP, _SHARED_SETUP = 0.5, 1.5  # times boundary^3
# The time for each of many solves at once, over that of one alone. The dense solvers need none.
_FORMING = {BandedSolver: 1.0, CompiledSolver: 0.6, SparseSolver: 0.1}
# Entries that a solver keeps, over those of one factor; and that set-up needs, over those of S.
_BAND_STORED, _SPARSE_STORED, _PACKED_TRANSIENT, _SHARED_TRANSIENT = 1.7, 1.6, 1.6, 0.3


@dataclass(frozen=True)
class Cost:
    kind: type[LocalSolver]
    boundary: int  # unknowns of a subdomain
    setup: float  # level-3 operations, or their worth
    product: float
    stored: float  # matrix entries
    transient: float  # further entries during set-up
    matrix: float  # bytes of K, unless `stored` has it

    @property
    def forming(self) -> float:
        """The time to form K+ between the boundary nodes."""
        return _FORMING.get(self.kind, 0) * self.product * self.boundary

    def time(self, regular: bool) -> float:
        return self.setup + _PRODUCTS[regular] * self.product

    def bytes(self, entry: int) -> float:
        """What the solver keeps, with entries of this size."""
        return entry * self.stored + self.matrix


def cost(
    kind: type[LocalSolver],
    count: int,
    unknowns: int,
    boundary: int,
    physics: Physics,
    regular: bool,
) -> Cost:
    """For a batch of `count` subdomains, each with so many unknowns, and on its boundary."""
    if kind is CompiledSolver:
        row = max(_COMPILED_FILL * boundary, _THIN_FILL * unknowns**0.5)
        fill = unknowns * row * (_REGULAR_FILL if regular else 1)
        times = _COMPILED_SETUP * fill**2 / unknowns, count * _COMPILED_PRODUCT * fill
        return Cost(kind, boundary, *times, _COMPILED_STORED * fill, 0, 0)
    stencil = physics.components * 3**physics.dim  # of a grid
    K = 12 * stencil * unknowns  # values and indices
    if kind is BandedSolver:
        width = physics.components
        depth = _BAND_DEPTH * width * (unknowns / width) ** (1 - 1 / physics.dim)
        band = unknowns * depth
        times = _BAND_SETUP * band * depth, count * 2 * band * _READ
        return Cost(kind, boundary, *times, _BAND_STORED * band, 0, K)
    fill, each_entry = factor_entries(unknowns, physics.dim), 2 * count + _READ
    if kind is SparseSolver:
        times = _SPARSE_SETUP * fill, _SPARSE_PRODUCT * fill * each_entry
        return Cost(kind, boundary, *times, _SPARSE_STORED * fill, fill, K)
    inner = min((unknowns - boundary) * unknowns, fill)
    condensing = inner * max(boundary, _CONDENSING)
    if kind is PackedSolver:
        times = condensing + _PACKED_SETUP * boundary**3, count * boundary**2 * _READ
        stored = min((unknowns - boundary) ** 2, factor_entries(unknowns - boundary, physics.dim))
        transient = inner + _PACKED_TRANSIENT * boundary**2
        return Cost(kind, boundary, *times, stored + boundary**2 / 2, transient, K)
    times = condensing + _SHARED_SETUP * boundary**3, 2 * boundary**2 * each_entry
    return Cost(kind, boundary, *times, inner + 2 * boundary**2, _SHARED_TRANSIENT * boundary**2, K)


def factor_entries(unknowns: int, dim: int) -> float:
    """The entries of a factor by nested dissection, fitted to measurements."""
    return float(unknowns * min(unknowns, _FILL + _FILL_3D * unknowns ** (1 / 3) * (dim == 3)))
