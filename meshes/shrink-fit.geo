// A quarter of a shaft in a hub, in mm. Mesh it with: gmsh -2 shrink-fit.geo
DefineConstant[ size = 3 ];

bore = 20; outside = 40;  // the radii

// Each body has its own points, so the two meshes share no node.
Point(1) = {0, 0, 0, 2 * size};
Point(2) = {bore, 0, 0, 1.3 * size};  Point(3) = {0, bore, 0, 1.3 * size};
Line(1) = {1, 2};  Circle(2) = {2, 1, 3};  Line(3) = {3, 1};
Curve Loop(1) = {1, 2, 3};  Plane Surface(1) = {1};

Point(4) = {bore, 0, 0, size};         Point(5) = {outside, 0, 0, 2 * size};
Point(6) = {0, outside, 0, 2 * size};  Point(7) = {0, bore, 0, size};
Line(4) = {4, 5};  Circle(5) = {5, 1, 6};  Line(6) = {6, 7};  Circle(7) = {7, 1, 4};
Curve Loop(2) = {4, 5, 6, 7};  Plane Surface(2) = {2};

Physical Surface("shaft") = {1};
Physical Surface("hub") = {2};
Physical Curve("seat") = {2};
Physical Curve("bore") = {7};
Physical Curve("x_axis") = {1, 4};
Physical Curve("y_axis") = {3, 6};

Mesh.ElementOrder = 2;
