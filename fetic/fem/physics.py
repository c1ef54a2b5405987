"""What the choice of physics means for the unknowns, the measure and the material law."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from fetic.arrays import Floats
from fetic.errors import InputError
from fetic.problem.model import Physics as Name


@dataclass(frozen=True)
class Physics:
    name: str
    thickness: float = 1.0

    def __post_init__(self) -> None:
        if self.name not in get_args(Name):
            raise InputError(f"physics {self.name!r} is unknown; choose from {get_args(Name)}")

    @property
    def dim(self) -> int:
        return 3 if self.name == "elasticity" else 2

    @property
    def membrane(self) -> bool:
        return self.name == "membrane"

    @property
    def axisymmetric(self) -> bool:
        return self.name == "axisymmetric"

    @property
    def axes(self) -> str:
        """The names of a node's unknowns."""
        return "u" if self.membrane else "xyz"[: self.dim]

    @property
    def components(self) -> int:
        return len(self.axes)

    def depth(self, points: Floats) -> Floats | float:
        """The extent of the body out of the mesh's plane."""
        return 2 * np.pi * points[..., 0] if self.axisymmetric else self.thickness

    def lame(self, young: float, poisson: float) -> tuple[float, float]:
        shear = young / (2 * (1 + poisson))
        if self.name == "plane-stress":
            return young * poisson / (1 - poisson**2), shear
        return 2 * shear * poisson / (1 - 2 * poisson), shear

    @property
    def translations(self) -> str:
        """The axes along which a body can move without strain."""
        return "y" if self.axisymmetric else self.axes

    @property
    def rotations(self) -> str:
        return "" if self.membrane or self.axisymmetric else "xyz" if self.dim == 3 else "z"

    @property
    def mode_count(self) -> int:
        return len(self.translations) + len(self.rotations)

    def rigid_modes(self, offsets: Floats) -> Floats:
        """(points, components, modes) at offsets from a centre: translations, then rotations."""
        modes = np.zeros((len(offsets), self.components, self.mode_count))
        for mode, axis in enumerate(self.translations):
            modes[:, self.axes.index(axis), mode] = 1
        for mode, axis in enumerate(self.rotations, len(self.translations)):
            first, second = (("xyz".index(axis) + step) % 3 for step in (1, 2))
            modes[:, first, mode], modes[:, second, mode] = -offsets[:, second], offsets[:, first]
        return modes
