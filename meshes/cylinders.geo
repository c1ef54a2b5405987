// The halves of two cylinders that touch at the origin, in mm. Mesh it with: gmsh -2 cylinders.geo
DefineConstant[ size = 0.025 ];  // at the contact

upper = 50; lower = 75;  // the radii

// Each body has its own points, so the two meshes share no node.
Point(1) = {0, upper, 0};  Point(2) = {-upper, upper, 0};
Point(3) = {0, 0, 0};      Point(4) = {upper, upper, 0};
Circle(1) = {2, 1, 3};  Circle(2) = {3, 1, 4};  Line(3) = {4, 2};
Curve Loop(1) = {1, 2, 3};  Plane Surface(1) = {1};

Point(5) = {0, -lower, 0};  Point(6) = {lower, -lower, 0};
Point(7) = {0, 0, 0};       Point(8) = {-lower, -lower, 0};
Circle(4) = {6, 5, 7};  Circle(5) = {7, 5, 8};  Line(6) = {8, 6};
Curve Loop(2) = {4, 5, 6};  Plane Surface(2) = {2};

Physical Surface("upper") = {1};
Physical Surface("lower") = {2};
Physical Curve("upper_arc") = {1, 2};
Physical Curve("lower_arc") = {4, 5};
Physical Curve("top") = {3};
Physical Curve("bottom") = {6};

// Fine along the contact and growing from there; the lower body is coarser.
Field[1] = MathEval;
Field[1].F = Sprintf("%g + 0.55 * Sqrt(Max(Abs(x) - 0.35, 0)^2 + y^2)", 1.3 * size);
Field[2] = MathEval;
Field[2].F = Sprintf("%g + 0.55 * Sqrt(Max(Abs(x) - 0.35, 0)^2 + y^2)", size);
Field[3] = Restrict;  Field[3].InField = 2;  Field[3].SurfacesList = {1};
Field[4] = Min;  Field[4].FieldsList = {1, 3};
Background Field = 4;

Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = 25;
Mesh.ElementOrder = 2;
