"""A primal-dual interior-point method, for friction and for contacts on which an active set cycles.

Newton steps follow the central path of `barrier`, each solved to within the barrier's own size.
Now and then a `crossover` tries to finish on the exact bounds, which is quicker where it works.
Where it does not, the path is taken up again.
"""

from dataclasses import dataclass, replace

import numpy as np

from fetic.arrays import Floats
from fetic.constraints.law import ContactLaw
from fetic.feti.dual import DualProblem
from fetic.feti.solvers.active_set import ActiveSet
from fetic.feti.solvers.barrier import Barrier, ConePoint, Linearisation
from fetic.feti.solvers.crossover import crossover
from fetic.feti.solvers.newton_step import Newton, NewtonIterate
from fetic.feti.solvers.progress import Progress, Runaway
from fetic.feti.solvers.protocol import PATIENCE, Start, State

# A start with larger residuals says little about the forces. The problem with all closed contacts
# stuck is then solved first, by two digits; more would be wasted on the wrong contacts.
_WARM, _STUCK = 1e-2, 1e-2
# The first point weighs gaps against forces by this many times their ratio, but at least by the
# second number, and its tau allows for this share of the forces. A start nearer to the bounds jams,
# and one farther from them takes more steps.
_STIFFER, _LEAST_STIFFNESS, _FORCE_SHARE = 3, 1e-8, 0.1
# The share of the way to a cone's boundary that a step may go. Nearer to 1, later steps jam.
_TO_BOUNDARY = 0.95
# The least, first and greatest factor on tau in a step. Smaller ones shorten the steps more than
# they gain, and larger ones waste steps on centring.
_LEAST_SIGMA, _FIRST_SIGMA, _MOST_SIGMA = 0.1, 0.3, 0.7
# Mehrotra's term is that of a step this much longer than fits; the whole step's would overcorrect.
_LONGER = 0.3
# A step is solved to these shares of its first residual and of the barrier. Looser solves leave the
# cones and take more steps; tighter ones gain nothing.
_FORCING, _BARRIER_FORCING = 0.3, 0.5
# A crossover is tried at this error relative to the multipliers, and again after each such factor.
# Earlier ones mostly fail, and later ones save little.
_CROSSOVER = 1e-2
# Bodies that nothing holds are slowed as by a contact this many times the largest gap away. A
# nearer one would slow slender parts too. Rounding in the coarse problem limits that compliance.
_FAR, _MOST_COMPLIANCE = 30.0, 1e13
_RUNAWAY = 1e4  # times that distance: no slip that ends grows so large
_LEAST_HELD = 0.02  # of the load; less, and it is more likely that the iteration has diverged
# A step this short shows that the start was too near the bounds, as for slender parts. The path
# begins again, with this share of the step's forces times its gaps as tau, if that raises tau by
# the last factor. More restarts would throw progress away.
_JAMMED, _RESTARTS, _WIDER, _LEAST_WIDENING = 0.15, 3, 0.3, 3
# So many short steps in a row mean that a joint is passing from stick to gross slip, one row at a
# time. The path begins again with gaps this many times the step's; with less it jams again. More
# such restarts would compound, and carry the bodies off.
_LONG_JAM, _STRETCH, _STRETCHES = 4, 30.0, 2
_PATIENCE = 25  # steps in which the error must halve; fewer give up on slender parts


@dataclass(frozen=True, eq=False)
class _Path:
    """A place near the central path."""

    at: NewtonIterate
    point: ConePoint  # what `at` tends to, strictly within the cones
    tau: float
    sigma: float
    far: float
    restarts: int = 0
    jams: int = 0  # short steps in a row


