// A bracket with a hole, in mm. Mesh it with: gmsh -3 bracket.geo
// For a finer, quadratic mesh add: -setnumber size 1.5 -order 2
SetFactory("OpenCASCADE");
DefineConstant[ size = 2.6 ];

length = 60; width = 16; height = 8;
Box(1) = {0, 0, 0, length, width, height};
Cylinder(2) = {22, width / 2, -1, 0, 0, height + 2, 4};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };

// Faces are picked by position, since their numbers change with the geometry.
d = 0.01;
Physical Volume("body") = {3};
Physical Surface("wall") = Surface In BoundingBox{-d, -d, -d, d, width + d, height + d};
Physical Surface("bottom") = Surface In BoundingBox{-d, -d, -d, length + d, width + d, d};
Physical Surface("top") =
    Surface In BoundingBox{-d, -d, height - d, length + d, width + d, height + d};

Mesh.MeshSizeMax = size;
Mesh.MeshSizeFromCurvature = 14;
