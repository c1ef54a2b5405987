"""Load steps in turn, on subdomains that are factored once."""

from dataclasses import dataclass

import numpy as np

from fetic.arrays import Floats, Ints
from fetic.constraints.bodies import Bodies
from fetic.constraints.conditions import LoadCase
from fetic.constraints.contacts import Contacts
from fetic.constraints.interface import listed_copies, owned_copies
from fetic.constraints.law import build_law
from fetic.constraints.rows import build_rows
from fetic.constraints.stability import Stability
from fetic.feti.coarse import Coarse, pinned_amplitudes
from fetic.feti.correction import System
from fetic.feti.dual import Dual
from fetic.feti.rounds import Answer, Rounds, State
from fetic.feti.subdomains import Subdomains
from fetic.problem.model import Solver
from fetic.supervision import Snapshot, Supervisor


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A solved load step, in the user's units. All but `u` is the same on every rank."""

    answer: Answer
    u: Floats  # (copies, components)
    energy: float
    load: Floats  # (components,) in all
    reactions: Floats  # on each supported unknown
    contact_forces: Floats  # (contact rows, components), on the `on` side
    jumps: Floats  # (contact rows, components), the motion of that side against the other
    slip: Floats  # the part of `jumps` that is sliding for good
    contact_moves: Floats  # (contact nodes, components)


class Stepper:
    def __init__(
        self, subdomains: Subdomains, bodies: Bodies, contacts: Contacts, settings: Solver
    ) -> None:
        self.subdomains, self.bodies, self.contacts = subdomains, bodies, contacts
        self.settings, self.team = settings, bodies.team
        self.slip = np.zeros_like(contacts.normals)
        self._supported: Ints | None = None

    def prepare(self, case: LoadCase, stability: Stability) -> None:
        """Build B and the coarse problem, unless the same unknowns are supported as before."""
        if self._supported is not None and np.array_equal(self._supported, case.supports.dofs):
            return
        subdomains, contacts, team = self.subdomains, self.contacts, self.team
        where = subdomains.layout, subdomains.interface, subdomains.roots.ravel() ** 2, team
        copies = owned_copies(*where), listed_copies(contacts.nodes, *where)
        frames = stability.frames
        rows = build_rows(*copies, subdomains.interface, case.supports, contacts, frames, team)
        pinned = pinned_amplitudes(subdomains, self.bodies, stability.free)
        self.dual = Dual(subdomains, rows, Coarse(subdomains, rows, pinned, team), team)
        rubs = any(pair.contact.friction or pair.contact.slip_bound for pair in contacts.pairs)
        self._system = System(self.dual, self.settings, rubs)
        self._supported = case.supports.dofs
        self._state = State(np.zeros(len(rows.keys)), np.zeros(len(rows.keys)))

    def solve(
        self, step: int, case: LoadCase, stability: Stability, supervisor: Supervisor
    ) -> Equilibrium:
        keys = self.dual.rows.keys

        def snapshot(state: State) -> Snapshot:
            return Snapshot(step, keys, np.column_stack([state.multipliers, state.mu]))

        if (stored := supervisor.restore(step, keys)) is not None:
            self._state = State(*np.ascontiguousarray(stored.T))
        f, load, on_supports = self._loads(case)
        law = build_law(self.dual.rows, case.supports, self.contacts, stability.frames, self.slip)
        rounds = Rounds(
            self._system,
            law,
            f,
            lambda iteration, state: supervisor.advance(iteration, lambda: snapshot(state())),
        )
        answer = rounds.solve(self._state, stability.needs_friction)
        self._state = answer.state
        supervisor.finish(snapshot(answer.state))
        u = self.bodies.without(answer.primal.u, stability.free)
        forces, moves = self._contact_forces(stability.frames), self._contact_moves(u)
        jumps = self.contacts.jump @ moves
        self.slip = self._slip(stability.frames, jumps, forces)
        reactions = self._reactions(case, forces) - on_supports
        energy = answer.primal.energy - float(on_supports @ case.supports.values)
        return Equilibrium(answer, u, energy, load, reactions, forces, jumps, self.slip, moves)

    def _loads(self, case: LoadCase) -> tuple[Floats, Floats, Floats]:
        """The weighted load without what acts straight on supports, the total, and that part."""
        layout, interface = self.subdomains.layout, self.subdomains.interface
        f, held = case.load(layout), interface.copies[interface.held]
        total = self.team.sum(f.sum(axis=0))
        where = case.supports.at(layout.nodes[held], f.shape[1])
        direct = np.bincount(where[where >= 0], f[held][where >= 0], len(case.supports.dofs))
        f[held] *= where < 0
        f /= self.subdomains.roots
        return f, total, self.team.sum(direct)

    def _contact_forces(self, frames: Floats) -> Floats:
        rows = self.dual.rows
        along = np.zeros(frames.shape[:2])
        along[rows.contact_of] = rows.contact_part(self._state.multipliers) * rows.contact_scale
        return np.asarray(-np.einsum("rd,rdc->rc", self.team.sum(along), frames))

    def _contact_moves(self, u: Floats) -> Floats:
        interface = self.subdomains.interface
        held = interface.copies[interface.held]
        nodes, moves = self.team.join(self.subdomains.layout.nodes[held], u[held])
        nodes, first = np.unique(nodes, return_index=True)
        return moves[first[np.searchsorted(nodes, self.contacts.nodes)]]

    def _slip(self, frames: Floats, jumps: Floats, forces: Floats) -> Floats:
        contacts = self.contacts
        sliding = jumps + contacts.compliances(frames.shape[1])[:, -1:] * forces
        sliding -= contacts.normals * (contacts.normals * sliding).sum(axis=1, keepdims=True)
        return np.asarray(sliding * (contacts.per_row("tied") == 0)[:, None])

    def _reactions(self, case: LoadCase, contact_forces: Floats) -> Floats:
        """The supports' multipliers, less the contact forces that act straight on them."""
        rows, count = self.dual.rows, len(case.supports.dofs)
        pulls = self._state.multipliers[rows.support_rows] * rows.support_scale
        reactions = -self.team.sum(np.bincount(rows.support_of, pulls, count))
        where = case.supports.at(self.contacts.nodes, contact_forces.shape[1])
        reactions[where[where >= 0]] -= (self.contacts.jump.T @ contact_forces)[where >= 0]
        return reactions
