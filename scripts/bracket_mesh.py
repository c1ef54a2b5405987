"""Mesh the bracket with gmsh: a 60 x 20 x 8 bar with a hole of radius 5.

usage: python scripts/bracket_mesh.py FILE.msh SIZE [--order 2]
"""

import argparse
from pathlib import Path

import gmsh

LENGTH, WIDTH, HEIGHT = 60.0, 20.0, 8.0
HOLE_X, HOLE_RADIUS = 22.0, 5.0
FLAT_GROUPS = {"wall": (0, 0.0), "top": (2, HEIGHT), "bottom": (2, 0.0)}  # axis, position


def write_bracket(path: Path, size: float, order: int) -> int:
    """Write tetrahedra of about `size` and return the number of nodes."""
    gmsh.initialize(readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        _build_geometry()
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(order)
        gmsh.write(str(path))
        return len(gmsh.model.mesh.getNodes()[0])
    finally:
        gmsh.finalize()


def _build_geometry() -> None:
    shapes = gmsh.model.occ
    bar = shapes.addBox(0, 0, 0, LENGTH, WIDTH, HEIGHT)
    hole = shapes.addCylinder(HOLE_X, WIDTH / 2, 0, 0, 0, HEIGHT, HOLE_RADIUS)
    solids, _ = shapes.cut([(3, bar)], [(3, hole)])
    shapes.synchronize()
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in solids], name="body")
    for name, (axis, position) in FLAT_GROUPS.items():
        faces = [
            tag
            for _, tag in gmsh.model.getEntities(2)
            if abs(shapes.getCenterOfMass(2, tag)[axis] - position) < 1e-6
        ]
        gmsh.model.addPhysicalGroup(2, faces, name=name)


def main() -> None:
    parser = argparse.ArgumentParser(description="Mesh the bracket with tetrahedra.")
    parser.add_argument("file", type=Path)
    parser.add_argument("size", type=float)
    parser.add_argument("--order", type=int, choices=(1, 2), default=1)
    args = parser.parse_args()
    nodes = write_bracket(args.file, args.size, args.order)
    print(f"{args.file}: {nodes} nodes, {3 * nodes} unknowns")


if __name__ == "__main__":
    main()
