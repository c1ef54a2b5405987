"""When factoring the dual problem pays. Times are in the unit of `local.costs`."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property

import numpy as np

from fetic.arrays import Bools
from fetic.feti.direct.tree import TreeNode
from fetic.feti.local.compiled import CompiledSolver
from fetic.feti.local.plan import Plan
from fetic.parallel.team import Team

_BATCH, _PRODUCT_OVERHEAD = 2e6, 3e7  # the interpreter's, in an iteration: for each batch, and once
# The time for a front: for each of its own operations, which are in double precision, for each
# entry that it moves, and for the interpreter. Too low, they factor what would soon converge; too
# high, they iterate too long. See scripts/cost_model.py.
_OPERATION, _ENTRY, _FRONT = 1.0, 250.0, 2.5e7
# The share of past products that counts towards a first factorisation. With more, solves that are
# about to end buy one; with less, rubber takes several times the products.
_REGRET = 0.5
# Exact solves take about this share of the Newton steps, which offsets their cost. At 1, stacked
# sheets take five times the products in the same time; far less factors what is quick anyway.
_FEWER_STEPS = 0.5
# A product of the compiled solver counts so many times. It is so quick that by time alone thin
# sheets would take six times the products, and be no quicker. More would factor bulky parts.
_COMPILED_WEIGHT = 3


class Payoff:
    """Weighs further products against a factorisation. Every method is collective."""

    def __init__(
        self,
        plan: Plan,
        subdomains: int,
        entries: int,
        tree: Callable[[], tuple[list[TreeNode], Bools]],
        team: Team,
    ) -> None:
        """This rank's rows make so many `entries` in leaves. `tree` also says which are its own."""
        self._tree, self._spare, self._team = tree, plan.spare_bytes, team
        weights = [_COMPILED_WEIGHT if kind is CompiledSolver else 1 for kind in plan.kinds]
        product = sum(2 * w * c.product + _BATCH for w, c in zip(weights, plan.costs, strict=True))
        forming = sum(cost.forming for cost in plan.costs)
        self._product, self._forming, total = team.sum([product, forming, entries])
        self._product += _PRODUCT_OVERHEAD
        size = total / subdomains
        leaves = subdomains * (_OPERATION * size**3 + _ENTRY * size**2 + _FRONT)
        # No first factorisation costs fewer products, so until then not even the tree is built.
        self._least = (leaves + self._forming) / self._product
        self._taken: Counter[int] = Counter()  # past products, by those before them in their system

    def worth(self, taken: int, expected: float, adopted: bool) -> bool:
        """Whether to factor a system that has `taken` some of its `expected` products.

        Once one is `adopted`, a factorisation redoes only the fronts with contact. So the first
        also pays where many systems each take a little more than that.
        """
        self._taken[taken] += 1
        if expected + _REGRET * self._taken.total() <= self._least:
            return False
        first, later = self._costs
        later *= _FEWER_STEPS
        spared = sum(count for before, count in self._taken.items() if before > later)
        return bool(expected >= (later if adopted else max(later, first - _REGRET * spared)))

    @cached_property
    def _costs(self) -> tuple[float, float]:
        """The time of the first factorisation and of each later one, in products."""
        tree, own = self._tree()
        shapes = [(len(n.pivots), len(n.rest), not n.children, n.varies) for n in tree]
        p, q, leaf, varies = np.array(shapes, float).T
        size = p + q
        work = _OPERATION * 2 / 3 * (size**3 - q**3) + _ENTRY * size**2 + _FRONT
        forming = leaf * (_OPERATION * size**3 + _ENTRY * size**2)
        entries = own @ (size**2 - q**2 + varies * size**2) + 3 * size.max() ** 2
        if self._team.max(8 * entries > self._spare):
            return np.inf, np.inf
        first = (work + forming).sum() + self._forming
        return first / self._product, work @ varies / self._product
