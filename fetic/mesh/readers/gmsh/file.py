"""What all versions of the MSH format share: sections, names and element types."""

import re
from pathlib import Path

import numpy as np

from fetic.errors import InputError
from fetic.mesh.readers.draft import damaged, unsupported
from fetic.mesh.readers.gmsh.indexing import indexed, sections
from fetic.mesh.readers.numbers import Column, Stream, parse_numbers
from fetic.parallel.team import Team
from fetic.text import ascii_compatible, decode, map_bytes, wide_encoding

_TYPES = {
    1: "line",
    2: "triangle",
    3: "quad",
    4: "tetra",
    5: "hexahedron",
    6: "wedge",
    7: "pyramid",
    8: "line3",
    9: "triangle6",
    10: "quad9",
    11: "tetra10",
    12: "hexahedron27",
    13: "wedge18",
    14: "pyramid14",
    15: "vertex",
    16: "quad8",
    17: "hexahedron20",
    18: "wedge15",
    19: "pyramid13",
}
_NAME = re.compile(r'\s*(\d) +(-?\d{1,18}) +"?(.*?)"?')


class MshFile:
    """A file that the ranks read together. Opening it and `shared_stream` are collective."""

    def __init__(self, path: Path, team: Team) -> None:
        self.source, self.team = str(path), team
        with team.together():
            data = _contents(path)
        self._bodies = sections(data, self.source, team)
        self._read_format()
        self.names = self._read_names()

    def has(self, section: str) -> bool:
        return section in self._bodies

    def place(self, section: str) -> str:
        return f"{self.source}: ${section}"

    def body(self, section: str) -> memoryview:
        if not self.has(section):
            raise damaged(self.source, f"there is no ${section} section")
        return self._bodies[section]

    def stream(self, section: str) -> Stream:
        """A section of which every rank reads all."""
        body, place = self.body(section), self.place(section)
        return Stream(body if self.binary else parse_numbers(bytes(body), place), place)

    def shared_stream(self, section: str, *, whole: bool = False) -> Stream:
        """A section of which each rank reads only the headers and its `own_rows`."""
        body, place = self.body(section), self.place(section)
        return Stream(body if self.binary else indexed(body, place, whole, self.team), place)

    def own_rows(self, stream: Stream, count: int, *columns: Column) -> range:
        return stream.rows_in(self.team.rank, self.team.size, count, *columns)

    def group_name(self, dim: int, tag: int) -> str:
        """A negative tag only says that the entity is reversed in its group."""
        return self.names.get((dim, abs(tag))) or str(abs(tag))

    def cell_type(self, number: int) -> str:
        if number not in _TYPES:
            raise unsupported(self.source, f"cubic or higher-order (gmsh type {number})")
        return _TYPES[number]

    def _read_format(self) -> None:
        body = bytes(self.body("MeshFormat"))
        header = re.match(rb"\s*(\d+(?:\.\d+)?)\s+([01])\s+([48])\s", body)
        if header is None:
            raise damaged(self.place("MeshFormat"), "expected a line such as '4.1 0 8'")
        self.version, self.binary = float(header[1]), header[2] == b"1"
        if not (2 <= self.version < 3 or self.version in (4.0, 4.1)):
            raise InputError(
                f"{self.source}: MSH version {self.version:g} is not supported; "
                "save the mesh as version 4.1 or 2.2"
            )
        order = ">" if body[header.end() :].startswith(b"\0\0\0\1") else "<"
        self.int32, self.double = np.dtype(order + "i4"), np.dtype(order + "f8")
        self.size = np.dtype(f"{order}i{int(header[3])}")

    def _read_names(self) -> dict[tuple[int, int], str]:
        if not self.has("PhysicalNames"):
            return {}
        text = decode(bytes(self.body("PhysicalNames")), self.source).replace("\t", " ")
        names = {}
        for line in [line.strip() for line in text.split("\n") if line.strip()][1:]:
            if (match := _NAME.fullmatch(line)) is None:
                raise damaged(self.place("PhysicalNames"), f"cannot read {line[:60]!r}")
            names[int(match[1]), abs(int(match[2]))] = match[3]
        return names


def _contents(path: Path) -> memoryview:
    data = map_bytes(path)
    if wide_encoding(bytes(data[:4])):
        data = memoryview(ascii_compatible(bytes(data), str(path)))
    if not re.search(rb"\$MeshFormat", data):
        raise InputError(
            f"{path}: this is not a gmsh mesh of version 2 or 4 (it has no $MeshFormat); "
            "if it is from GiD, export it in another format"
        )
    return data
