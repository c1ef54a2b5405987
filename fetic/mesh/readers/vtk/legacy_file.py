"""A legacy VTK file as lines of keywords, each followed by its values in text or binary."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fetic.errors import InputError
from fetic.mesh.readers.draft import damaged
from fetic.mesh.readers.numbers import Stream, parse_numbers
from fetic.text import ascii_compatible, read_bytes, stored_name

_STORED = {
    "char": "i1",
    "signed_char": "i1",
    "unsigned_char": "u1",
    "short": ">i2",
    "unsigned_short": ">u2",
    "int": ">i4",
    "unsigned_int": ">u4",
    "vtkidtype": ">i4",
    "long": ">i8",
    "unsigned_long": ">u8",
    "float": ">f4",
    "double": ">f8",
    **{f"vtktypeint{8 * size}": f">i{size}" for size in (1, 2, 4, 8)},
    **{f"vtktypeuint{8 * size}": f">u{size}" for size in (1, 2, 4, 8)},
}
_HEADER = re.compile(rb"(?is)\s*# *vtk.*?[\r\n][ \t]*(ASCII|BINARY)\s+DATASET\s+(\w+)")
_LINE = re.compile(rb"\s*([^\r\n]*)(?:\r?\n|\r)?")
_BLANK_LINE = re.compile(rb"(?:\r\n|\n|\r(?!\n))[ \t]*(?:\r\n|\n|\r)|\Z")
_BLOCK = 1 << 20


class LegacyFile:
    def __init__(self, path: Path) -> None:
        self.source = str(path)
        self._data = ascii_compatible(read_bytes(path), self.source)
        header = _HEADER.match(self._data, endpos=2000)
        if header is None:
            raise InputError(
                f"{path}: this is not a legacy VTK file (its header is missing); export it again, "
                "or name it .vtu if it is XML"
            )
        self.binary, self.dataset = header[1].upper() == b"BINARY", header[2].decode().upper()
        self.words: list[str] = []
        self._at = header.end()

    def next_line(self) -> str:
        """Go on to the next line and return its keyword; none at the end of the file."""
        while True:
            line = _LINE.match(self._data, self._at)
            assert line is not None
            self.words, self._at = stored_name(line[1]).split(), line.end()
            if self.words != ["METADATA"]:
                return self.words[0].upper() if self.words else ""
            blank = _BLANK_LINE.search(self._data, line.end(1))
            assert blank is not None
            self._at = blank.end()

    def continues_with(self, keyword: bytes) -> bool:
        return self._data[self._at : self._at + 80].lstrip().upper().startswith(keyword)

    def word(self, position: int) -> str:
        if position >= len(self.words):
            raise damaged(self._place(), "the line is incomplete")
        return self.words[position]

    def count(self, position: int) -> int:
        if not re.fullmatch("[0-9]{1,15}", self.word(position)):
            raise damaged(self._place(), f"{self.word(position)[:40]!r} is no count")
        return int(self.word(position))

    def values(self, count: int, type_name: str) -> NDArray:
        if type_name.lower() == "string":
            return self._skip_strings(count)
        if type_name.lower() not in _STORED:
            raise InputError(f"{self._place()}: cannot read {type_name!r} arrays; remove this one")
        stored = np.dtype(_STORED[type_name.lower()])
        if self.binary:
            values = Stream(memoryview(self._data)[self._at :], self._place()).take(count, stored)
            self._at += values.nbytes
            return values if stored.kind == "f" else values.astype(np.int64)
        start, self._at = self._at, self._end_of_words(count)
        values = parse_numbers(
            self._data[start : self._at], self._place(), whole=stored.kind != "f"
        )
        return Stream(values, self._place()).take(count, stored)

    def _end_of_words(self, count: int) -> int:
        """Where the word after the next `count` begins."""
        characters = np.frombuffer(self._data, np.uint8)
        for at in range(self._at, len(characters), _BLOCK):
            blank = characters[at - 1 : at + _BLOCK] <= ord(" ")
            begins = blank[:-1] > blank[1:]
            found = int(np.count_nonzero(begins))
            if found > count:
                return at + int(np.flatnonzero(begins)[count])
            count -= found
        return len(characters)

    def _skip_strings(self, count: int) -> NDArray:
        """Text has one on each line. In binary, two bits say how long the length is."""
        for _ in range(count):
            if self._at >= len(self._data):
                raise damaged(self._place(), "there are fewer values than announced")
            if self.binary:
                size = 8 >> (self._data[self._at] >> 6)
                length = int.from_bytes(self._data[self._at : self._at + size])
                self._at = min(self._at + size + length % (1 << 8 * size - 2), len(self._data))
            else:
                self._at = self._data.find(b"\n", self._at) + 1 or len(self._data)
        return np.zeros(0)

    def _place(self) -> str:
        return f"{self.source}: {' '.join(self.words)[:60]}"
