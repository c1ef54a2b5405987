"""Dual mortar contact between two surfaces whose meshes need not match.

With the mortar matrices D and M and the areas a = D 1, node i has

    weights = (D[i] - M[i]) / a[i],   gap = normal . (weights @ points)

as in Puso and Laursen (2004), but with dual shape functions.
"""

import numpy as np
from scipy.sparse import csr_array

from fetic.arrays import Floats, Ints, distinct, entry_rows, group_minima, unit
from fetic.contact.assembly import summed_at_owners
from fetic.contact.basis import basis_shares
from fetic.contact.coupling import ROUNDING, Coupling, Surface
from fetic.contact.dual import mortar_integrals
from fetic.contact.outline import boundary_modification
from fetic.contact.pairing import Pairing, pair_faces
from fetic.parallel.keyed import combined, looked_up

# The part of its faces' least gap by which a row may fall short of it. With less, coarse round fits
# would loosen; from 1 on, a wide gap to faces whose normals turn sharply could become an overlap.
_MOST_SLACK = 0.5
# Smaller weights are rounding. Far from the origin the coordinates' own rounding adds to it.
_NEGLIGIBLE, _NEVER_NEGLIGIBLE = 1e-10, 1e-7


def between(on: Surface, against: Surface, axisymmetric: bool) -> Coupling:
    """The rows of the nodes of `on` that face `against`; none if they never face each other."""
    return mortar_rows(pair_faces(on, against), axisymmetric)[0]


def mortar_rows(pairing: Pairing, axisymmetric: bool) -> tuple[Coupling, Ints]:
    """This rank's rows of a pairing, and the nodes of their columns. Collective.

    Those are the points that the pairing was given, then any that other ranks' faces bring in.
    """
    originals, share, team = pairing.originals, pairing.share, pairing.share.team
    count, dim = len(share.nodes), pairing.on.points.shape[1]
    shares = np.zeros(count)
    np.maximum.at(shares, originals, basis_shares(pairing.on, axisymmetric))
    integrals = mortar_integrals(
        pairing.segments, pairing.near, pairing.far, shares[originals], axisymmetric
    )
    T, names = boundary_modification(integrals, pairing)
    owners = np.full(len(names), team.size)
    owners[: len(originals)] = share.owners[originals]
    owners = combined(names, owners, np.minimum, team)
    dense = integrals.covered.sum(axis=1), integrals.bulges.toarray(), integrals.normals.toarray()
    sums = combined(names, T @ np.column_stack(dense), np.add, team)
    rows = np.flatnonzero(sums[:, 0] > 0)
    rows = rows[np.argsort(names[rows])]
    T, names, owners, normals = T[rows], names[rows], owners[rows], unit(sums[rows, 2:])
    normals[np.abs(normals) < ROUNDING] = 0
    least = combined(names, _least_gaps(pairing, T, normals), np.minimum, team)

    merge = csr_array(
        (np.ones(len(originals)), (np.arange(len(originals)), originals)), (len(originals), count)
    )
    merged = [T @ matrix @ merge for matrix in (integrals.D, integrals.M)]
    merged, columns = summed_at_owners(merged, names, owners, share.nodes, team)
    points = pairing.on.points[:count]
    points = np.vstack([points, *looked_up(columns[count:], share.nodes, team, points)])
    own = owners == team.rank
    nodes, normals, least = originals[rows[own]], normals[own], least[own]
    areas, bulges = sums[rows[own], 0], sums[rows[own], 1]

    facets = pairing.near[0].facets
    narrowest = team.min((facets.areas / facets.sizes ** (dim - 2)).min(initial=np.inf))
    rounding = ROUNDING * np.abs(points[nodes]).sum(axis=1)
    smallest = np.minimum(_NEGLIGIBLE + 8 * rounding / narrowest, _NEVER_NEGLIGIBLE)
    D, M = (_summing_to_one(_without_rounding(matrix, smallest * areas)) for matrix in merged)
    weights = _without_rounding(D - M, smallest)

    row = entry_rows(weights)
    heights = np.einsum("ed,ed->e", points[weights.indices] - points[nodes[row]], normals[row])
    gaps: Floats = np.bincount(row, weights.data * heights, len(nodes)) + bulges / areas
    gaps = np.where(gaps < least - 8 * rounding - _NEGLIGIBLE * narrowest, least, gaps)
    gaps[np.abs(gaps) <= rounding] = 0
    # A node that both sides share is its own partner.
    real = np.flatnonzero(np.diff(weights.indptr))
    return Coupling(nodes, weights, normals, gaps, areas).take(real), columns


def _least_gaps(pairing: Pairing, T: csr_array, normals: Floats) -> Floats:
    """For each row the least gap on those of its faces that this rank has paired.

    Dual functions are negative in places, so their mean of a curved or kinked gap can be less than
    the gap anywhere, and the row would carry force before the surfaces touch.
    """
    face, samples = pairing.faces[0], pairing.samples
    least = np.full(len(pairing.on.nodes), np.inf)
    np.minimum.at(least, face[samples.segment], samples.gaps.min(axis=1))
    paired = distinct(face)
    nodes = pairing.on.nodes[paired]
    entries = nodes.ravel(), np.repeat(paired, nodes.shape[1])
    around = T @ csr_array((np.ones(nodes.size), entries), (T.shape[1], len(least)))
    row, face = entry_rows(around), around.indices
    # Where the normal turns, a row rightly differs from an even gap by the angle's square.
    turns = np.zeros(len(least))
    np.maximum.at(turns, face, ((normals[row] - unit(around.T @ normals)[face]) ** 2).sum(axis=1))
    bounds = least[face] - np.minimum(2 * turns[face], _MOST_SLACK) * np.abs(least[face])
    return group_minima(row, bounds, len(normals))


def _without_rounding(matrix: csr_array, smallest: Floats) -> csr_array:
    matrix.data[np.abs(matrix.data) < smallest[entry_rows(matrix)]] = 0
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def _summing_to_one(matrix: csr_array) -> csr_array:
    matrix.data /= matrix.sum(axis=1)[entry_rows(matrix)]
    return matrix
