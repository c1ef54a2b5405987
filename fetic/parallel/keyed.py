"""Values that the ranks hold under whole-number keys, such as nodes. All functions are collective.

Equal keys meet at a rank that all can name, so none needs a table of all keys.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fetic.arrays import (
    Bools,
    Floats,
    Ints,
    components,
    distinct,
    locate,
    mixed,
    numbered,
    ranges,
    run_starts,
)
from fetic.parallel.team import Team


def gathered(wanted: Ints, keys: Ints, team: Team, *columns: NDArray[Any]) -> list[NDArray[Any]]:
    """The keys and the columns of all ranks' items whose key is wanted here, rank after rank."""
    if team.size == 1:
        kept = np.isin(keys, wanted)
        return [column[kept] for column in (keys, *columns)]
    wanted = distinct(wanted)
    wanted, askers = team.route(_homes(wanted, team), wanted, np.full(len(wanted), team.rank))
    source = np.full(len(keys), team.rank << 40) + np.arange(len(keys))
    source, *met = team.route(_homes(keys, team), source, keys, *columns)
    order = np.argsort(met[0])
    first, last = (np.searchsorted(met[0][order], wanted, side) for side in ("left", "right"))
    items = order[ranges(first, last - first)]
    source, *found = team.route(
        np.repeat(askers, last - first), *(c[items] for c in (source, *met))
    )
    order = np.argsort(source)
    return [column[order] for column in found]


def looked_up(wanted: Ints, keys: Ints, team: Team, *columns: NDArray[Any]) -> list[NDArray[Any]]:
    """For each wanted key the first item that any rank has under it. There must be one."""
    keys, *found = gathered(wanted, keys, team, *columns)
    keys, first = np.unique(keys, return_index=True)
    return [column[first[np.searchsorted(keys, wanted)]] for column in found]


def among(wanted: Ints, keys: Ints, team: Team) -> Bools:
    """Whether any rank has each wanted key."""
    return np.isin(wanted, gathered(wanted, distinct(keys), team)[0])


def repeated(keys: Ints, team: Team) -> Ints:
    """This rank's part of the keys that occur more than once, on one rank or on several."""
    met = np.sort(team.route(_homes(keys, team), keys)[0])
    return met[1:][met[1:] == met[:-1]]


def combined(keys: Ints, values: NDArray[Any], operation: np.ufunc, team: Team) -> NDArray[Any]:
    """The sum, least or largest of all ranks' values under each of this rank's distinct keys."""
    if team.size == 1:
        return values
    return team.ask(_homes(keys, team), partial(_reduced, operation=operation), keys, values)


def group_sums(groups: Ints, values: Floats, team: Team) -> Floats:
    """For each item the sum over all ranks' items of its group."""
    keys, index = numbered(groups)
    return combined(keys, np.bincount(index, values).astype(float), np.add, team)[index]


def group_maxima(groups: Ints, values: Floats, team: Team) -> Floats:
    """For each item the largest value among all ranks' items of its group."""
    keys, index = numbered(groups)
    largest = np.full(len(keys), -np.inf)
    np.maximum.at(largest, index, values)
    return combined(keys, largest, np.maximum, team)[index]


def connected(keys: Ints, labels: Ints, team: Team) -> Ints:
    """Join the components that each rank has labelled, where they have one of its distinct keys
    in common. Return for each key the least one of its whole component."""
    least = _reduced(labels, keys, np.minimum)
    others = combined(keys, least, np.minimum, team)
    (links,) = team.join(np.unique(np.column_stack([least, others])[least != others], axis=0))
    ends, index = numbered(links.ravel())
    whole = _reduced(components(index[::2], index[1::2], len(ends)), ends, np.minimum)
    at, found = locate(ends, least)
    least[found] = whole[at[found]]
    return least


def positions(keys: Ints, team: Team, counted: Bools | None = None) -> Ints:
    """Where each key stands among the distinct ones of all ranks, in ascending order.

    A key that no rank has `counted` takes no place, and gets -1.
    """
    span = int(team.max(keys.max(initial=0))) // team.size + 1  # of the keys that meet on a rank

    def places(met: Ints, counts: Bools) -> Ints:
        known, index = numbered(met - span * team.rank)
        present = np.zeros(len(known), bool)
        present[index[counts]] = True
        before = team.before(int(present.sum()))
        return np.where(present, before + np.cumsum(present) - 1, -1)[index]

    counted = np.ones(len(keys), bool) if counted is None else counted
    return team.ask(keys // span, places, keys, counted)


def least_item(team: Team, *columns: NDArray[Any]) -> tuple[Any, ...] | None:
    """The item of all ranks that sorts first by these columns; None if there is none."""
    first = np.lexsort(columns[::-1])[:1]
    items = team.collect([tuple(column[k].item() for column in columns) for k in first])
    return min((item for own in items for item in own), default=None)


def condensed(matrix: Floats, team: Team) -> Floats:
    """A few rows with the same Gram matrix as all ranks' rows, found without squaring them."""
    return np.vstack(team.collect(np.linalg.qr(matrix, mode="r") if matrix.size else matrix[:0]))


def _homes(keys: Ints, team: Team) -> Ints:
    return (mixed(keys) % np.uint64(team.size)).astype(np.int64)


def _reduced(groups: Ints, values: NDArray[Any], operation: np.ufunc) -> NDArray[Any]:
    """For each item the operation over its group."""
    order = np.argsort(groups, kind="stable")
    starts, reduced = run_starts(groups[order]), np.empty_like(values)
    totals = operation.reduceat(values[order], starts)
    reduced[order] = np.repeat(totals, np.diff(starts, append=len(order)), axis=0)
    return reduced
