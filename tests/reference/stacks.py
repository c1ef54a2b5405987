"""Random geometry: one block, or two matching ones stacked along the last axis."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import special_ortho_group

from reference.bodies import box, structured
from reference.shapes import shape

# "box" is fetic's own grid; several types make a mixed mesh.
CELLS = {
    2: "box box triangle triangle6 quad quad8 quad9 quad+triangle quad8+triangle6",
    3: "box box box tetra tetra tetra10 tetra10 hexahedron hexahedron hexahedron20 hexahedron27 "
    "wedge wedge15 wedge18 hexahedron+wedge hexahedron20+wedge15",
}
MOST_CELLS = {(2, 1): 500, (2, 2): 120, (3, 1): 300, (3, 2): 36}  # by dimension and order


@dataclass
class Stack:
    """The upper block spans [0, size] in a frame at `origin`; the lower one lies under it."""

    cells: str
    size: np.ndarray
    counts: np.ndarray  # of the upper block
    layers_below: int  # of the lower block; 0 if there is none
    origin: np.ndarray
    axes: np.ndarray  # the frame's, as rows

    def place(self, local):
        return self.origin + local @ self.axes

    def coordinate(self, axis):
        """A formula for the position along an axis of the frame, from 0 to 1 in the upper block."""
        terms = zip(self.axes[axis] / self.size[axis], "xyz", self.origin, strict=False)
        return "(" + " + ".join(f"{a} * ({x} - {start})" for a, x, start in terms if a) + ")"


def random_stack(rng, dim, paired, may_turn, axisymmetric):
    cells = str(rng.choice(CELLS[dim].split()))
    proportions = rng.uniform(0.6, 2, dim)
    if rng.random() < 0.2:
        proportions[0] = proportions[-1] * 10 ** rng.uniform(0.8, 1.7)
    order = 1 if cells == "box" else shape(cells.split("+")[0]).order
    wanted = MOST_CELLS[dim, order] * rng.uniform(0.15, 1) / (1 + paired)
    spacing = proportions**0.7
    counts = np.maximum(2, np.round(spacing * (wanted / spacing.prod()) ** (1 / dim))).astype(int)
    unit = 10 ** rng.uniform(-6, 6)
    origin = unit * rng.normal(size=dim) * rng.choice([0, 0, 1, 1e3, 1e5])
    if axisymmetric:
        origin[0] = unit * rng.choice([0, 0, 0.3, 30])
    turned = may_turn and cells != "box" and not axisymmetric and rng.random() < 0.5
    axes = special_ortho_group.rvs(dim, random_state=rng) if turned else np.eye(dim)
    below = int(rng.integers(1, counts[-1] + 1)) if paired else 0
    return Stack(cells, unit * proportions, counts, below, origin, axes)


def build(rng, stack, parted):
    """The bodies by name, the lower one `parted` from the upper."""
    up = np.eye(len(stack.counts))[-1]
    corners = _corners(rng, stack)
    blocks = {"upper": corners[..., stack.layers_below :, :]}
    if stack.layers_below:
        blocks["lower"] = corners[..., : stack.layers_below + 1, :] - parted * up
    curved = rng.random() < 0.5
    return {name: _body(rng, stack, block, curved) for name, block in blocks.items()}


def _corners(rng, stack):
    """Both blocks' corners in the frame, graded and shaken, with their sides kept flat."""
    ticks = [np.arange(count + 1.0) for count in stack.counts]
    ticks[-1] = np.arange(-stack.layers_below, stack.counts[-1] + 1.0)
    grid = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
    if stack.cells == "box":
        return grid / stack.counts * stack.size
    inner = (grid != 0) & (grid != stack.counts) & (grid != grid.min(axis=tuple(range(len(ticks)))))
    grid += inner * rng.uniform(-1, 1, grid.shape) * rng.choice([0, 0.05, 0.14])
    share, grading = grid / stack.counts, rng.uniform(0, 0.7, len(ticks)) * rng.integers(2)
    return share * (1 - grading + grading * np.abs(share)) * stack.size


def _body(rng, stack, corners, curved):
    if stack.cells == "box":
        low, high = stack.place(corners.reshape(-1, corners.shape[-1])[[0, -1]])
        return box(low, high, np.array(corners.shape[:-1]) - 1)
    body = structured(corners, stack.cells.split("+"))
    if curved:
        inside = ((body.lattice > 0) & (body.lattice < body.lattice.max(axis=0))).all(axis=1)
        bends = rng.uniform(-0.01, 0.01, body.points.shape) * stack.size / stack.counts
        body.points += bends * inside[:, None]
    body.points = stack.place(body.points)
    return body
