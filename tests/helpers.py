"""What tests of several areas share."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def shared_data(relative):
    """A file or folder of the third-party test data, which lives beside the checkout."""
    path = ROOT.parent / "shared" / "data" / relative
    if not path.exists():
        pytest.skip(f"the third-party test data ../shared/data/{relative} is absent")
    return path


def environment(extra=None):
    """The environment of a user who has activated the Python that runs the tests."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return {**os.environ, "PATH": path, **(extra or {})}


def run_fetic(*args, cwd=None, env=None, timeout=120):
    """Run the command line as a real process. `env` adds to the current environment."""
    command = [sys.executable, "-m", "fetic", *map(str, args)]
    return run(command, cwd=cwd, env=env, timeout=timeout)


def run(command, cwd=None, env=None, timeout=120):
    """Run a command and capture its text; at the time limit, end it with all that it started."""
    with subprocess.Popen(
        command,
        cwd=cwd,
        env=environment(env),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            stdout, stderr = process.communicate(timeout=timeout)
        except BaseException:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            raise
    return subprocess.CompletedProcess(command, process.returncode, stdout, stderr)
