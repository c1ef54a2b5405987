"""Solve saved problems with fetic, one after another in the same processes.

usage: [mpiexec -n RANKS] python -m mpi4py -m reference.worker FOLDER...
"""

import json
import signal
import sys
from pathlib import Path

import numpy as np
from mpi4py import MPI

import fetic

SECONDS_EACH = 300


def solve(folder, comm):
    try:
        result = fetic.solve(fetic.load(folder / "problem.toml"), comm if comm.size > 1 else None)
    except fetic.InputError as error:
        return {"refused": str(error)}
    fields = np.vstack(comm.allgather(np.hstack([result.points, result.displacement])))
    return result.summary | {"fields": fields.tolist()}


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:]):
        signal.alarm(SECONDS_EACH)  # a hang ends the process
        outcome = solve(folder, MPI.COMM_WORLD)
        if MPI.COMM_WORLD.rank == 0:
            (folder / "fetic.json").write_text(json.dumps(outcome))
        MPI.COMM_WORLD.Barrier()
