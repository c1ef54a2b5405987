import shutil
import sys
from pathlib import Path

import pytest
from helpers import environment, run


@pytest.fixture(scope="session")
def mpiexec():
    found = shutil.which("mpiexec", path=environment()["PATH"])
    if found is None:
        pytest.skip("there is no mpiexec")
    return found


@pytest.fixture(scope="session")
def parallel_series(mpiexec, tmp_path_factory):
    """Two load steps, with u = x and u = 2 x, from three ranks of which the first has no cells."""
    folder = tmp_path_factory.mktemp("parallel") / "out"
    script = Path(__file__).with_name("by_hand.py")
    done = run([mpiexec, "-n", "3", sys.executable, script, folder, "1", "2", "mpi"])
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    return folder


@pytest.fixture(scope="session")
def renderer():
    pytest.importorskip("pyvista")
    program = "import vtkmodules.vtkRenderingOpenGL2, vtkmodules.vtkRenderingCore as core\n"
    program += "print(core.vtkRenderWindow().SupportsOpenGL())"
    if run([sys.executable, "-c", program]).stdout.strip() != "1":
        pytest.skip("nothing here can render")
