"""Sets and numbers of Exodus files, in both of their containers."""

import numpy as np
import pytest

from fetic.errors import InputError
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.readers import read_mesh
from readers.shapes import counts

netcdf = pytest.importorskip("netCDF4")

# The corners of each side, as the Exodus library lists them.
SIDES = {
    "TRI3": ("triangle", "12 23 31"),
    "QUAD4": ("quad", "12 23 34 41"),
    "TETRA": ("tetra", "124 234 143 132"),
    "WEDGE": ("wedge", "1254 2365 1463 132 456"),
    "HEX8": ("hexahedron", "1265 2376 3487 1584 1432 5678"),
}


def write(path, container, kind, points, sides, **more):
    """One cell with a side set for each of `sides`, numbered as the side is."""
    variables = {"coord": points.T, "eb_prop1": [70], "connect1": [np.arange(len(points)) + 1]}
    variables |= {"ss_prop1": sides, **more}
    for index, side in enumerate(sides, start=1):
        variables |= {f"elem_ss{index}": [1], f"side_ss{index}": [side]}
    with netcdf.Dataset(path, "w", format=container) as file:
        for name, values in variables.items():
            values = np.asarray(values)
            values = values.astype("i4") if values.dtype.kind == "i" else values
            axes = [file.createDimension(f"{name}_{k}", n) for k, n in enumerate(values.shape)]
            file.createVariable(name, values.dtype, axes)[:] = values
        file["connect1"].elem_type = kind
    return path


def corners(mesh, name):
    ((face, _),) = mesh.face_blocks(mesh.regions[name].members)
    return {str(number) for number in mesh.node_ids[face.nodes[0]]}


@pytest.mark.parametrize("kind", SIDES)
@pytest.mark.parametrize("container", ["NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_side_sets(tmp_path, kind, container):
    cell_type, sides = SIDES[kind][0], dict(enumerate(SIDES[kind][1].split(), start=1))
    points = CELL_TYPES[cell_type].nodes
    mesh = read_mesh(write(tmp_path / "a.e", container, kind, points, list(sides)))
    for side, expected in sides.items():
        assert corners(mesh, str(side)) == set(expected)


@pytest.mark.parametrize(
    ("kind", "first"), [("SHELL4", 3), ("QUAD4", 1), ("TRISHELL3", 3), ("TRI3", 3), ("TRI3", 1)]
)
def test_plane_meshes_with_three_coordinates(tmp_path, kind, first):
    cell_type, sides = SIDES["TRI3" if "TRI" in kind else "QUAD4"]
    sides = dict(enumerate(sides.split(), start=first))
    points = np.pad(CELL_TYPES[cell_type].nodes, ((0, 0), (0, 1)))
    mesh = read_mesh(write(tmp_path / "a.e", "NETCDF3_CLASSIC", kind, points, list(sides)))
    for side, expected in sides.items():
        assert corners(mesh, str(side)) == set(expected)


@pytest.mark.parametrize("container", ["NETCDF3_CLASSIC", "NETCDF4_CLASSIC"])
def test_names_numbers_and_a_file_cut_short(read, tmp_path, container):
    name = np.frombuffer("tête\0left over".encode(), "S1")[None]
    more = {"ns_prop1": [4], "ns_names": name, "node_ns1": [4, 2]}
    more |= {"node_num_map": [40, 30, 20, 10], "elem_num_map": [99]}
    path = write(tmp_path / "a.g", container, "tetra4", CELL_TYPES["tetra"].nodes, [1], **more)
    mesh = read_mesh(path)
    assert counts(mesh)[2] == {"70": ("cells", 1), "1": ("faces", 1), "tête": ("nodes", 2)}
    assert mesh.node_ids[mesh.regions["tête"].members].tolist() == [30, 10]
    assert mesh.cell_ids.tolist() == [99]
    data = path.read_bytes()
    for length in range(1, len(data), len(data) // 40):
        with pytest.raises(InputError, match="cut short"):
            read("b.g", data[:length])
