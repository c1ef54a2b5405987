"""The way back from multipliers to displacements, and how well those solve the problem."""

from dataclasses import dataclass

import numpy as np

from fetic.arrays import Floats
from fetic.constraints.law import Law
from fetic.feti.dual import Dual

_ROUNDING = 2e-14  # of forces computed from displacements, relative to weight times displacement
_UNLOADED = 1e-3  # the share of earlier load steps' scales below which a step's do not fall


@dataclass(frozen=True)
class Scales:
    """What the residuals are relative to."""

    force: float = 0.0
    length: float = 0.0

    def covering(self, other: "Scales") -> "Scales":
        return Scales(max(self.force, other.force), max(self.length, other.length))


@dataclass(frozen=True, eq=False)
class Trial:
    """The displacements `strained + R alpha`, and multipliers within their bounds."""

    strained: Floats
    alpha: Floats
    multipliers: Floats
    stray: Floats  # what had to be added to the multipliers to balance the subdomains


@dataclass(frozen=True, eq=False)
class Primal:
    u: Floats  # the copies' displacements, made equal and put on their supports; not weighted
    energy: float
    scales: Scales
    residuals: dict[str, float]

    @property
    def error(self) -> float:
        worst = float(np.max(list(self.residuals.values())))
        return worst if np.isfinite(worst) else np.inf


def assess(dual: Dual, law: Law, f: Floats, trial: Trial, earlier: Scales, rtol: float) -> Primal:
    """Judge a trial solution.

    Lengths are measured against the largest displacement and forces against all forces between
    subdomains, so that neither the soft nor the stiff parts of a model can hide an error.
    """
    u, forces, lengths, works = _measure(dual, law, f, trial)
    table = dual.team.table([*works, *forces, *lengths])
    strain_work, load_work = table[:, :2].sum(axis=0)
    out_of_balance, load, inner, held, misfit_force, strayed = np.sqrt(table[:, 2:8].sum(axis=0))
    moved, nudged, tear, penetration, misfit_length = table[:, 8:].max(axis=0)

    # A body pressed straight onto an obstacle need not move, a moving one need not carry force,
    # and an unloaded one does neither.
    length = max(moved, 1e-2 * nudged, _UNLOADED * earlier.length)
    floor = max(_ROUNDING * held / rtol, _UNLOADED * earlier.force)
    force = max(load, inner, floor)
    # In a slender body the inner forces dwarf the load, and a stray force acts like a load.
    typical_load = max(strain_work / length if length else 0, load, floor)
    residuals = {
        "equilibrium": max(_ratio(out_of_balance, force), _ratio(strayed, typical_load)),
        "gluing": _ratio(tear, length),
        "penetration": _ratio(penetration, length),
        "complementarity": max(_ratio(misfit_force, force), _ratio(misfit_length, length)),
    }
    return Primal(u, float(strain_work / 2 - load_work), Scales(force, length), residuals)


def _measure(
    dual: Dual, law: Law, f: Floats, trial: Trial
) -> tuple[Floats, list[float], list[float], list[float]]:
    """u with its tears mended, and this rank's squared forces, largest lengths, u'Ku and u'f."""
    subdomains, rows, multipliers = dual.subdomains, dual.rows, trial.multipliers
    roots, at, B = subdomains.roots, subdomains.on_interface, rows.B
    slot_roots, scale = roots.ravel()[at // f.shape[1]], rows.contact_scale
    # What turns a length into a force; the weights have made it 1.
    stiffness = 1.0 if subdomains.plan.weighted else 1 / dual.norm(roughly=False)
    u = subdomains.kernel.moved(trial.strained, trial.alpha)
    gap = law.gap(u.ravel()[at], multipliers)
    tears = _through_equalities(dual, gap)
    u.ravel()[at] -= tears

    internal, between = subdomains.forces(u), B.transposed(multipliers)
    # Rigid motions do no work, and a large one would multiply the rounding of K u.
    strain_work = np.vdot(trial.strained, internal) - tears @ internal.ravel()[at]
    works = [float(strain_work), float(np.vdot(u, f))]
    unbalanced = np.subtract(f, internal, out=internal)
    unbalanced.ravel()[at] -= between
    unbalanced.ravel()[at] -= _through_equalities(dual, B @ unbalanced.ravel()[at])

    pressed, closing = rows.contact_part(multipliers), rows.contact_part(gap)
    misfit = law.allowed(pressed + stiffness * closing) - pressed
    forces = [
        _weighted_squares(unbalanced, roots),
        _weighted_squares(f, roots),
        _squared(between * slot_roots),
        _weighted_squares(u, roots) * stiffness**2,
        _squared(misfit * scale),
        _squared(rows.contact_part(trial.stray) * scale),
    ]
    u /= roots
    lengths = [
        _largest(u),
        _largest(np.divide(f, roots, out=unbalanced)) / stiffness,
        _largest(tears / slot_roots),
        _largest(np.maximum((closing / scale)[law.unilateral, 0], 0)),
        _largest(misfit / scale) / stiffness,
    ]
    return u, forces, lengths, works


def _through_equalities(dual: Dual, v: Floats) -> Floats:
    """B' v with the gluing and support rows alone."""
    only = v.copy()
    dual.rows.contact_part(only)[:] = 0
    return dual.rows.B.transposed(only)


def _squared(values: Floats) -> float:
    return float(np.vdot(values, values))


def _weighted_squares(field: Floats, roots: Floats) -> float:
    return float(np.einsum("nc,nc->n", field, field) @ roots.ravel() ** 2)


def _largest(values: Floats) -> float:
    return float(np.maximum(values.max(initial=0), -values.min(initial=0)))


def _ratio(error: float, scale: float) -> float:
    return float(error / max(scale, error)) if error else 0.0
