"""The way back from multipliers to displacements, and how well those solve the problem."""

from dataclasses import dataclass

import numpy as np

from fetic.arrays import Floats
from fetic.constraints.law import Law
from fetic.feti.dual import Dual

_ROUNDING = 2e-14  # of forces computed from displacements, relative to weight times displacement


@dataclass(frozen=True, eq=False)
class Primal:
    u: Floats  # the copies' displacements, made equal and put on their supports; not weighted
    energy: float
    force: float  # the scale of the residuals of force
    residuals: dict[str, float]

    @property
    def error(self) -> float:
        worst = float(np.max(list(self.residuals.values())))
        return worst if np.isfinite(worst) else np.inf


def assess(
    dual: Dual, law: Law, f: Floats, u: Floats, multipliers: Floats, stray: Floats, rtol: float
) -> Primal:
    """Judge the subdomains' displacements `u`, which are overwritten, and allowed multipliers.

    `stray` is what had to be added to those to balance the subdomains. Lengths are measured
    against the largest displacement and forces against all forces between subdomains, so that
    neither the soft nor the stiff parts of a model can hide an error.
    """
    subdomains, rows, team = dual.subdomains, dual.rows, dual.team
    roots, at, B = subdomains.roots, subdomains.on_interface, rows.B
    slot_roots = roots.ravel()[at // u.shape[1]]
    gap = law.gap(u.ravel()[at], multipliers)
    tears = _through_equalities(dual, gap)
    u.ravel()[at] -= tears

    internal, between = subdomains.forces(u), B.transposed(multipliers)
    works = [float(np.vdot(u, internal)), float(np.vdot(u, f))]
    unbalanced = np.subtract(f, internal, out=internal)
    unbalanced.ravel()[at] -= between
    unbalanced.ravel()[at] -= _through_equalities(dual, B @ unbalanced.ravel()[at])

    pressed = rows.contact_part(multipliers)
    misfit = law.allowed(pressed + rows.contact_part(gap)) - pressed
    overlap = (rows.contact_part(gap) / rows.contact_scale)[law.unilateral, 0]
    forces = [unbalanced * roots, f * roots, between * slot_roots, u * roots]
    forces += [misfit * rows.contact_scale, rows.contact_part(stray) * rows.contact_scale]
    u /= roots
    lengths = [
        u,
        f / roots,
        tears / slot_roots,
        np.maximum(overlap, 0),
        misfit / rows.contact_scale,
    ]
    table = team.table([*works, *map(_squared, forces), *map(_largest, lengths)])
    strain_work, load_work = table[:, :2].sum(axis=0)
    out_of_balance, load, inner, held, misfit_force, strayed = np.sqrt(table[:, 2:8].sum(axis=0))
    moved, nudged, tear, penetration, misfit_length = table[:, 8:].max(axis=0)

    length = max(moved, 1e-2 * nudged)  # a body pressed straight onto an obstacle need not move
    floor = _ROUNDING * held / rtol  # nor need a moving one carry force
    force = max(load, inner, floor)
    # In a slender body the inner forces dwarf the load, and a stray force acts like a load.
    typical_load = max(strain_work / length if length else 0, load, floor)
    residuals = {
        "equilibrium": max(_ratio(out_of_balance, force), _ratio(strayed, typical_load)),
        "gluing": _ratio(tear, length),
        "penetration": _ratio(penetration, length),
        "complementarity": max(_ratio(misfit_force, force), _ratio(misfit_length, length)),
    }
    return Primal(u, float(strain_work / 2 - load_work), force, residuals)


def _through_equalities(dual: Dual, v: Floats) -> Floats:
    """B' v with the gluing and support rows alone."""
    only = v.copy()
    dual.rows.contact_part(only)[:] = 0
    return dual.rows.B.transposed(only)


def _squared(values: Floats) -> float:
    return float(np.vdot(values, values))


def _largest(values: Floats) -> float:
    return float(np.maximum(values.max(initial=0), -values.min(initial=0)))


def _ratio(error: float, scale: float) -> float:
    return float(error / max(scale, error)) if error else 0.0
