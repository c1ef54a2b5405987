"""MSH 4.0 and 4.1: nodes and elements come by geometric entity, and entities carry the groups."""

from collections.abc import Iterator

import numpy as np

from fetic.arrays import Floats, Ints, join
from fetic.mesh.readers.draft import NODE_COUNTS, Draft, damaged
from fetic.mesh.readers.gmsh.drafting import Elements, drafted
from fetic.mesh.readers.gmsh.file import MshFile
from fetic.mesh.readers.gmsh.version2 import read_node_list
from fetic.mesh.readers.numbers import Stream, whole_numbers

_Groups = dict[tuple[int, int], list[int]]  # the physical tags of each entity, by dimension and tag


def read(file: MshFile) -> Draft:
    groups = _entities(file, "Entities") | _entities(file, "PartitionedEntities")
    stream = file.shared_stream("Nodes")
    with file.team.together():
        ids, points = _nodes(file, stream)
    stream = file.shared_stream("Elements", whole=True)
    with file.team.together():
        elements = [*_elements(file, stream, groups)]
    return drafted(file.source, ids, points, elements, file.team)


def _nodes(file: MshFile, stream: Stream) -> tuple[Ints, Floats]:
    parts: list[tuple[Ints, Floats]] = []
    for _ in range(_block_count(file, stream)):
        dim, _, parametric, count = _block_header(file, stream)
        extra = dim if parametric else 0
        if file.version == 4:
            parts.append(read_node_list(file, stream, count, extra))
        else:
            columns = (file.size, 1), (file.double, 3 + extra)
            rows = file.own_rows(stream, count, *columns)
            (ids,), (points,) = (stream.table(count, column, rows=rows) for column in columns)
            parts.append((whole_numbers(ids.ravel(), stream.place), points[:, :3]))
    stream.finish()
    return join([ids for ids, _ in parts]), join([points for _, points in parts], 3, dtype=float)


def _elements(file: MshFile, stream: Stream, groups: _Groups) -> Iterator[Elements]:
    for _ in range(_block_count(file, stream)):
        dim, entity, number, count = _block_header(file, stream)
        cell_type = file.cell_type(number)
        column = file.int32 if file.version == 4 else file.size, 1 + NODE_COUNTS[cell_type]
        (table,) = stream.table(count, column, rows=file.own_rows(stream, count, column))
        rows = whole_numbers(table, stream.place)
        names = [file.group_name(dim, tag) for tag in groups.get((dim, entity), [])]
        members = [(name, np.arange(len(rows))) for name in names]
        yield Elements(cell_type, count, rows[:, 0], rows[:, 1:], members)
    stream.finish()


def _block_count(file: MshFile, stream: Stream) -> int:
    return int(stream.ints(2 if file.version == 4 else 4, file.size)[0])


def _block_header(file: MshFile, stream: Stream) -> tuple[int, int, int, int]:
    dim, entity, kind = stream.ints(3, file.int32).tolist()
    if file.version == 4:
        dim, entity = entity, dim
    if not 0 <= dim <= 3:
        raise damaged(stream.place, f"an entity has {dim} dimensions")
    return dim, entity, kind, stream.integer(file.size)


def _entities(file: MshFile, section: str) -> _Groups:
    if not file.has(section):
        return {}
    stream, partitioned = file.stream(section), section != "Entities"

    def tag_list() -> list[int]:
        return list(stream.ints(stream.integer(file.size), file.int32).tolist())

    if partitioned:
        stream.integer(file.size)
        stream.take(2 * stream.integer(file.size), file.int32)  # ghost entities
    groups = {}
    for dim, count in enumerate(stream.ints(4, file.size).tolist()):
        for _ in range(count):
            tag, parent_dim = stream.integer(file.int32), dim
            if partitioned:
                parent_dim = stream.ints(2, file.int32)[0]
                tag_list()
            stream.take(3 if dim == 0 and file.version > 4 else 6, file.double)
            physical = tag_list()
            # A cut between partitions inherits the groups of the body that it runs through.
            groups[dim, tag] = physical if parent_dim == dim else []
            if dim > 0:
                tag_list()
    stream.finish()
    return groups
