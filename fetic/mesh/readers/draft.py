"""What a reader found in a file, before `build` makes a valid Mesh of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from fetic.arrays import Floats, Ints, locate, split_by
from fetic.errors import InputError
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block
from fetic.parallel.keyed import positions
from fetic.parallel.team import Team

NODE_COUNTS = {"vertex": 1} | {name: len(cell.nodes) for name, cell in CELL_TYPES.items()}
_SMALL_TABLE = 1 << 21  # entries, of a table that beats a search however sparse it is
_LISTED = 8  # ids in a message


@dataclass
class Draft:
    """Cells of any dimension, in the node order of `cells` but either way out.

    Everything refers to nodes by their index in `points`, and to cells by their index through
    `blocks` in order. A group is a list of parts, which may overlap.

    Ranks that read a file together have a draft each, with the same blocks and groups. A block's
    cells run through the ranks in order, and a rank has the nodes of its cells. Such drafts have
    only groups of cells, and merge repeats.
    """

    source: str  # how messages name the file
    points: Floats  # (nodes, 2 or 3)
    node_ids: Ints | None = None  # None counts from `first_id`
    first_id: int = 1
    merge_repeats: bool = True  # a cell that is listed twice is one cell; otherwise an error
    blocks: list[Block] = field(default_factory=list)
    cell_ids: list[Ints] = field(default_factory=list)
    cell_count: int = 0
    cell_groups: dict[str, list[Ints]] = field(default_factory=dict)
    node_groups: dict[str, list[Ints]] = field(default_factory=dict)
    side_groups: dict[str, list[Ints]] = field(default_factory=dict)  # (n, 2) cell and its face
    warnings: list[str] = field(default_factory=list)
    node_numbers: Ints | None = None  # ascending, among all the file's nodes; None for all of them

    def add_cells(self, cell_type: str, nodes: Ints, ids: Ints | None = None) -> Ints:
        """Append cells (n, nodes per cell), and return their indices."""
        if len(nodes) == 0:
            return np.zeros(0, np.int64)
        if cell_type not in NODE_COUNTS:
            raise unsupported(self.source, cell_type)
        ids = self.first_id + self.cell_count + np.arange(len(nodes)) if ids is None else ids
        if nodes.shape != (len(ids), NODE_COUNTS[cell_type]):
            raise damaged(self.source, f"the {cell_type} cells have the wrong number of entries")
        if nodes.min() < 0 or nodes.max() >= len(self.points):
            wrong = ((nodes < 0) | (nodes >= len(self.points))).any(axis=1)
            raise damaged(self.source, f"cell {ids[wrong][0]} uses a node that is not defined")
        return self.add_block(cell_type, nodes, ids)

    def add_block(self, cell_type: str, nodes: Ints, ids: Ints) -> Ints:
        """As `add_cells`, for cells that are known to be sound. An empty block is kept."""
        self.blocks.append(Block(cell_type, nodes.astype(np.int64, copy=False)))
        self.cell_ids.append(ids.astype(np.int64, copy=False))
        self.cell_count += len(nodes)
        return np.arange(self.cell_count - len(nodes), self.cell_count)

    def group_cells(self, name: str, cells: Ints) -> None:
        """Cells of lower dimension will become faces, or else nodes."""
        self.check_members(name, cells, self.cell_count)
        self.cell_groups.setdefault(name, []).append(cells.astype(np.int64, copy=False))

    def group_body(self, name: str, cells: Ints) -> None:
        """Name a whole mesh or grid: of its cells, only those of the highest dimension."""
        dims = self.dimensions()[cells]
        self.group_cells(name, cells[dims == dims.max(initial=0)])

    def group_nodes(self, name: str, nodes: Ints) -> None:
        self.check_members(name, nodes, len(self.points))
        self.node_groups.setdefault(name, []).append(nodes.astype(np.int64, copy=False))

    def group_sides(self, name: str, cells: Ints, sides: Ints | int) -> None:
        """`sides` index `CellType.faces`, for the nodes in the order given to `add_cells`."""
        self.check_members(name, cells, self.cell_count)
        faces = np.column_stack(np.broadcast_arrays(cells, sides)).astype(np.int64)
        self.side_groups.setdefault(name, []).append(faces)

    @property
    def dim(self) -> int:
        """The highest dimension of any cell."""
        return max(map(dimension, self.blocks), default=0)

    def dimensions(self) -> Ints:
        """The dimension of each cell."""
        dims = np.array([dimension(block) for block in self.blocks], np.int8)
        return np.repeat(dims, [len(block.nodes) for block in self.blocks])

    def block_starts(self) -> Ints:
        """The index of each block's first cell, then the number of cells."""
        return np.cumsum([0, *(len(block.nodes) for block in self.blocks)])

    def by_block(self, cells: Ints) -> list[tuple[int, Ints]]:
        """Each block that holds some of these cells, with their positions in `cells`."""
        return split_by(np.searchsorted(self.block_starts(), cells, side="right") - 1)

    def by_type(self, dim: int) -> Iterator[tuple[Block, Ints]]:
        """The cells of one dimension, in one block for each type, with their indices."""
        starts = self.block_starts()
        for cell_type in dict.fromkeys(b.type for b in self.blocks if dimension(b) == dim):
            parts = [index for index, block in enumerate(self.blocks) if block.type == cell_type]
            first, *more = (self.blocks[part].nodes for part in parts)
            nodes = np.concatenate([first, *more]) if more else first
            cells = np.concatenate([np.arange(*starts[part : part + 2]) for part in parts])
            yield Block(cell_type, nodes), cells

    def check_members(self, name: str, members: Ints, count: int) -> None:
        if len(members) and (members.min() < 0 or members.max() >= count):
            raise damaged(self.source, f"the group {name!r} has a member that is not defined")


