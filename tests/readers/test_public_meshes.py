"""Other people's files, against the counts and names in the notes that come with them."""

import pytest
from helpers import shared_data

from fetic.mesh.readers import read_mesh
from readers.shapes import counts, volume

# Nodes, cells, and the regions of cells, of faces and of nodes; NAME=SIZE where the size is known.
MESHES = {
    "akantu_hertz_3D.msh": (
        255, {"tetra": 736}, "top_body bottom_body", "top_surface rigid_surface contact_surface", ""
    ),
    "akantu_contact2d_plane_circle.msh": (
        142, {"triangle": 219}, "primary=114 secondary=105",
        "primary_fixed=7 primary_bulk=8 primary_candidates=19 secondary_candidates=19 "
        "secondary_bulk=4 secondary_fixed=4", "",
    ),
    "akantu_detection-explicit.msh": (
        453, {"triangle": 796}, "top_body bot_body", "contact_bottom contact_top top", ""
    ),
    "feenox_beam-cantilever-hex20.msh": (89, {"hexahedron20": 8}, "bulk=8", "left=2 right=2", ""),
    "feenox_nafems-le1-2.msh": (
        117, {"triangle6": 48}, "bulk=48", "AB=4 BC=6 CD=4 DA=6", "A=1 B=1 C=1 D=1"
    ),
    "feenox_two-squares-bin-gmsh.msh": (
        21, {"triangle": 28}, "soft=14 hard=14", "left=2 right=2", ""
    ),
    "polyfem_screw-coarse.msh": (186, {"tetra": 492}, "", "", ""),
    "juliafem_contact_tet4.inp": (
        116, {"tetra": 264}, "UPPER=172 LOWER=92",
        "LOWER_TO_UPPER LOWER_BOTTOM LOWER_SYM13 LOWER_SYM23 "
        "UPPER_TOP UPPER_TO_LOWER UPPER_SYM13 UPPER_SYM23", "",
    ),
    "ferrite_twoinstances.inp": (352, {"hexahedron": 180}, "", "", ""),
    "ferrite_compact_tension.inp": (
        1098, {"triangle": 47, "quad": 999}, "Symmetry=53 Hole=38 CrackZone=631", "",
        "Symmetry:nodes=54 Hole:nodes=38 CrackZone:nodes=649",
    ),
    "ferrite_2D_CPE3_CPE4R.inp": (121, {"triangle": 4, "quad": 91}, "", "", ""),
    "ccx_beamcontact.inp": (
        277, {"hexahedron20": 32, "hexahedron": 2}, "Eall=34", "Smast1 Smast2 Sslav1 Sslav2",
        "Nall=277 Nfix=37",
    ),
    "ccx_planestrain.inp": (4, {"quad": 1}, "Eall=1", "", "Nall=4"),
    "juliafem_hertz_2d_full.med": (
        275, {"triangle": 461}, "CYLINDER BLOCK", "BLOCK_TO_CYLINDER FIXED CYLINDER_TO_BLOCK SYM23",
        "CYLINDER_LOAD CYLINDER_LEFT CYLINDER_RIGHT CYLINDER_CONTACT_POINT BLOCK_CONTACT_POINT",
    ),
    "juliafem_joint.med": (
        6361, {"tetra10": 3673}, "BODY1 BODY2", "FIXED1 FIXED2 BODY1_TO_BODY2 BODY2_TO_BODY1", ""
    ),
    "norma_contact_cube-1.g": (
        27, {"hexahedron": 8}, "fine=8", "ssx-=4 ssx+=4 ssy-=4 ssy+=4 ssz-=4 ssz+=4",
        "nsx-=9 nsx+=9 nsy-=9 nsy+=9 nsz-=9 nsz+=9 nsall=27",
    ),
    "vega_MeshHexaQuad.bdf": (921, {"hexahedron20": 120}, "9=120", "6 7 8", ""),
    "finetools_Slot-coarser.nas": (786, {"tetra10": 363}, "1=363", "", ""),
    "sfepy_multi_material_cylinder_plate.vtk": (2101, {"tetra": 10440}, "1 2 3 4", "", "1:nodes 5"),
    "sfepy_two_rectangles.mesh": (61, {"quad": 44}, "1", "", ""),
    "jaxfem_cylinder_sol_p0_000000.vtu": (1869, {"hexahedron": 1600}, "", "", ""),
    "cont-blocks_sk24_fnx.xdmf": (75, {"tetra": 130}, "1:cells 2:cells", "1 2 12", ""),
    "cube.xmf": (
        4913, {"hexahedron": 4096}, "NAMELESS_ELEMENT_SET=4096", "LEFT=256", "BOTTOM=289 TOP=289"
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", MESHES)
def test_cells_and_groups(name, capfd):
    mesh = read_mesh(shared_data(f"meshes/{name}"))
    nodes, cells, regions = counts(mesh)
    assert (nodes, cells) == MESHES[name][:2]
    for kind, listed in zip(("cells", "faces", "nodes"), MESHES[name][2:], strict=True):
        for word in listed.split():
            region, _, size = word.partition("=")
            assert regions[region][0] == kind
            assert regions[region][1] == int(size) if size else regions[region][1] > 0
    assert volume(mesh, mesh.points) > 0
    assert capfd.readouterr() == ("", "")