class InteriorPoint:
    name, patience = "interior-point", PATIENCE

    def __init__(self, dual: DualProblem, law: ContactLaw, progress: Progress) -> None:
        self._dual, self._law, self._progress = dual, law, progress
        self._barrier, self._newton = Barrier(law), Newton(dual, law, progress)
        self._team, self._part = dual.team, dual.contact.part
        bounded = self._barrier.unilateral | self._barrier.frictional
        self._rows = max(float(dual.team.sum(bounded.sum())), 1)
        self._path: _Path | None = None
        self._crossed, self._stretches = False, 0
        self._crossover_below = 0.0

    def correct(self, start: Start, reduction: float) -> tuple[State, bool]:
        newton, exact = self._newton, NewtonIterate(start.balanced, start.gap, start.e)
        if self._path is None:
            path = self._first(start)
            self._crossover_below = _CROSSOVER * self._dual.length(path.at.multipliers)
        elif self._crossed and (done := crossover(newton, exact, reduction, _MOST_COMPLIANCE)):
            return newton.state(done), True
        else:
            path = replace(self._path, at=newton.refreshed(self._path.at, exact))
        target = reduction * newton.error(exact if self._crossed else path.at)
        at, reached = self._follow(path, target)
        usable = np.isfinite(newton.error(at)) and self._progress.failure != "slips"
        return newton.state(at) if usable else start.state, reached

    def _follow(self, path: _Path, target: float) -> tuple[NewtonIterate, bool]:
        """Take steps until the error is within the target, or ceases to fall."""
        newton, progress = self._newton, self._progress
        error, halved, idle = newton.error(path.at), np.inf, 0
        self._path, self._crossed = path, False
        while (
            idle < _PATIENCE * (1 + self._stretches) and np.isfinite(error) and not progress.failure
        ):
            if error <= self._crossover_below:
                self._crossover_below = _CROSSOVER * error
                if done := crossover(newton, path.at, target / (error or 1), _MOST_COMPLIANCE):
                    self._crossed = True
                    return done, True
            restarts, self._path = path.restarts, self._step(path)
            path = self._path
            error = newton.record(self.name, path.at)
            if error <= target:
                return path.at, True
            self._check_runaway(path)
            halved, idle = (error, 0) if error < halved / 2 else (halved, idle + 1)
            idle *= path.restarts == restarts
        return path.at, False

    def _first(self, start: Start) -> _Path:
        """A central point about as far within the cones as the start is from obeying the law."""
        dual, law, part = self._dual, self._law, self._part
        at = NewtonIterate(start.balanced, start.gap, start.e)
        if start.cold or (law.has_friction and start.error > _WARM):
            at = NewtonIterate(*ActiveSet(dual, law, self._progress).stuck(start, _STUCK), start.e)
        forces, gaps = part(at.multipliers), part(at.gap)
        overlaps = np.maximum(gaps[:, 0], 0) * self._barrier.unilateral
        force, overlap = self._root_mean_squares(forces, overlaps)
        # A slender part overlaps far under a small force, and takes only that to push back.
        stiffness = 1.0
        if force and overlap:
            stiffness = float(np.clip(_STIFFER * force / overlap, _LEAST_STIFFNESS, 1))
        error = self._newton.error(replace(at, gap=stiffness * at.gap)) / np.sqrt(self._rows)
        tau = max(error * max(error, _FORCE_SHARE * force) / stiffness, np.finfo(float).tiny ** 0.5)
        point = self._barrier.centred(forces + stiffness * gaps, tau, stiffness)
        largest = max(np.abs(v).max(initial=tau**0.5) for v in (start.gap, at.gap, at.multipliers))
        return _Path(at, point, tau, _FIRST_SIGMA, _FAR * dual.team.max(largest))

    def _step(self, path: _Path) -> _Path:
        team, part, point = self._team, self._part, path.point
        law, tau = Linearisation(self._barrier, point), path.sigma * path.tau
        D = 1 / (law.A + max(path.tau / path.far**2, 1 / _MOST_COMPLIANCE))
        system = self._newton.system(law.U, law.T, D)
        lag = law.local((point.forces - part(path.at.multipliers)) * self._law.acts)
        offset = law.turned(part(path.at.gap) - point.gaps)
        enough = _BARRIER_FORCING * np.sqrt(tau * self._rows)

        def direction(earlier: ConePoint | None) -> tuple[float, NewtonIterate, ConePoint]:
            residuals = law.residuals(tau, earlier)
            beta = lag + law.b(residuals)
            change, x = self._newton.solve(system, path.at, beta, offset, _FORCING, enough)
            step = law.step(residuals, (x - beta) * D)
            return 1 / team.max(self._barrier.reach(point, step).max(initial=1e-30)), change, step

        longest, change, step = direction(None)
        if longest < 1 and system.factored:  # a second solve then costs next to nothing
            corrected = direction(step.scaled(min(1, longest + _LONGER) ** 0.5))
            longest, change, step = corrected if corrected[0] > longest else (longest, change, step)
        length = min(1, _TO_BOUNDARY * longest)
        jams = (path.jams + 1) * (length < _JAMMED)
        stretched = jams >= _LONG_JAM and self._stretches < _STRETCHES
        restart = stretched or (jams and path.restarts < _RESTARTS)
        if restart and (wider := self._widened(path, step, _STRETCH if stretched else 1)):
            self._stretches += stretched
            return wider
        point = point.moved(step, length)
        total, count = team.sum(self._barrier.complementarity(point))
        sigma = float(np.clip(2 * (1 - length) ** 2, _LEAST_SIGMA, _MOST_SIGMA))
        tau = max(total / max(count, 1), tau)
        at = path.at.moved(change, length)
        return _Path(at, point, tau, sigma, path.far, path.restarts, jams)

    def _widened(self, path: _Path, step: ConePoint, stretch: float) -> _Path | None:
        """The path begun again with room for a step that was far too long for it."""
        acts, part = self._barrier.acts, self._part
        force, gap = self._root_mean_squares(step.forces * acts, stretch * step.gaps * acts)
        # A long jam of small steps is a row stuck to its cone, which only centring frees.
        tau = max(_WIDER * force * gap, stretch * path.tau)
        if not (force * gap > 0 and tau > _LEAST_WIDENING * path.tau):
            return None
        trial = part(path.at.multipliers) + force / gap * part(path.at.gap)
        point = self._barrier.centred(trial, tau, force / gap)
        return _Path(path.at, point, tau, _FIRST_SIGMA, path.far, path.restarts + 1)

    def _root_mean_squares(self, *values: Floats) -> Floats:
        return np.sqrt(self._team.sum([np.vdot(v, v) for v in values]) / self._rows)

    def _check_runaway(self, path: _Path) -> None:
        """Fail if friction cannot hold the load: the slip then grows without end as tau falls."""
        team, forces = self._team, self._part(path.at.multipliers)
        slip = self._part(path.at.gap)[:, 1:] * self._barrier.acts[:, 1:]
        if team.max(np.abs(slip).max(initial=0)) > _RUNAWAY * path.far:
            needed = (forces[:, 1:] * slip).sum(axis=1)
            possible = self._barrier.radii(forces) * np.linalg.norm(slip, axis=1)
            excess, load = team.sum([needed.sum() - possible.sum(), needed.sum()])
            if 0 < excess < (1 - _LEAST_HELD) * load:
                self._progress.runaway = Runaway(needed, possible)
                self._progress.fail("slips")