class Numbering:
    """From a file's own node numbers, sparse or unordered, to indices."""

    def __init__(self, ids: Ints, source: str) -> None:
        self._source = source
        self._order = np.argsort(ids, kind="stable")
        self._ids = ids[self._order]
        repeated = self._ids[1:][self._ids[1:] == self._ids[:-1]]
        if len(repeated):
            raise defined_twice(source, repeated[0])
        self._table = None
        if len(ids) and self._ids[0] >= 0 and self._ids[-1] < max(8 * len(ids), _SMALL_TABLE):
            self._table = np.full(self._ids[-1] + 1, -1)
            self._table[ids] = np.arange(len(ids))

    def indices(self, ids: Ints) -> Ints:
        if self._table is not None and ids.size and ids.min() >= 0 and ids.max() < len(self._table):
            indices = self._table[ids]
            if indices.min() >= 0:
                return indices
        where, found = locate(self._ids, ids)
        if not found.all():
            raise damaged(self._source, f"node {ids[~found][0]} is used but not defined")
        return self._order[where]


def typed(shape: str, nodes: int) -> str:
    """The cell type of a linear shape with so many nodes, supported or not."""
    return shape if NODE_COUNTS.get(shape) == nodes else f"{shape}{nodes}"


def dimension(block: Block) -> int:
    return 0 if block.type == "vertex" else CELL_TYPES[block.type].dim


def damaged(source: str, fault: str) -> InputError:
    return InputError(f"{source}: {fault}; the file is damaged or cut short, so export it again")


@contextmanager
def reading_as(format_name: str, source: str) -> Iterator[None]:
    """For formats whose container a library opens: those report damage by any kind of error."""
    try:
        yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise damaged(source, f"cannot read it as {format_name} ({reason[:200]})") from error


def unsupported(source: str, cell_type: str) -> InputError:
    return InputError(
        f"{source}: {cell_type} cells are not supported; mesh with linear or quadratic triangles, "
        "quadrilaterals, tetrahedra, pyramids, wedges or hexahedra"
    )


def defined_twice(source: str, node: int) -> InputError:
    return InputError(f"{source}: node {node} is defined twice; renumber the nodes")


def listed(ids: Ints, count: int | None = None) -> str:
    """The first few numbers, for a message; `count` is that of all, if not all are given."""
    more = (len(ids) if count is None else count) - _LISTED
    return ", ".join(map(str, ids[:_LISTED])) + (f" and {more} more" if more > 0 else "")


def first_ids(numbers: Ints, ids: Ints, team: Team) -> tuple[Ints, int]:
    """What `listed` needs of all ranks' nodes or cells with these numbers and ids. Collective."""
    places = positions(numbers, team)
    first, found = team.join(places[places < _LISTED], ids[places < _LISTED])
    return found[np.unique(first, return_index=True)[1]], int(team.max(places.max(initial=-1))) + 1
