"""The same two triangles, with a group on their left edge, in each text format."""

MSH2 = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "côté gauche"
2 2 "plate"
$EndPhysicalNames
$Nodes
4
40 0 0 0
7 1.5e+00 0 0
9000000000 1.5e+00 2.5e-01 0
12 0 2.5e-01 0
$EndNodes
$Elements
3
5 1 2 1 1 12 40
31 2 2 2 1 40 7 9000000000
17 2 2 2 1 40 9000000000 12
$EndElements
"""

MSH4 = """$MeshFormat
4.1 0 8
$EndMeshFormat
$Entities
0 1 1 0
1 0 0 0 0 1 0 1 1 0
1 0 0 0 2 1 0 1 2 0
$EndEntities
$Nodes
1 4 1 4
2 1 0 4
1 2 3 4
0 0 0
1.5e+00 0 0
1.5e+00 2.5e-01 0
0 2.5e-01 0
$EndNodes
$Elements
2 3 1 3
1 1 1 1
1 4 1
2 1 2 2
2 1 2 3
3 1 3 4
$EndElements
"""

NASTRAN = """SOL 101
CEND
BEGIN BULK
$ côté gauche
GRID    1               0.      0.      0.
GRID    2               1.5e+00 0.      0.
GRID    3               1.5e+00 2.5e-01 0.
GRID    4               0.      2.5e-01 0.
CBAR    1       1       4       1       0.      0.      1.
CTRIA3  2       2       1       2       3
CTRIA3  3       2       1       3       4
ENDDATA
"""

MEDIT = """MeshVersionFormatted 1
# côté gauche
Dimension 2
Vertices
4
0 0 0
1.5e+00 0 0
1.5e+00 2.5e-01 0
0 2.5e-01 0
Edges 1
4 1 1
Ridges 1
1
Triangles
2
1 2 3 2
1 3 4 2
End
"""

VTK = """# vtk DataFile Version 3.0
côté gauche
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 4 float
0 0 0 1.5e+00 0 0
1.5e+00 2.5e-01 0 0 2.5e-01 0
CELLS 3 11
2 3 0
3 0 1 2
3 0 2 3
CELL_TYPES 3
3 5 5
CELL_DATA 3
SCALARS mat_id float
LOOKUP_TABLE default
1 2 2
"""

VTU = """<?xml version="1.0" encoding="UTF-8"?>
<!-- côté gauche -->
<VTKFile type="UnstructuredGrid" version="2.2"><UnstructuredGrid>
<Piece NumberOfPoints="4" NumberOfCells="3">
<Points><DataArray type="Float64" NumberOfComponents="3" format="ascii">
0 0 0 1.5e+00 0 0 1.5e+00 2.5e-01 0 0 2.5e-01 0
</DataArray></Points>
<Cells>
<DataArray type="Int32" Name="connectivity"> 3 0 0 1 2 0 2 3 </DataArray>
<DataArray type="Int32" Name="offsets"> 2 5 8 </DataArray>
<DataArray type="UInt8" Name="types"> 3 5 5 </DataArray>
</Cells>
<CellData><DataArray type="Int32" Name="part"> 1 2 2 </DataArray></CellData>
</Piece>
</UnstructuredGrid></VTKFile>
"""

XDMF = """<?xml version="1.0"?>
<!-- côté gauche -->
<Xdmf Version="3.0"><Domain><Grid Name="plate">
<Geometry GeometryType="XY"><DataItem Dimensions="4 2">
0 0 1.5e+00 0 1.5e+00 2.5e-01 0 2.5e-01
</DataItem></Geometry>
<Topology TopologyType="Mixed"><DataItem Dimensions="12" NumberType="Int">
2 2 3 0 4 0 1 2 4 0 2 3
</DataItem></Topology>
<Attribute Name="part" Center="Cell">
<DataItem Dimensions="3" NumberType="Int"> 1 2 2 </DataItem>
</Attribute>
</Grid></Domain></Xdmf>
"""

TEXTS = {
    "old.msh": MSH2,
    "new.msh": MSH4,
    "plate.bdf": NASTRAN,
    "plate.mesh": MEDIT,
    "plate.vtk": VTK,
    "plate.vtu": VTU,
    "plate.xdmf": XDMF,
}
