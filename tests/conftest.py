"""Settings for every test."""

import os

# Tests run side by side and start MPI ranks, so a BLAS pool in each would fight for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
