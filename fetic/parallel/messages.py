"""Python objects of any size between ranks, as pickles that travel in chunks.

mpi4py's `pkl5` does the same, but its allgather sends a message between every two ranks.
"""

import copyreg
import io
import pickle
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

TAG = 30127  # keeps our messages apart from those of a caller who shares the communicator

# Before MPI 4, as in Open MPI 4.1, a call's counts and offsets must stay below 2**31.
# Much smaller chunks would only take more calls.
CHUNK_BYTES = 2**30

_Bytes = NDArray[np.uint8]

# Number types travel by name. A plain pickle makes a copy of the type, with which `np.add.at` and
# its like are twenty times slower.
_NUMBER_TYPES: dict[type, Any] = {
    type(np.dtype(code)): lambda dtype: (np.dtype, (dtype.str,)) for code in "?ilqfd"
}


def chunks(array: NDArray[Any]) -> list[NDArray[Any]]:
    """Views that cover a contiguous array, each small enough for one call."""
    flat, step = array.reshape(-1), CHUNK_BYTES // array.itemsize
    return [flat[start : start + step] for start in range(0, len(flat), step)]


def _receive(comm: Any, rank: int) -> Any:
    size = np.empty(1, np.int64)
    comm.Recv(size, rank, TAG)
    data = np.empty(size[0], np.uint8)
    for part in chunks(data):
        comm.Recv(part, rank, TAG)
    return _unpacked(data)


def send_and_receive(comm: Any, item: object, target: int, source: int) -> Any:
    """Send to one rank while receiving from another, so that a ring of ranks cannot block."""
    data = _packed(item)
    parts = np.array([len(data)], np.int64), *chunks(data)
    requests = [comm.Isend(part, target, TAG) for part in parts]
    arrived = _receive(comm, source)
    for request in requests:
        request.Wait()
    return arrived


def broadcast(comm: Any, item: object) -> Any:
    """The first rank's item."""
    data = _packed(None if comm.Get_rank() else item)
    size = np.array([len(data)], np.int64)
    comm.Bcast(size)
    return _unpacked(_broadcast_bytes(comm, data, size[0], 0))


def allgather(comm: Any, item: object) -> list[Any]:
    data, sizes = _packed(item), np.empty(comm.Get_size(), np.int64)
    comm.Allgather(np.array([len(data)], np.int64), sizes)
    if sizes.sum() > CHUNK_BYTES:
        return [_unpacked(_broadcast_bytes(comm, data, n, root)) for root, n in enumerate(sizes)]
    joined = np.empty(sizes.sum(), np.uint8)
    comm.Allgatherv(data, (joined, sizes.tolist()))
    return [_unpacked(part) for part in np.split(joined, np.cumsum(sizes)[:-1])]


def alltoall(comm: Any, items: Sequence[object]) -> list[Any]:
    """No message is sent for an item that is None, nor from a rank to itself."""
    own, nothing = comm.Get_rank(), np.empty(0, np.uint8)
    leaving = [nothing if x is None or r == own else _packed(x) for r, x in enumerate(items)]
    sizes = np.empty(comm.Get_size(), np.int64)
    comm.Alltoall(np.array([len(data) for data in leaving], np.int64), sizes)
    arriving = [np.empty(size, np.uint8) for size in sizes]
    requests = [
        start(part, rank, TAG)
        for start, buffers in ((comm.Irecv, arriving), (comm.Isend, leaving))
        for rank, data in enumerate(buffers)
        for part in chunks(data)
    ]
    for request in requests:
        request.Wait()
    del requests, leaving  # before unpickling makes a third copy
    arrived = [_unpacked(data) if len(data) else None for data in arriving]
    arrived[own] = items[own]
    return arrived


def _broadcast_bytes(comm: Any, own: _Bytes, size: int, root: int) -> _Bytes:
    data = own if comm.Get_rank() == root else np.empty(size, np.uint8)
    for part in chunks(data):
        comm.Bcast(part, root)
    return data


def _packed(item: object) -> _Bytes:
    pickler = pickle.Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = copyreg.dispatch_table | _NUMBER_TYPES
    pickler.dump(item)
    return np.frombuffer(file.getvalue(), np.uint8)


def _unpacked(data: _Bytes) -> Any:
    return pickle.loads(data.data)
