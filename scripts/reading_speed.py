"""Time the mesh readers on cubes of tetrahedra, at two sizes about ten times apart.

    python scripts/reading_speed.py [--cells 1000000] [--only NAME...]

Needs gmsh, which writes most of the files.
"""

import argparse
import tempfile
import time
from pathlib import Path

import gmsh
import meshio
from scipy.io import netcdf_file

from fetic.mesh.readers import read_mesh

# The name of each file, and gmsh's options for it.
BY_GMSH = {
    "4.1-text.msh": {"MshFileVersion": 4.1, "Binary": 0},
    "4.1-binary.msh": {"MshFileVersion": 4.1, "Binary": 1},
    "2.2-text.msh": {"MshFileVersion": 2.2, "Binary": 0},
    "2.2-binary.msh": {"MshFileVersion": 2.2, "Binary": 1},
    "salome.med": {},
    "abaqus.inp": {},
    "nastran.bdf": {},
    "text.vtk": {"Binary": 0},
    "medit.mesh": {},
}
NAMES = [*BY_GMSH, "zlib.vtu", "hdf.xdmf", "exodus.exo"]


def mesh_cube(cells: int, order: int) -> None:
    gmsh.clear()
    layers, entity = round((cells / 6) ** (1 / 3)), (0, gmsh.model.geo.addPoint(0, 0, 0))
    for step in ((1.1, 0, 0), (0, 0.9, 0), (0, 0, 1.3)):
        entity = gmsh.model.geo.extrude([entity], *step, [layers])[1]
    gmsh.model.geo.synchronize()
    for dim in (2, 3):
        for _, tag in gmsh.model.getEntities(dim):
            gmsh.model.addPhysicalGroup(dim, [tag])
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(order)


def write(path: Path) -> None:
    if path.name in BY_GMSH:
        for option, value in BY_GMSH[path.name].items():
            gmsh.option.setNumber(f"Mesh.{option}", value)
        gmsh.write(str(path))
        return
    write(path.with_name("4.1-binary.msh"))
    mesh = read_mesh(path.with_name("4.1-binary.msh"))
    (block,) = mesh.blocks
    if path.suffix != ".exo":
        meshio.write(path, meshio.Mesh(mesh.points, [(block.type, block.nodes)]))
        return
    with netcdf_file(path, "w", version=2) as file:
        stored = {
            "coord": mesh.points.T,
            "connect1": block.nodes + 1,
            "eb_prop1": mesh.node_ids[:1],
        }
        for name, values in stored.items():
            axes = [f"{name}{axis}" for axis in range(values.ndim)]
            for axis, size in zip(axes, values.shape, strict=True):
                file.createDimension(axis, size)
            file.createVariable(name, "d" if name == "coord" else "i", axes)[:] = values
        file.variables["connect1"].elem_type = "TETRA"


def measure(path: Path) -> str:
    """The quicker of two readings, so that imports are left out."""
    seconds = []
    for _ in range(2):
        start = time.process_time()
        mesh = read_mesh(path)
        seconds.append(time.process_time() - start)
    cells = f"{mesh.cell_count:,} {mesh.blocks[0].type}"
    return f"| {path.name} | {cells} | {len(mesh.points):,} | {min(seconds):.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cells", type=int, default=1_000_000)
    parser.add_argument("--only", nargs="+", choices=NAMES, default=NAMES, metavar="NAME")
    args = parser.parse_args()
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    print("| file | cells | nodes | CPU seconds |\n|---|---|---|---|")
    for cells, order in ((args.cells // 10, 1), (args.cells, 1), (args.cells // 8, 2)):
        mesh_cube(cells, order)
        for name in args.only:
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder, name))
                print(measure(Path(folder, name)), flush=True)


if __name__ == "__main__":
    main()
