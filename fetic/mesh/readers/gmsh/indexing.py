"""Finding a file's sections and numbers while each rank looks through only a part of it."""

import re
from bisect import bisect_left
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from fetic.arrays import Bools, Ints, join
from fetic.errors import InputError
from fetic.mesh.readers.draft import damaged
from fetic.mesh.readers.numbers import Numbers, parse_numbers
from fetic.parallel.team import Team

_OPENING = re.compile(rb"\$(\w+)[ \t]*(?:\r?\n|\r)")
_LINE_END = re.compile(rb"\n|\Z")
# The bytes of text for one entry of the index, which every rank holds. With many more, it would
# take long to find the few numbers of a header.
_PAGE = 2**14
_WINDOW = 64 * _PAGE  # bytes that are looked through at a time; more would leave the cache


def sections(data: memoryview, source: str, team: Team) -> dict[str, memoryview]:
    """The body of each section, by name. Collective."""
    ends = [*chain.from_iterable(team.collect(_closings(data, team)))]
    bodies: dict[str, memoryview] = {}
    at = 0
    while opening := _OPENING.search(data, at):
        name, closing = opening[1].decode(), b"$End" + opening[1]
        later = (ends[k] for k in range(bisect_left(ends, opening.end()), len(ends)))
        end = next((end for end in later if data[end : end + len(closing)] == closing), None)
        if end is None:
            raise damaged(source, f"${name} has no $End{name}")
        if name in bodies and name in ("Nodes", "Elements"):
            raise InputError(f"{source}: ${name} comes twice; save the mesh again from gmsh")
        bodies[name], at = data[opening.end() : end], end + len(closing)
    return bodies


def own_lines(text: memoryview, team: Team) -> memoryview:
    """This rank's run of whole lines."""
    cuts = (len(text) * rank // team.size for rank in (team.rank, team.rank + 1))
    start, stop = (next(_LINE_END.finditer(text, cut)).end() for cut in cuts)
    return text[start if team.rank else 0 : stop]


def indexed(text: memoryview, place: str, whole: bool, team: Team) -> Numbers:
    """The numbers of a text, to be sliced; on several ranks only slices are parsed. Collective."""
    if team.size > 1:
        codes, counts, plain = np.frombuffer(text, np.uint8), [], True
        for start, stop in _own_windows(len(text), team):
            pages = np.split(_begins(codes, start, stop), range(_PAGE, stop - start, _PAGE))
            counts += [np.count_nonzero(page) for page in pages]
            plain = plain and codes[start:stop].max() < 128
        # Beyond ASCII there are other spaces, which only the parser knows.
        if not team.max(not plain):
            return _IndexedText(codes, team.join(np.array(counts, np.int64))[0], place, whole)
    return parse_numbers(bytes(text), place, whole=whole)


class _IndexedText:
    """Text with the `counts` of the words that begin on each page."""

    def __init__(self, codes: NDArray[np.uint8], counts: Ints, place: str, whole: bool) -> None:
        self._codes, self._place, self._whole = codes, place, whole
        self._before = np.append(0, np.cumsum(counts))
        self._page, self._starts = -1, np.zeros(0, np.int64)  # the words of the page last used

    def __len__(self) -> int:
        return int(self._before[-1])

    def __getitem__(self, part: slice) -> NDArray:
        first, last, _ = part.indices(len(self))
        text = self._codes[self._offset(first) : self._offset(last)] if first < last else b""
        values = parse_numbers(bytes(text), self._place, whole=self._whole)
        if len(values) != last - first:
            raise damaged(self._place, "some numbers have no space between them")
        return values

    def _offset(self, word: int) -> int:
        """Where a word begins. The first and the last take in what lies beyond, to be checked."""
        if word in (0, len(self)):
            return len(self._codes) if word else 0
        page = int(np.searchsorted(self._before, word, side="right")) - 1
        if page != self._page:
            begins = _begins(self._codes, page * _PAGE, (page + 1) * _PAGE)
            self._page, self._starts = page, page * _PAGE + np.flatnonzero(begins)
        return int(self._starts[word - self._before[page]])


def _begins(codes: NDArray[np.uint8], start: int, stop: int) -> Bools:
    """Whether a word begins at each of these bytes."""
    solid = np.append(start > 0 and codes[start - 1] > ord(" "), codes[start:stop] > ord(" "))
    return solid[1:] > solid[:-1]


def _closings(data: memoryview, team: Team) -> list[int]:
    """Where "$End" begins in this rank's part."""
    codes = np.frombuffer(data, np.uint8)
    windows = _own_windows(len(codes) - len("End"), team)
    found = join([start + np.flatnonzero(codes[start:stop] == ord("$")) for start, stop in windows])
    for offset, letter in enumerate(b"End", 1):
        found = found[codes[found + offset] == letter]
    return list(found.tolist())


def _own_windows(size: int, team: Team) -> list[tuple[int, int]]:
    """This rank's run of whole pages, in pieces."""
    pages = -(-size // _PAGE)
    low, high = (pages * rank // team.size * _PAGE for rank in (team.rank, team.rank + 1))
    return [(start, min(start + _WINDOW, high, size)) for start in range(low, high, _WINDOW)]
