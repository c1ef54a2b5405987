"""`solve_smale` as the FETI solve uses it: in parts, preconditioned, in single precision."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest

from fetic.qp.expansions import EXPANSIONS
from fetic.qp.sets import Discs, FeasibleSet
from fetic.qp.settings import Settings
from fetic.qp.smale import solve_smale
from fetic.qp.vectors import power_method, serial

N = 40
PAIRS = np.array([[24, 25], [28, 26], [30, 31]])


class Planted:
    """A program built around its solution, with a Hessian of norm 1."""

    def __init__(self, seed, discs=False):
        rng = np.random.default_rng(seed)
        basis = np.linalg.qr(rng.normal(size=(N, N)))[0]
        self.Q = basis[:, :3] @ basis[:, :3].T
        self.PFP = basis[:, 3:] * np.geomspace(0.01, 1, N - 3) @ basis[:, 3:].T
        self.x = basis[:, 3:] @ rng.normal(size=N - 3)
        self.lower, reactions = np.full(N, -np.inf), np.zeros(N)
        self.lower[:20] = self.x[:20] - np.tile([0, 0.05], 10)
        reactions[:20:2] = 0.3 * rng.random(10)
        self.discs = None
        if discs:
            arms = rng.normal(size=(3, 2))
            self.discs = Discs(PAIRS, self.x[PAIRS] - arms, np.hypot(*arms.T))
            reactions[PAIRS] = -0.2 * arms
        self.mu = self.Q @ reactions
        self.b = self.PFP @ self.x + self.mu - reactions

    def solve(self, system, table=serial, rtol=1e-9, callback=None, **options):
        part = system.part
        discs = self.discs if part.start <= 24 < part.stop else None
        if discs:
            discs = Discs(discs.indices - part.start, discs.centers, discs.radii)
        b = self.b[part]
        return solve_smale(
            system,
            b,
            FeasibleSet(self.lower[part], np.full(len(b), np.inf), discs),
            np.zeros(len(b)),
            Settings(**{"M": 1.0, "rho": 1.0, "eta": 0.1, **options}),
            tolerance=rtol * np.linalg.norm(self.b),
            table=table,
            callback=callback,
        )


class Dense:
    norm, precondition = 1.0, None

    def __init__(self, program, part=slice(0, N), whole=lambda v: v, dtype=float):
        self.PFP, self.Q = program.PFP.astype(dtype), program.Q
        self.part, self.whole, self.products = part, whole, 0

    def product(self, v, rho):
        self.products += 1
        v = self.whole(v)
        return (self.PFP @ v.astype(self.PFP.dtype) + rho * self.Q @ v)[self.part]

    def project(self, v):
        return (self.Q @ self.whole(v))[self.part]

    def violation(self, v):
        return np.linalg.norm(self.Q @ self.whole(v))


class Preconditioned(Dense):
    def precondition(self, gf, free, rho):
        assert not gf[~free].any()
        return np.linalg.solve(self.PFP + rho * self.Q, self.whole(gf))[self.part]


def in_parts(program, kind, edges, **options):
    """One thread for each part, in lockstep; a rank that decided otherwise breaks the barrier."""
    ranks = len(edges) - 1
    barrier, slots = Barrier(ranks, timeout=20), [None] * ranks

    def work(rank):
        def collect(item):
            slots[rank] = item
            barrier.wait()
            items = list(slots)
            barrier.wait()
            return items

        part = slice(*edges[rank : rank + 2])
        system = kind(program, part, lambda v: np.concatenate(collect(v.copy())))
        return program.solve(system, lambda values: np.array(collect(values)), **options)

    with ThreadPoolExecutor(ranks) as pool:
        return list(pool.map(work, range(ranks)))


@pytest.mark.parametrize(
    ("kind", "discs", "expansion"),
    [(Dense, False, "grgr-opt"), (Dense, True, "projcg"), (Preconditioned, False, "projcg")],
)
def test_ranks_agree_even_if_one_is_empty(kind, discs, expansion):
    program = Planted(0, discs)
    outcomes = in_parts(program, kind, [0, 13, 13, 34, N], expansion=expansion)
    assert all(each.converged and each.history == outcomes[0].history for each in outcomes)
    assert np.concatenate([each.x for each in outcomes]) == pytest.approx(program.x, abs=1e-6)
    assert np.concatenate([each.mu for each in outcomes]) == pytest.approx(program.mu, abs=1e-6)


def test_all_ranks_find_infeasibility():
    program = Planted(0)
    program.Q, program.lower = np.full((N, N), 1 / N), np.full(N, 0.1)
    assert {each.reason for each in in_parts(program, Dense, [0, 0, 13, N])} == {"infeasible"}


@pytest.mark.parametrize("expansion", EXPANSIONS)
@pytest.mark.parametrize("kind", [Dense, Preconditioned])
@pytest.mark.parametrize(("dtype", "rtol"), [(float, 1e-9), (np.float32, 1e-5)])
def test_every_expansion_converges(expansion, kind, dtype, rtol):
    for seed in range(4):
        program = Planted(seed, discs=seed == 3)
        system = kind(program, dtype=dtype)
        outcome = program.solve(system, rtol=rtol, expansion=expansion)
        assert outcome.converged
        assert outcome.x == pytest.approx(program.x, abs=1000 * rtol)
        assert outcome.counts.hessian == system.products


def test_a_cg_step_costs_one_product_and_two_messages():
    program, messages, marks = Planted(1), [], []
    program.lower[:] = -np.inf
    outcome = program.solve(
        Dense(program),
        lambda values: messages.append(values) or serial(values),
        callback=lambda step, x, mu: marks.append(len(messages)),
    )
    assert outcome.counts.hessian == outcome.counts.cg
    assert np.median(np.diff(marks)) == 2


def test_power_method_approaches_the_norm_from_below():
    assert 0.95 < power_method(Planted(0).PFP.__matmul__, np.ones(N)) <= 1
