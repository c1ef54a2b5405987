"""The rigid motions of whole bodies, as amplitudes (bodies * modes,)."""

import numpy as np
from scipy.sparse import csr_array

from fetic.arrays import Bools, Floats, Ints, run_starts
from fetic.fem.layout import Layout
from fetic.parallel.team import Team


class Bodies:
    def __init__(self, layout: Layout, team: Team) -> None:
        self.layout, self.team, self.physics = layout, team, layout.physics
        self.count = len(layout.body_names)
        # Rows of maxima; the lowest corner is the maximum of the negated points.
        extremes = np.full((self.count, 2, self.physics.dim), -np.inf)
        for _, body, copies in layout.members():
            columns = np.ascontiguousarray(layout.points[copies].T)
            found = [-columns.min(axis=1), columns.max(axis=1)]
            extremes[body] = np.maximum(extremes[body], found)
        below, above = np.max(team.collect(extremes), axis=0).swapaxes(0, 1)
        self.centres, self.radii = (above - below) / 2, np.linalg.norm(above + below, axis=1) / 2

    def modes(self, points: Floats, bodies: Ints | int) -> Floats:
        """(points, components, modes), each point taking the modes of its own body."""
        offsets = (points - self.centres[bodies]) / self.radii[bodies][..., None]
        return self.physics.rigid_modes(offsets)

    def motion_rows(self, points: Floats, bodies: Ints) -> csr_array:
        """The matrix from amplitudes to the displacements of these points."""
        modes = self.modes(points, bodies)
        point, component, mode = np.nonzero(modes)
        where = point * modes.shape[1] + component, bodies[point] * modes.shape[2] + mode
        shape = len(points) * modes.shape[1], self.count * modes.shape[2]
        return csr_array((modes[point, component, mode], where), shape=shape)

    def resultants(self, forces: Floats) -> tuple[Floats, Floats]:
        """The work of a field on each mode, and for scale the sum of its sizes on that body."""
        sums = np.zeros((2, self.count, self.physics.mode_count))
        for _, body, copies in self.layout.members():
            if forces[copies].any():
                modes = self.modes(self.layout.points[copies], body)
                sums[0, body] += np.tensordot(forces[copies], modes, 2)
                sums[1, body] += np.abs(forces[copies]).sum()
        work, size = self.team.sum(sums)
        return work.ravel(), size.ravel()

    def field(self, amplitudes: Floats) -> Floats:
        field, by_body = self.layout.zeros(), amplitudes.reshape(self.count, -1)
        for _, body, copies in self.layout.members():
            if by_body[body].any():
                field[copies] = self.modes(self.layout.points[copies], body) @ by_body[body]
        return field

    def without(self, u: Floats, motions: Floats) -> Floats:
        """u less its least-squares fit by these motions, with each node counted once."""
        if motions.shape[1] == 0:
            return u
        once, modes = self._first_copies()[:, None], np.eye(self.physics.mode_count)
        columns = [self.resultants(once * self.field(np.tile(m, self.count)))[0] for m in modes]
        gram = np.stack(columns, axis=1).reshape(self.count, *modes.shape)
        weighed = (gram @ motions.reshape(self.count, len(modes), -1)).reshape(motions.shape)
        fit = np.linalg.solve(motions.T @ weighed, self.resultants(once * u)[0] @ motions)
        return u - self.field(motions @ fit)

    def _first_copies(self) -> Bools:
        border, team = self.layout.border, self.team
        mine = self.layout.nodes[border], np.full(len(border), team.rank), border
        nodes, ranks, copies = team.route(mine[0] % team.size, *mine)
        first = np.unique(nodes, return_index=True)[1]
        chosen = np.ones(len(self.layout.nodes), bool)
        chosen[border] = False
        chosen[team.route(ranks[first], copies[first])[0]] = True
        return chosen

    def find(self, copies: Ints) -> tuple[Ints, Floats, Ints]:
        """From all ranks' copies, the distinct nodes, sorted, with their points and bodies."""
        layout = self.layout
        mine = layout.nodes[copies], layout.points[copies], layout.holders(copies)[1]
        nodes, points, bodies = self.team.join(*mine)
        order = np.lexsort([bodies, nodes])
        kept = order[run_starts(nodes[order])]
        return nodes[kept], points[kept], bodies[kept]

    def hinges(self) -> csr_array:
        """Rows that vanish for motions that keep together the nodes which bodies share."""
        layout, team = self.layout, self.team
        border = layout.border if self.count > 1 else layout.border[:0]
        mine = layout.nodes[border], layout.points[border], layout.holders(border)[1]
        nodes, points, bodies = team.route(mine[0] % team.size, *mine)
        order = np.lexsort([bodies, nodes])
        first, second = order[:-1], order[1:]
        shared = (nodes[first] == nodes[second]) & (bodies[first] != bodies[second])
        first, second = first[shared], second[shared]
        at, one, other = team.join(points[first], bodies[first], bodies[second])
        return self.motion_rows(at, one) - self.motion_rows(at, other)

    def describe(self, amplitudes: Floats) -> str:
        """The main motion in words, as in "mesh 'block' can move along +x"."""
        by_body = amplitudes.reshape(self.count, -1)
        body = int(np.abs(by_body).max(axis=1).argmax())
        name = self.layout.body_names[body]
        if self.layout.body_names.count(name) > 1:
            name += f" (around {_listed(self.centres[body])})"
        axes = self.physics.translations
        shift, turn = np.split(by_body[body] / np.abs(by_body[body]).max(), [len(axes)])
        if np.abs(turn).max(initial=0) > 1e-2:
            return f"{name} can turn about {_direction(turn, self.physics.rotations).lstrip('+-')}"
        return f"{name} can move along {_direction(shift, axes)}"


def _direction(vector: Floats, axes: str) -> str:
    unit = vector / np.linalg.norm(vector)
    main = int(np.abs(unit).argmax())
    if abs(unit[main]) > 0.9999:
        return f"{'+' if unit[main] > 0 else '-'}{axes[main]}"
    return _listed(unit.round(3) + 0.0)


def _listed(vector: Floats) -> str:
    return f"({', '.join(f'{x:.4g}' for x in vector)})"
