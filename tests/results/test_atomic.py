"""A folder shows one whole result, whatever happens to the process that writes the next."""

import errno
import json
import os
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import run
from results.by_hand import result

from fetic.errors import InputError
from fetic.parallel.team import Team
from fetic.results.folder import NAMES, check_writable

HERE = Path(__file__).parent
WRITER = [sys.executable, HERE / "by_hand.py"]


def shown(folder):
    """The bytes of every file that a reader reaches from the result's names."""
    found, waiting = {}, [folder / name for name in NAMES if (folder / name).exists()]
    for path in waiting:
        content = path.read_bytes()
        found[str(path.relative_to(folder))] = content
        if path.suffix in (".pvd", ".pvtu"):
            listed = re.findall(r'(?:Source|file)="([^"]+)"', content.decode())
            waiting += [path.parent / name for name in listed]
    return found


def essence(folder):
    """What is shown, without the parts that differ between two writes of one result."""
    token = re.compile(rb"pieces-[0-9a-f]{12}")
    files = {token.sub(b"", k.encode()): token.sub(b"", v) for k, v in shown(folder).items()}
    summary = json.loads(files.pop(b"summary.json"))
    return files, summary | {"seconds": None, "peak_memory_mb": None}


def everything(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


@pytest.mark.parametrize(
    ("fault", "steps"), [("kill", 1), ("kill", 3), ("full disk", 3), ("interrupt", 1)]
)
def test_a_fault_at_any_moment_leaves_the_old_result_or_the_new(
    parallel_series, tmp_path, fault, steps
):
    folder = shutil.copytree(parallel_series, tmp_path / "out")
    (folder / "notes.txt").write_text("mine")
    old = shown(folder)
    result(2.0, steps).write(tmp_path / "new")
    new = essence(tmp_path / "new")
    done = run([sys.executable, HERE / "interrupted.py", folder, fault, str(steps)])
    assert done.returncode == 0, done.stderr

    outcomes = []
    for copy in tmp_path.glob("out-*"):
        outcomes.append(shown(copy) == old)
        assert outcomes[-1] or essence(copy) == new, copy
        result(3.0).write(copy)
        assert sorted(os.listdir(copy)) == ["notes.txt", "result.vtu", "summary.json"]
        assert not any(path.is_symlink() for path in copy.iterdir())
    assert outcomes.count(True) > 10 and outcomes.count(False) > 10


def test_a_killed_first_write_leaves_nothing_or_everything(tmp_path):
    (tmp_path / "out").mkdir()
    result(2.0, 2).write(tmp_path / "new")
    run([sys.executable, HERE / "interrupted.py", tmp_path / "out", "kill", "2"])
    filled = [copy for copy in tmp_path.glob("out-*") if shown(copy)]
    assert 0 < len(filled) < len(list(tmp_path.glob("out-*")))
    assert all(essence(copy) == essence(tmp_path / "new") for copy in filled)


def test_a_file_cut_short_is_reported_and_changes_nothing(tmp_path):
    result().write(tmp_path)
    old = shown(tmp_path)
    done = subprocess.run(
        [*WRITER, tmp_path, "2", "1"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert f"cannot write the results to {tmp_path}: File too large" in done.stdout
    assert shown(tmp_path) == old and everything(tmp_path) == set(old)


def test_a_failure_on_one_rank_reaches_all(mpiexec, tmp_path):
    result().write(tmp_path)
    old = shown(tmp_path)
    program = (
        "import resource, signal, sys, by_hand; from mpi4py import MPI\n"
        "if MPI.COMM_WORLD.rank: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))\n"
        "by_hand.main(sys.argv[1], 2, 1, 'mpi')"
    )
    done = run([mpiexec, "-n", "2", sys.executable, "-c", program, tmp_path], cwd=HERE)
    failure = f"cannot write the results to {tmp_path}: File too large"
    assert sorted(done.stdout.splitlines()) == [f"rank {rank}: {failure}" for rank in (0, 1)]
    assert shown(tmp_path) == old and everything(tmp_path) == set(old)


def test_writers_that_share_a_folder_take_turns(tmp_path):
    program = (
        "import sys, by_hand; found = by_hand.result(float(sys.argv[2]), 2)\n"
        "print(flush=True); sys.stdin.read()\n"
        "for _ in range(40): found.write(sys.argv[1])"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": HERE}
    command = [sys.executable, "-c", program, tmp_path / "out"]
    with (
        subprocess.Popen([*command, "1"], **pipes) as a,
        subprocess.Popen([*command, "2"], **pipes) as b,
    ):
        a.stdout.readline(), b.stdout.readline()
        a.stdin.close(), b.stdin.close()
        assert (a.wait(120), b.wait(120)) == (0, 0)
    found = essence(tmp_path / "out")
    result(found[1]["energy"] / 2, 2).write(tmp_path / "alone")
    assert found == essence(tmp_path / "alone")


def test_only_what_fetic_wrote_is_deleted(parallel_series, tmp_path):
    folder = shutil.copytree(parallel_series, tmp_path / "out")
    (pieces,) = folder.glob("result-pieces-*")
    mine = ["report.html", "result_1.vtu", "checkpoint/rank-0.npz", f"{pieces.name}/notes.txt"]
    (folder / "checkpoint").mkdir()
    for name in mine:
        (folder / name).write_text("mine")
    shutil.copy(folder / "summary.json", folder / "summary-old.json")
    result().write(folder)
    assert everything(folder) == {*mine, "summary-old.json", "result.vtu", "summary.json"}
    assert all((folder / name).read_text() == "mine" for name in mine)


def test_a_file_in_the_way_is_renamed_with_a_warning(tmp_path):
    (tmp_path / "summary.json").write_text("mine")
    (tmp_path / "summary.backup-1.json").write_text("also mine")
    found = result()
    found.write(tmp_path)
    assert (tmp_path / "summary.backup-1.json").read_text() == "also mine"
    assert (tmp_path / "summary.backup-2.json").read_text() == "mine"
    assert "summary.backup-2.json" in found.summary["warnings"][0]


@pytest.mark.parametrize("missing", ["link", "symlink"])
def test_a_file_system_without_links_still_works(parallel_series, tmp_path, monkeypatch, missing):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    folder = shutil.copytree(parallel_series, tmp_path / "out")
    result(2.0).write(tmp_path / "new")
    monkeypatch.setattr(os, missing, refuse)
    result(2.0).write(folder)
    assert essence(folder) == essence(tmp_path / "new")
    assert everything(folder) == {"result.vtu", "summary.json"}


@pytest.mark.parametrize("place", ["file", "file/out", "dangling", "x" * 300, "/proc/fetic/out"])
def test_an_unwritable_folder_is_refused(tmp_path, place):
    (tmp_path / "file").touch()
    (tmp_path / "dangling").symlink_to("nowhere")
    with pytest.raises(InputError, match="cannot write results here"):
        check_writable(tmp_path / place, Team())


def test_checking_a_folder_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "not" / "yet", Team())
    assert not os.listdir(tmp_path)
