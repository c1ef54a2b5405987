"""Messages longer than one MPI call may be, with that limit lowered."""

import sys

from helpers import run

PROGRAM = """
import numpy as np
from fetic.parallel import messages, mpi
from fetic.parallel.team import Team

messages.CHUNK_BYTES = LIMIT = 1000


class Limited:
    '''A communicator that fails on long buffers, and has no calls for Python objects.'''

    def __getattr__(self, name):
        assert name[0].isupper()

        def call(*args):
            buffers = [arg[0] if isinstance(arg, tuple) else arg for arg in args]
            assert all(getattr(buffer, "nbytes", 0) <= LIMIT for buffer in buffers)
            return getattr(world, name)(*args)

        return call


def item(source, target=0):
    return np.random.default_rng([source, target]).random(length * ((source + target + 1) % 3))


def same(found, expected):
    return len(found) == len(expected) and all(map(np.array_equal, found, expected))


world = mpi.world()
team, ranks = Team(Limited()), range(3)
for length in (0, 1, 40, 125, 1001):
    assert same(team.collect(item(team.rank)), [item(rank) for rank in ranks])
    assert same([team.broadcast(item(team.rank))], [item(0)])
    arrived = team.swap([item(team.rank, rank) for rank in ranks])
    assert same(arrived, [item(rank, team.rank) for rank in ranks])
    assert all(array.flags.writeable and array.dtype is np.dtype(float) for array in arrived)
    rows = np.arange(length)  # the last rank gets none of them
    (routed,) = team.route(rows % 2, rows)
    assert same([routed], [np.tile(rows[rows % 2 == team.rank], 3)])
    answers = team.ask(rows % 2, lambda met: 10 * met + team.rank, rows)
    assert same([answers], [10 * rows + rows % 2])
    values = np.arange(2.0 * length).reshape(2, -1 if length else 0)
    assert same(team.sum(values * team.rank), 3 * values)
assert team.sum(team.rank) == 3
print("ok", end="")
"""


def test_every_operation_in_chunks(mpi_job):
    words = [*mpi_job.mpiexec, "-n", "3", sys.executable, "-m", "mpi4py", "-c", PROGRAM]
    done = run(words, env=mpi_job.env, timeout=60)
    assert (done.returncode, done.stdout) == (0, "ok" * 3), done.stderr
