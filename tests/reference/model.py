"""A problem file's tables, with all its bodies in one numbering."""

import tomllib

import numpy as np
from scipy import sparse
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine, RefTri

from reference.bodies import box, read_gmsh
from reference.shapes import shape


class Model:
    def __init__(self, problem, files):
        """`files` has the body in each mesh file, by the file's name."""
        self.problem = problem
        self.physics = problem.get("physics", "elasticity")
        self.dim = 3 if self.physics == "elasticity" else 2
        self.axes = "u" if self.physics == "membrane" else "xyz"[: self.dim]
        self.regions, self.nodes_of, points = {}, {}, []
        for mesh in problem["mesh"]:
            grid, name, first = mesh.get("box"), mesh["name"], sum(map(len, points))
            body = box(grid["min"], grid["max"], grid["cells"]) if grid else files[mesh["file"]]
            groups = {name: body.cells} | {f"{name}.{g}": rows for g, rows in body.groups.items()}
            for region, blocks in groups.items():
                self.regions[region] = {kind: rows + first for kind, rows in blocks.items()}
            self.nodes_of[name] = first + np.arange(len(body.points))
            points.append(body.points)
        self.points = np.vstack(points)
        self.size = len(self.points) * len(self.axes)

    @classmethod
    def load(cls, path):
        problem = tomllib.loads(path.read_text())
        names = [mesh["file"] for mesh in problem["mesh"] if "file" in mesh]
        return cls(problem, {name: read_gmsh(path.parent / name) for name in names})

    def entries(self, table):
        return self.problem.get(table, [])

    def select(self, entry):
        """The cells or faces that an entry is `on`, by type."""
        within = entry.get("within", {"min": -np.inf, "max": np.inf})
        chosen = {}
        for kind, rows in self.regions[entry["on"]].items():
            centres = self.points[rows].mean(axis=1)
            chosen[kind] = rows[((centres >= within["min"]) & (centres <= within["max"])).all(1)]
        return chosen

    def dofs(self, nodes):
        return nodes[..., None] * len(self.axes) + np.arange(len(self.axes))

    def depth(self, radius):
        if self.physics == "axisymmetric":
            return 2 * np.pi * radius
        return self.problem.get("thickness", 1.0)

    def integration(self, kind, rows):
        """Shape values (nodes, points), and by cell and point: position, weight, outward normal."""
        element = shape(kind)
        at, weights = quadrature(element, 6)
        values, slopes = element.functions(at)
        nodes = self.points[rows]
        positions = np.einsum("np,cnx->cpx", values, nodes)
        tangents = np.einsum("dnp,cnx->cpdx", slopes, nodes - nodes[:, :1])
        sizes = np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(2, 3)))
        normals = None
        if element.dim < self.dim:
            normals = np.linalg.svd(tangents)[2][:, :, -1]
            outward = nodes.mean(axis=1) - self._centres_behind(rows)
            normals *= np.sign(np.einsum("cpx,cx->cp", normals, outward))[..., None]
        return values, positions, weights * sizes * self.depth(positions[..., 0]), normals

    def _centres_behind(self, faces):
        """The centre of the cell that has all of a face's nodes."""
        blocks = [rows for name in self.nodes_of for rows in self.regions[name].values()]
        shared = self._incidence(faces) @ sparse.vstack(list(map(self._incidence, blocks))).T
        centres = np.vstack([self.points[rows].mean(axis=1) for rows in blocks])
        return centres[shared.argmax(axis=1)]

    def _incidence(self, rows):
        entries = np.ones(rows.size), rows.ravel(), np.arange(0, rows.size + 1, rows.shape[1])
        return sparse.csr_array(entries, shape=(len(rows), len(self.points)), copy=True)


def quadrature(element, degree):
    if element.family != "wedge":
        return get_quadrature(element.refdom, degree)
    (base, areas), (up, lengths) = get_quadrature(RefTri, degree), get_quadrature(RefLine, degree)
    points = np.vstack([np.tile(base, len(lengths)), np.repeat(up, len(areas), axis=1)])
    return points, np.outer(lengths, areas).ravel()


def evaluate(value, points):
    """A number or formula at (..., dim) points. The formulas are the tests' own."""
    if isinstance(value, str):
        names = dict(zip("xyz", np.moveaxis(points, -1, 0), strict=False))
        value = eval(value, {"__builtins__": {}, "max": np.maximum}, names)
    return np.broadcast_to(value, points.shape[:-1])
