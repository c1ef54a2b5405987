"""Cell types in gmsh's node order, as scikit-fem elements made from their polynomial spaces."""

from functools import cache
from itertools import product

import numpy as np
from skfem import ElementH1, refdom

CORNERS = {
    "line": (refdom.RefLine, "0 1"),
    "triangle": (refdom.RefTri, "00 10 01"),
    "quad": (refdom.RefQuad, "00 10 11 01"),
    "tetra": (refdom.RefTet, "000 100 010 001"),
    "wedge": (refdom.RefWedge, "000 100 010 001 101 011"),
    "hexahedron": (refdom.RefHex, "000 100 110 010 001 101 111 011"),
}
_WEDGE_EDGES = "01 02 03 12 14 25 34 35 45"
_BRICK_EDGES = "01 03 04 12 15 23 26 37 45 47 56 67"

# gmsh's number, the corners around each further node, and which exponents the space has.
TYPES = {
    "line": (1, "", lambda e: max(e) <= 1),
    "line3": (8, "01", lambda e: True),
    "triangle": (2, "", lambda e: sum(e) <= 1),
    "triangle6": (9, "01 12 20", lambda e: sum(e) <= 2),
    "quad": (3, "", lambda e: max(e) <= 1),
    "quad8": (16, "01 12 23 30", lambda e: e.count(2) <= 1),
    "quad9": (10, "01 12 23 30 0123", lambda e: True),
    "tetra": (4, "", lambda e: sum(e) <= 1),
    "tetra10": (11, "01 12 20 30 32 31", lambda e: sum(e) <= 2),
    "wedge": (6, "", lambda e: e[0] + e[1] <= 1 and e[2] <= 1),
    "wedge15": (18, _WEDGE_EDGES, lambda e: e[0] + e[1] <= 2 and sum(e) <= 3),
    "wedge18": (13, _WEDGE_EDGES + " 0143 0352 1254", lambda e: e[0] + e[1] <= 2),
    "hexahedron": (5, "", lambda e: max(e) <= 1),
    "hexahedron20": (17, _BRICK_EDGES, lambda e: e.count(2) <= 1),
    "hexahedron27": (12, _BRICK_EDGES + " 0123 0145 0347 1256 2367 4567 01234567", lambda e: True),
}


def digits(words):
    return [[int(digit) for digit in word] for word in words.split()]


class Shape(ElementH1):
    """Every unknown belongs to one cell alone, so that scikit-fem need not number the nodes."""

    def __init__(self, name):
        self.name, self.family = name, name.rstrip("0123456789")
        self.gmsh, between, has_exponents = TYPES[name]
        self.refdom, corners = CORNERS[self.family]
        self.corners = np.array(digits(corners))
        self.order = 2 if between else 1
        self.parents = [[corner] for corner in range(len(self.corners))] + digits(between)
        self.doflocs = self.nodes_from(self.corners)
        self.interior_dofs = len(self.parents)
        self.dofnames = ["u"] * self.interior_dofs
        self.exponents = np.array(list(filter(has_exponents, product(range(3), repeat=self.dim))))
        self.maxdeg = self.exponents.sum(axis=1).max()
        self.coefficients = np.linalg.inv(_monomials(self.exponents, self.doflocs.T))

    def nodes_from(self, corners):
        """(..., nodes, dim) positions in straight cells with these (..., corners, dim)."""
        return np.stack([corners[..., among, :].mean(axis=-2) for among in self.parents], axis=-2)

    def functions(self, at):
        """Values (nodes, points) and slopes (dim, nodes, points) at (dim, points)."""
        slopes = [
            self.exponents[:, [axis]] * _monomials(np.maximum(self.exponents - step, 0), at)
            for axis, step in enumerate(np.eye(self.dim, dtype=int))
        ]
        return self.coefficients @ _monomials(self.exponents, at), self.coefficients @ slopes

    def lbasis(self, X, i):
        values, slopes = _tabulated(self, X.tobytes())
        return values[i], slopes[:, i]


def _monomials(exponents, at):
    return np.prod(at[None] ** exponents[:, :, None], axis=1)


@cache
def _tabulated(element, points):
    return element.functions(np.frombuffer(points).reshape(element.dim, -1))


shape = cache(Shape)
