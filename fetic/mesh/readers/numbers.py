"""Long runs of numbers in mesh files, read without a Python step for each."""

import re
import warnings
from collections.abc import Callable
from typing import Any, Protocol

import msgspec
import numpy as np
from numpy.typing import DTypeLike, NDArray

from fetic.arrays import Floats, Ints
from fetic.errors import InputError
from fetic.mesh.readers.draft import damaged
from fetic.text import decode, parse_float

_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
_PATIENCE = 8  # equal records in a row, after which a long run is likely
_CHUNK = 2**18  # bytes of text at a time; more would leave the cache
_SPACE = re.compile(rb"\s|\Z")
_AS_JSON = bytes.maketrans(b" \t\r\n,", b",,,,?")
_FLOATS = msgspec.json.Decoder(list[float])


def parse_numbers(text: bytes, place: str, *, whole: bool = False) -> NDArray:
    """Numbers between white space. NaN and infinity pass, to be refused by node number."""
    if not text or text.isspace():
        return np.zeros(0, np.int64 if whole else float)
    if not whole and (floats := _parse_as_json(text)) is not None:
        return floats
    try:
        with warnings.catch_warnings(action="error"):  # older numpy only warns of leftovers
            return np.fromstring(text, np.int64 if whole else float, sep=" ")
    except (ValueError, DeprecationWarning):
        values = _parse_one_by_one(text, place)
    return whole_numbers(values, place) if whole else values


def _parse_as_json(text: bytes) -> Floats | None:
    """Floats in the spelling that JSON allows, which msgspec reads far quicker than numpy."""
    parts, start = [], 0
    while start < len(text) and (space := _SPACE.search(text, start + _CHUNK)):
        listed, start = text[start : space.start()].translate(_AS_JSON).strip(b","), space.end()
        try:
            values = _decoded(listed)
        except msgspec.DecodeError:
            try:
                values = _decoded(b",".join(filter(None, listed.split(b","))))
            except msgspec.DecodeError:
                return None
        parts.append(values)
    return np.concatenate(parts)


def _decoded(listed: bytes) -> Floats:
    # As a whole number, -0 would lose its sign.
    signed = (listed + b",").replace(b"-0,", b"-0.0,")[:-1]
    values = _FLOATS.decode(b"[%b]" % signed)
    return np.fromiter(values, float, len(values))


def _parse_one_by_one(text: bytes, place: str) -> Floats:
    words = decode(text, place).split()
    try:
        return np.array([float(w) if _NOT_FINITE.fullmatch(w) else parse_float(w) for w in words])
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def whole_numbers(values: NDArray, place: str) -> Ints:
    if values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            wrong = ~(np.abs(values) <= 2.0**53) | (values != np.floor(values))
        if wrong.any():
            raise damaged(place, f"{values[wrong][0]} stands where a whole number belongs")
    elif values.dtype.kind not in "iu":
        raise damaged(place, "whole numbers are missing")
    return values.astype(np.int64, copy=False)


class Numbers(Protocol):
    """A section's values: an array, or something that makes one of any slice."""

    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> Any: ...


Column = tuple[DTypeLike, int]  # the type that a binary file has there, and the width


class Stream:
    """Hands out the values of a section in order, from parsed text or from raw bytes."""

    def __init__(self, data: Numbers | memoryview, place: str) -> None:
        self.place, self._data, self._at = place, data, 0

    def take(self, count: int, stored: DTypeLike) -> NDArray:
        """`stored` is the type that a binary file has there."""
        start = self._skip(int(count) * self._size((stored, 1)))
        part = self._data[start : self._at]
        return np.frombuffer(part, stored) if isinstance(part, memoryview) else part

    def table(self, count: int, *columns: Column, rows: range | None = None) -> list[NDArray]:
        """Rows made of several parts. If `rows` is given, the others are passed over unread."""
        size, rows = self._size(*columns), range(count) if rows is None else rows
        start = self._skip(int(count) * size)
        part = self._data[start + rows.start * size : start + rows.stop * size]
        if isinstance(part, memoryview):
            found = np.frombuffer(part, [("", stored, (width,)) for stored, width in columns])
            return [found[name] for name in found.dtype.names or ()]
        return np.split(part.reshape(-1, size), np.cumsum([w for _, w in columns[:-1]], 0, int), 1)

    def rows_in(self, part: int, parts: int, count: int, *columns: Column) -> range:
        """Those of the next rows that begin in one of so many equal `parts` of the section."""
        size = self._size(*columns)
        ends = (len(self._data) * k // parts - self._at for k in (part, part + 1))
        return range(*(max(0, min(-(-end // size), count)) for end in ends))

    def ints(self, count: int, stored: DTypeLike) -> Ints:
        return whole_numbers(self.take(count, stored), self.place)

    def integer(self, stored: DTypeLike) -> int:
        return int(self.ints(1, stored)[0])

    def remaining_ints(self, stored: DTypeLike) -> Ints:
        return self.ints((len(self._data) - self._at) // self._size((stored, 1)), stored)

    def finish(self) -> None:
        rest = self._data[self._at :]
        if len(bytes(rest).strip() if isinstance(rest, memoryview) else rest):
            raise damaged(self.place, "there are more values than announced")

    def _size(self, *columns: Column) -> int:
        """How far a row reaches in the data."""
        binary = isinstance(self._data, memoryview)
        return sum(width * (np.dtype(kind).itemsize if binary else 1) for kind, width in columns)

    def _skip(self, size: int) -> int:
        """Move on, and return from where."""
        if not 0 <= size <= len(self._data) - self._at:
            raise damaged(self.place, "there are fewer values than announced")
        self._at += size
        return self._at - size


def record_starts(flat: Ints, header: slice, length: Callable[..., int], place: str) -> Ints:
    """Where each record of a flat list begins; `length(*record[header])` counts its values."""
    values = np.ascontiguousarray(flat, np.int64).data  # quicker to index than the array
    lengths: dict[tuple[int, ...], int] = {}
    runs: list[tuple[int, int]] = []  # the length and number of equal records
    at, streak, previous = 0, 0, None
    while at + header.stop <= len(values):
        key = tuple(values[at + header.start : at + header.stop])
        size = lengths.get(key) or lengths.setdefault(key, length(*key))
        if not header.stop <= size <= len(values) - at:
            break
        streak, previous, count = streak if key == previous else 0, key, 1
        if streak >= _PATIENCE:
            ahead = min(4 * streak, (len(values) - at) // size)
            same = (flat[at : at + ahead * size].reshape(-1, size)[:, header] == key).all(axis=1)
            count = ahead if same.all() else int(same.argmin())
        runs.append((size, count))
        at, streak = at + size * count, streak + count
    if at != len(values):
        raise damaged(place, "the list of cells ends in the middle of one")
    sizes = np.repeat(*np.array(runs, np.int64).reshape(-1, 2).T)
    return np.cumsum(sizes) - sizes


def rows_at(flat: Ints, starts: Ints, width: int) -> Ints:
    """The `width` values from each start on, as rows."""
    if len(starts) == 0:
        return np.zeros((0, width), flat.dtype)
    return np.lib.stride_tricks.sliding_window_view(flat, width)[starts]
