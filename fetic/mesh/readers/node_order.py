"""Other formats' node orders, stated by the corners that each node lies between."""

from fetic.mesh.cells import CELL_TYPES


def node_order(cell_type: str, nodes: str) -> list[int]:
    """The file's columns in the order of `cells`.

    `nodes` has a word for each node that follows the corners in the file: the corners around it.
    """
    cell = CELL_TYPES[cell_type]
    in_file = [{corner} for corner in range(cell.corners)]
    in_file += [set(map(int, word)) for word in nodes.split()]
    return [in_file.index(set(parents)) for parents in cell.parents]


def node_orders(**nodes: str) -> dict[str, list[int]]:
    """The orders of all cell types; a word list for a shape serves each of its quadratic types."""
    return {"vertex": [0]} | {
        name: node_order(name, nodes[cell.linear])
        if cell.linear in nodes
        else list(range(len(cell.nodes)))
        for name, cell in CELL_TYPES.items()
    }
