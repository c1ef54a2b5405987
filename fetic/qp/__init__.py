"""Convex quadratic programs with bounds, discs and equality constraints."""
