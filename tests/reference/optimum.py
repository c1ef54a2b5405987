"""Minimise u'Ku/2 - f'u with C u <= g and E u = 0, and prove it by the KKT conditions."""

import clarabel
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

ROUNDING = 1e-9  # what the KKT conditions may miss by, relative to their terms


class NoOptimum(Exception):
    pass


def minimise(K, f, C, g, E, floating):
    """u and C's multipliers. Clarabel guesses the closed rows; direct solves settle them.

    The columns of `floating` span K's kernel.
    """
    felt = np.vstack([C @ floating, E @ floating])
    columns = sparse.diags_array(K.diagonal() ** -0.5)
    rows = sparse.vstack([C, sparse.csr_array(E)]) @ columns
    lengths = sparse.linalg.norm(rows, axis=1)
    K, f, rows = columns @ K @ columns, columns @ f, sparse.diags_array(1 / lengths) @ rows
    g = g / lengths[: len(g)]
    size = max(np.abs(f).max(), -g.min(initial=0)) or 1.0
    bounds = np.pad(g / size, (0, len(E)))
    u, forces = _active_set(K, f / size, rows.tocsr(), bounds, len(g), felt)
    return columns @ u * size, (forces / lengths)[: len(g)] * size


def _active_set(K, f, rows, bounds, inequalities, felt):
    one_sided = np.arange(len(bounds)) < inequalities
    closed = _guess(K, f, rows, bounds, inequalities) | ~one_sided
    for attempt in range(300):
        # Rounding in K would hold a body that the closed rows do not, at any distance and force.
        # Faint springs show instead which way the load takes it.
        sizes = np.linalg.svd(np.vstack([felt[closed], 0 * felt.T @ felt]), compute_uv=False)
        springs = 1e-13 * (sizes < 1e-8 * np.abs(felt).max(initial=0)).any()
        u, forces = _solve_closed(K + springs * sparse.eye_array(len(f)), f, rows, bounds, closed)
        pulling = forces < -ROUNDING * np.abs(forces).max(initial=0)
        overlapping = ~closed & (rows @ u - bounds > ROUNDING * np.abs(u).mean())
        wrong = np.flatnonzero((pulling | overlapping) & one_sided)
        if len(wrong) == 0:
            check_optimal(K, f, rows[one_sided], bounds[one_sided], u, forces[one_sided])
            return u, forces
        # Changing all at once is quick but may cycle; changing the first alone cannot.
        closed[wrong if attempt < 20 else wrong[0]] ^= True
    raise NoOptimum("the active set did not settle")


def _guess(K, f, rows, bounds, inequalities):
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_infeas_abs = settings.tol_infeas_rel = 1e-16
    cones = [
        clarabel.NonnegativeConeT(inequalities),
        clarabel.ZeroConeT(len(bounds) - inequalities),
    ]
    upper = sparse.triu(K, format="csc")
    found = clarabel.DefaultSolver(upper, -f, rows.tocsc(), bounds, cones, settings).solve()
    forces, slack = np.array(found.z), np.array(found.s)
    moved = np.abs(rows @ np.array(found.x)).max(initial=0) + np.abs(slack).max(initial=0)
    return forces * moved > slack * forces.max(initial=0)


def _solve_closed(K, f, rows, bounds, closed):
    system = sparse.block_array([[K, rows[closed].T], [rows[closed], None]], format="csc")
    right = np.concatenate([f, bounds[closed]])
    try:
        factor = splu(system)
    except RuntimeError as error:
        raise NoOptimum("the closed rows do not hold every body") from error
    precise, solution = system.astype(np.longdouble), np.zeros(len(right), np.longdouble)
    for _ in range(4):
        solution += factor.solve((right - precise @ solution).astype(float))
    forces = np.zeros(len(bounds))
    forces[closed] = solution[len(f) :]
    return solution[: len(f)].astype(float), forces


def check_optimal(K, f, C, g, u, forces):
    """The KKT conditions, which for a convex problem suffice."""
    slack, moved = g - C @ u, (abs(C) @ np.abs(u) + np.abs(u).mean()).max(initial=0)
    pushed = np.abs(forces).max(initial=0)
    misses = {
        "equilibrium": (np.abs(K @ u + C.T @ forces - f), (abs(K) @ np.abs(u) + np.abs(f)).max()),
        "non-penetration": (-slack, moved),
        "the sign of the forces": (-forces, pushed),
        "complementarity": (np.abs(forces * slack), pushed * moved),
    }
    for condition, (miss, scale) in misses.items():
        if not miss.max(initial=0) <= ROUNDING * scale:
            raise NoOptimum(f"{condition} is missed by {miss.max() / scale:.1e}")
