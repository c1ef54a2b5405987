// A hemisphere of radius 10 on a block, cut to a quarter (dim = 3) or to its section (dim = 2).
SetFactory("OpenCASCADE");
DefineConstant[ dim = 3, size = 0.1 ];
d = 1e-3;
If (dim == 3)
  Sphere(3) = {0, 10, 0, 10};  Box(4) = {0, -1, 0, 11, 11, 11};
  BooleanIntersection(1) = { Volume{3}; Delete; }{ Volume{4}; Delete; };
  Box(2) = {0, -10, 0, 10, 10, 10};
  Physical Volume("ball") = {1};  Physical Volume("block") = {2};
  Physical Surface("top") = Surface In BoundingBox{-1, 10 - d, -1, 11, 10 + d, 11};
  Physical Surface("bottom") = Surface In BoundingBox{-1, -10 - d, -1, 11, -10 + d, 11};
  Physical Surface("table") = Surface In BoundingBox{-1, -d, -1, 11, d, 11};
  Physical Surface("xmin") = Surface In BoundingBox{-d, -11, -1, d, 11, 11};
  Physical Surface("zmin") = Surface In BoundingBox{-1, -11, -d, 11, 11, d};
Else
  Disk(3) = {0, 10, 0, 10};  Rectangle(4) = {0, -1, 0, 11, 11};
  BooleanIntersection(1) = { Surface{3}; Delete; }{ Surface{4}; Delete; };
  Rectangle(2) = {0, -10, 0, 10, 10};
  Physical Surface("ball") = {1};  Physical Surface("block") = {2};
  Physical Curve("top") = Curve In BoundingBox{-1, 10 - d, -1, 11, 10 + d, 1};
  Physical Curve("bottom") = Curve In BoundingBox{-1, -10 - d, -1, 11, -10 + d, 1};
  Physical Curve("table") = Curve In BoundingBox{-1, -d, -1, 11, d, 1};
  Physical Curve("xmin") = Curve In BoundingBox{-d, -11, -1, d, 11, 1};
EndIf

// The block is coarser than the ball.
Field[1] = MathEval;
Field[1].F = Sprintf("%g + 0.6 * Sqrt(Max(Sqrt(x^2 + z^2) - 0.5, 0)^2 + y^2)", 1.25 * size);
Field[2] = MathEval;
Field[2].F = Sprintf("%g + 0.6 * Sqrt(Max(Sqrt(x^2 + z^2) - 0.5, 0)^2 + y^2)", size);
Field[3] = Restrict;  Field[3].InField = 2;
If (dim == 3)
  Field[3].VolumesList = {1};
Else
  Field[3].SurfacesList = {1};
EndIf
Field[4] = Min;  Field[4].FieldsList = {1, 3};
Background Field = 4;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.ElementOrder = 2;
