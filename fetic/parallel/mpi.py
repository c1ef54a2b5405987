"""The only importer of mpi4py. A process that no launcher started never loads MPI."""

import os
import sys
from pathlib import Path
from typing import Any

RANKS_VARIABLE = "FETIC_RANKS"  # how `-n` tells its ranks their number, whatever the launcher
OPEN_MPI = "Open MPI"

# The variables in which launchers give the size and the rank. Slurm's come last, because an
# mpiexec inside a Slurm job passes them on with values that describe its own daemons.
_SIZES = (RANKS_VARIABLE, "OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID", "SLURM_PROCID")


class Unusable(RuntimeError):
    """Ranks are wanted, but MPI cannot provide them. The message names the cure."""


def launcher_size() -> int | None:
    """The number of ranks that a launcher says it started."""
    # `srun --pty` runs one interactive shell, however many tasks it announces.
    return _number(_SIZES[:-1] if "SLURM_PTY_PORT" in os.environ else _SIZES)


def launcher_rank() -> int:
    return _number(_RANKS) or 0


def launched() -> bool:
    """Whether a launcher started this process, perhaps as its only rank."""
    return launcher_size() is not None or _number(_RANKS[:-1]) is not None


def vendor() -> str:
    """The name of the MPI library in use. This loads it, but does not start it."""
    return str(_module().get_vendor()[0])


def world() -> Any:
    """Start MPI, and return the communicator of all the ranks that the launcher started."""
    by_open_mpi = "OMPI_COMM_WORLD_SIZE" in os.environ
    if by_open_mpi:
        _prefer_open_mpi()
    if by_open_mpi and vendor() != OPEN_MPI:  # MPICH would abort, with a riddle from each rank
        raise _mismatch()
    MPI = _module()
    if not MPI.Is_initialized():
        # A waiting rank must yield its core, or more ranks than cores crawl. Open MPI has a
        # setting for that; MPICH does it only at the highest thread level.
        os.environ.setdefault("OMPI_MCA_mpi_yield_when_idle", "1")
        MPI.Init_thread(MPI.THREAD_FUNNELED if vendor() == OPEN_MPI else MPI.THREAD_MULTIPLE)
    if launcher_size() not in (None, MPI.COMM_WORLD.Get_size()):
        raise _mismatch()
    return MPI.COMM_WORLD


def abort(status: int) -> None:
    _module().COMM_WORLD.Abort(status)


def _module() -> Any:
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise Unusable(
            "several ranks need an MPI library, and none could be loaded. Load your site's MPI "
            "module, or install one with `pip install mpich`; one process runs without it"
        ) from error
    return MPI


def _prefer_open_mpi() -> None:
    """Keep an MPICH wheel in this environment from shadowing the library of the launcher."""
    name = "libmpi.40.dylib" if sys.platform == "darwin" else "libmpi.so.40"
    own = Path(sys.prefix, "lib")
    search = [str(own / name), name, str(own), ""]  # the last two are mpi4py's usual places
    os.environ.setdefault("MPI4PY_LIBMPI", os.pathsep.join(search))


def _mismatch() -> Unusable:
    return Unusable(
        f"the launcher started {launcher_size()} processes, but it does not match the MPI library "
        f"in use ({vendor()}), so each would run alone. Use `fetic solve -n RANKS` without a "
        "launcher, or that library's own mpiexec, or set MPI4PY_LIBMPI to the launcher's library; "
        "with srun, choose the library's protocol (--mpi=pmi2 or --mpi=pmix)"
    )


def _number(variables: tuple[str, ...]) -> int | None:
    values = (os.environ.get(name, "") for name in variables)
    return next((int(value) for value in values if value.isdecimal()), None)
