"""The ranks that solve one problem together."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, SupportsFloat, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from fetic.arrays import Floats, Ints, split_by
from fetic.parallel import messages

T = TypeVar("T")


class Team:
    """Collective operations over an mpi4py communicator, or over this process alone."""

    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()

    def sum(self, values: ArrayLike) -> Floats:
        local = np.array(values, dtype=float, order="C")
        if self.size == 1:
            return local
        total = np.empty_like(local)
        for part, summed in zip(messages.chunks(local), messages.chunks(total), strict=True):
            self.comm.Allreduce(part, summed)
        return total

    def sum_sparse(self, share: csr_array) -> csr_array:
        shares = self.collect(share)
        return csr_array(sum(shares[1:], shares[0]))

    def table(self, values: ArrayLike) -> Floats:
        """A few numbers from every rank, a row each: sums and extremes then cost one message."""
        local = np.array(values, dtype=float, ndmin=1)
        if self.size == 1:
            return local[None]
        rows = np.empty((self.size, len(local)))
        self.comm.Allgather(local, rows)
        return rows

    def sums(self, **shares: SupportsFloat) -> dict[str, float]:
        """Each named number summed over the ranks, in one message."""
        rows = self.table([float(share) for share in shares.values()])
        return dict(zip(shares, rows.sum(axis=0).tolist(), strict=True))

    def maxima(self, **shares: float) -> dict[str, float]:
        rows = self.table(list(shares.values()))
        return dict(zip(shares, rows.max(axis=0).tolist(), strict=True))

    def max(self, value: float | np.bool_) -> float:
        return float(self.table(value).max())

    def min(self, value: float) -> float:
        return float(self.table(value).min())

    def before(self, count: int) -> int:
        """The sum of the earlier ranks' counts."""
        return int(self.table(count)[: self.rank].sum())

    def bounds(self, points: Floats) -> Floats:
        """The lowest and the highest corner of all ranks' points (n, dim)."""
        ends = [[x.min(initial=np.inf), -x.max(initial=-np.inf)] for x in points.T]
        return np.asarray(self.table(np.ravel(ends)).min(axis=0).reshape(-1, 2) * [1, -1]).T

    def collect(self, item: T) -> list[T]:
        """Every rank's item, on every rank."""
        return [item] if self.size == 1 else messages.allgather(self.comm, item)

    def join(self, *columns: NDArray[Any]) -> list[NDArray[Any]]:
        """Each array joined over the ranks, on every rank."""
        return [np.concatenate(parts) for parts in zip(*self.collect(columns), strict=True)]

    def broadcast(self, item: T) -> T:
        """The first rank's item."""
        return item if self.size == 1 else messages.broadcast(self.comm, item)

    def swap(self, items: Sequence[T]) -> list[T]:
        """Send `items[r]` to rank r, and return what each rank sent here. None costs no message."""
        return list(items) if self.size == 1 else messages.alltoall(self.comm, items)

    def send(self, item: T | None, rank: int) -> list[T]:
        """Send an item to one rank, unless it is None, and return those that any rank sent here."""
        leaving = [item if other == rank else None for other in range(self.size)]
        return [each for each in self.swap(leaving) if each is not None]

    def route(self, ranks: Ints, *columns: NDArray[Any]) -> list[NDArray[Any]]:
        """Send row i of each array to `ranks[i]`, and return the rows that arrive here."""
        if self.size == 1:
            return list(columns)
        arrived = filter(None, self._sent(split_by(ranks), columns))
        return [np.concatenate(parts) for parts in zip(*arrived, strict=True)]

    def ask(
        self, ranks: Ints, answer: Callable[..., NDArray[Any]], *columns: NDArray[Any]
    ) -> NDArray[Any]:
        """As `route`, but bring back the row that `answer` gives there for each that arrives."""
        if self.size == 1:
            return answer(*columns)
        arrived = self._sent(shares := split_by(ranks), columns)
        answers = answer(*map(np.concatenate, zip(*filter(None, arrived), strict=True)))
        ends = np.cumsum([len(rows[0]) if rows else 0 for rows in arrived])
        returned = self.swap([part if len(part) else None for part in np.split(answers, ends[:-1])])
        found = np.empty((len(ranks), *answers.shape[1:]), answers.dtype)
        for rank, rows in shares:
            found[rows] = returned[rank]
        return found

    def _sent(
        self, shares: list[tuple[int, Ints]], columns: Sequence[NDArray[Any]]
    ) -> list[list[NDArray[Any]] | None]:
        leaving: list[list[NDArray[Any]] | None] = [None] * self.size
        leaving[self.rank] = [column[:0] for column in columns]
        for rank, rows in shares:
            leaving[rank] = [column.take(rows, axis=0) for column in columns]
        return self.swap(leaving)

    @contextmanager
    def together(self) -> Iterator[None]:
        """Raise on every rank what any rank raises inside. No messages may be sent inside."""
        failure = None
        try:
            yield
        except Exception as error:
            failure = error
        for rank, raised in enumerate(self.collect(failure)):
            if raised is not None:
                raise failure if rank == self.rank and failure else raised
