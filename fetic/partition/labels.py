"""Which subdomain each cell of a whole mesh goes to."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from fetic.arrays import Ints
from fetic.mesh.mesh import Mesh
from fetic.partition import grid
from fetic.partition.sizes import Sizes


def label_cells(
    mesh: Mesh, neighbours: Ints, zones: Ints, wanted: int | tuple[int, ...] | None, sizes: Sizes
) -> Ints:
    """Label the cells from 0. Unless a grid is asked for, no subdomain spans two `zones`.

    Each subdomain is joined through faces, or its kernel would be more than the rigid motions.
    """
    if isinstance(wanted, int):
        return _metis(neighbours, zones, wanted)
    centres = mesh.cell_centroids
    lengths = np.ptp(mesh.points, axis=0)
    if wanted is not None:
        fractions = (centres - mesh.points.min(axis=0)) / lengths
        return joined(neighbours, grid.grid_labels(fractions, wanted))
    layers = grid.layers(centres)
    if layers is None:
        return _metis(neighbours, zones, max(1, round(len(mesh.points) / sizes.unique_nodes)))
    # Stacked cells are cut along planes, which gives congruent subdomains if there can be any.
    stack = layers.max(axis=0) + 1
    cells_each = sizes.stacked_nodes * mesh.cell_count / len(mesh.points)
    counts = grid.grid_counts(tuple(stack), lengths, cells_each)
    labels = grid.grid_labels((layers + 0.5) / stack, counts)
    return joined(neighbours, labels * (zones.max() + 1) + zones)


def joined(neighbours: Ints, labels: Ints) -> Ints:
    """New labels for the face-connected sets of cells of one label, in the order of the old."""
    inner = neighbours[labels[neighbours[:, 0]] == labels[neighbours[:, 1]]]
    count, parts = connected_components(_graph(inner, len(labels)), directed=False)
    old = np.empty(count, np.int64)
    old[parts] = labels
    return np.argsort(np.argsort(old, kind="stable"))[parts]


def _metis(neighbours: Ints, zones: Ints, count: int) -> Ints:
    """Share `count` parts among the connected zones by their size, and cut each on its own."""
    import pymetis

    zones = joined(neighbours, zones)
    sizes = np.bincount(zones)
    shares = np.clip(np.diff(np.round(np.cumsum(sizes) * count / len(zones)), prepend=0), 1, sizes)
    labels = (np.cumsum(shares) - shares).astype(np.int64)[zones]
    graph = _graph(np.vstack([neighbours, neighbours[:, ::-1]]), len(zones))
    for zone in np.flatnonzero(shares > 1):
        cells = np.flatnonzero(zones == zone)
        inner = graph if len(sizes) == 1 else graph[cells][:, cells]
        adjacency = pymetis.CSRAdjacency(inner.indptr, inner.indices)
        # The k-way method leaves parts empty when they are only a few cells each.
        recursive = len(cells) < 30 * shares[zone]
        options = pymetis.Options(seed=1, contig=not recursive)
        cut = pymetis.part_graph(int(shares[zone]), adjacency, recursive=recursive, options=options)
        labels[cells] += np.asarray(cut.vertex_part)
    return joined(neighbours, labels)


def _graph(pairs: Ints, size: int) -> csr_array:
    return csr_array((np.ones(len(pairs), np.int8), pairs.T), shape=(size, size))
