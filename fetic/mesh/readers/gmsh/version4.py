"""MSH 4.0 and 4.1: nodes and elements come by geometric entity, and entities carry the groups."""

import numpy as np

from fetic.arrays import Floats, Ints
from fetic.mesh.readers.draft import NODE_COUNTS, Draft, Numbering, damaged
from fetic.mesh.readers.gmsh.file import MshFile
from fetic.mesh.readers.gmsh.version2 import read_node_list
from fetic.mesh.readers.node_order import GMSH_ORDERS
from fetic.mesh.readers.numbers import Stream

_Groups = dict[tuple[int, int], list[int]]  # the physical tags of each entity, by dimension and tag


def read(file: MshFile) -> Draft:
    groups = _entities(file, "Entities") | _entities(file, "PartitionedEntities")
    ids, points = _nodes(file)
    draft, numbering = Draft(file.source, points, ids), Numbering(ids, file.source)
    stream = file.stream("Elements", whole=True)
    for _ in range(_block_count(file, stream)):
        dim, entity, number, count = _block_header(file, stream)
        cell_type = file.cell_type(number)
        width = 1 + NODE_COUNTS[cell_type]
        rows = stream.ints(count * width, file.int32 if file.version == 4 else file.size)
        rows = rows.reshape(count, width)
        nodes = numbering.indices(rows.take(np.add(GMSH_ORDERS[cell_type], 1), axis=1))
        cells = draft.add_cells(cell_type, nodes, rows[:, 0])
        for tag in groups.get((dim, entity), []):
            draft.group_cells(file.group_name(dim, tag), cells)
    stream.finish()
    return draft


def _nodes(file: MshFile) -> tuple[Ints, Floats]:
    stream = file.stream("Nodes")
    parts: list[tuple[Ints, Floats]] = [(np.zeros(0, np.int64), np.zeros((0, 3)))]
    for _ in range(_block_count(file, stream)):
        dim, _, parametric, count = _block_header(file, stream)
        extra = dim if parametric else 0
        if file.version == 4:
            parts.append(read_node_list(file, stream, count, extra))
        else:
            ids = stream.ints(count, file.size)
            points = stream.take(count * (3 + extra), file.double).reshape(count, 3 + extra)
            parts.append((ids, points[:, :3]))
    stream.finish()
    return np.concatenate([ids for ids, _ in parts]), np.vstack([points for _, points in parts])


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
