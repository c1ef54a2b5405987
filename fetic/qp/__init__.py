"""Convex quadratic programs with bounds, discs and equality constraints."""

from fetic.qp.api import mprgp, smale
from fetic.qp.records import Counts, Result, Step
from fetic.qp.sets import Discs

__all__ = ["Counts", "Discs", "Result", "Step", "mprgp", "smale"]
