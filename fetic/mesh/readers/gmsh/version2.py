"""MSH 2: one list of nodes, and one of elements that each carry their physical group."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fetic.arrays import Floats, Ints, ranges, split_by
from fetic.errors import InputError
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.readers.draft import NODE_COUNTS, Draft, damaged
from fetic.mesh.readers.gmsh.drafting import Elements, drafted
from fetic.mesh.readers.gmsh.file import MshFile
from fetic.mesh.readers.gmsh.indexing import own_lines
from fetic.mesh.readers.numbers import Stream, parse_numbers, record_starts, rows_at, whole_numbers

_COUNT = re.compile(rb"[^\S\n]*(\d{1,18})[^\S\n]*\n")


class _Records(NamedTuple):
    """Elements in a flat list of values."""

    flat: Ints
    types: Ints
    tag_counts: Ints
    id_at: Ints
    tags_at: Ints


def read(file: MshFile) -> Draft:
    if file.has("ParametricNodes"):
        raise InputError(f"{file.source}: save it as MSH 4.1, or without Mesh.SaveParametric")
    if file.binary:
        stream, count = _binary(file, "Nodes")
    else:
        stream = file.shared_stream("Nodes")
        count = stream.integer(file.int32)
    with file.team.together():
        ids, points = read_node_list(file, stream, count)
        stream.finish()
    draft = drafted(file.source, ids, points, [*_by_type(file, _records(file))], file.team)
    if file.names and not draft.cell_groups:
        draft.warnings.append(
            f"{file.source}: the file names physical groups, but no cell is in one. In version 2.2 "
            "gmsh's option Mesh.SaveAll (-save_all) erases them; turn it off, or save version 4.1"
        )
    return draft


def read_node_list(
    file: MshFile, stream: Stream, count: int, extra: int = 0
) -> tuple[Ints, Floats]:
    """This rank's rows of a number, three coordinates and `extra` parameters."""
    columns = (file.int32, 1), (file.double, 3 + extra)
    ids, points = stream.table(count, *columns, rows=file.own_rows(stream, count, *columns))
    return whole_numbers(ids.ravel(), stream.place), points[:, :3]


def _binary(file: MshFile, section: str) -> tuple[Stream, int]:
    """A binary section, past the count that opens it as a line of text."""
    body = file.body(section)
    if (count := _COUNT.match(body)) is None:
        raise damaged(file.place(section), "the count is missing")
    return Stream(body[count.end() :], file.place(section)), int(count[1])


def _records(file: MshFile) -> _Records:
    """This rank's run of the elements. Collective.

    Their lengths differ, so only the end of a line tells where one begins. The first rank takes
    all if the file is binary, or if some rank's lines do not end with an element.
    """
    team, body, found = file.team, file.body("Elements"), None
    if team.size > 1 and not file.binary:
        with suppress(InputError):
            with team.together():
                own = _read_records(file, own_lines(body, team))
            found = own  # only if no rank has failed
    with team.together():
        count, records = found or _read_records(file, body[:0] if team.rank else body)
    count, present = team.broadcast(count), int(team.sum(len(records.types)))
    if present != count:
        raise damaged(file.place("Elements"), f"there are {present} elements, not {count}")
    return records


def _read_records(file: MshFile, body: memoryview) -> tuple[int, _Records]:
    """The count, which the first rank's part begins with, and the elements."""
    place, first = file.place("Elements"), file.team.rank == 0
    if file.binary and first:
        stream, count = _binary(file, "Elements")
    else:
        stream = Stream(parse_numbers(bytes(body), place, whole=True), place)
        count = stream.integer(file.int32) if first else 0
    flat = stream.remaining_ints(file.int32)

    def width(number: int, tags: int) -> int:
        if not 0 <= tags <= len(flat):
            raise damaged(place, f"an element has {tags} tags")
        return tags + NODE_COUNTS[file.cell_type(number)]

    if not file.binary:
        id_at = record_starts(flat, slice(1, 3), lambda t, k: 3 + width(t, k), place)
        return count, _Records(flat, flat[id_at + 1], flat[id_at + 2], id_at, id_at + 3)
    # A header of type, count and tags serves several elements.
    heads = record_starts(flat, slice(0, 3), lambda t, n, k: 3 + n * (1 + width(t, k)), place)
    sizes = flat[heads + 1]
    widths = (np.diff(heads, append=len(flat)) - 3) // np.maximum(sizes, 1)
    id_at = np.repeat(heads + 3, sizes) + ranges(0 * sizes, sizes) * np.repeat(widths, sizes)
    types, tags = np.repeat(flat[heads], sizes), np.repeat(flat[heads + 2], sizes)
    return count, _Records(flat, types, tags, id_at, id_at + 1)


def _by_type(file: MshFile, records: _Records) -> Iterator[Elements]:
    """A block for each type that any rank has, with the groups that any rank has. Collective."""
    flat, none = records.flat, np.zeros(0, np.int64)
    tagged = np.flatnonzero(records.tag_counts > 0)
    tags = np.zeros(len(records.types), np.int64)
    tags[tagged] = flat[records.tags_at[tagged]]
    blocks = dict(split_by(records.types))
    groups = {(n, tag): found for n, rows in blocks.items() for tag, found in split_by(tags[rows])}
    totals = sum(file.team.collect(Counter({k: len(v) for k, v in groups.items()})), Counter())
    for number in sorted({number for number, _ in totals}):
        cell_type, rows = file.cell_type(number), blocks.get(number, none)
        dim = CELL_TYPES[cell_type].dim if cell_type in CELL_TYPES else 0
        keys = sorted(key for key in totals if key[0] == number)
        members = [(file.group_name(dim, key[1]), groups.get(key, none)) for key in keys if key[1]]
        starts = records.tags_at[rows] + records.tag_counts[rows]
        nodes = rows_at(flat, starts, NODE_COUNTS[cell_type])
        total = sum(totals[key] for key in keys)
        yield Elements(cell_type, total, flat[records.id_at[rows]], nodes, members)
