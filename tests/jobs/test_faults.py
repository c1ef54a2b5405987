"""A fault on any rank, at any stage, ends the job with one message and the right status."""

import os
import resource
import signal
import time

import pytest

STAGE = "fetic.jobs.supervisor:JobSupervisor.stage"
ITERATION = "fetic.jobs.supervisor:JobSupervisor.advance"
WRITING = "fetic.results.result:Result.write"
WRONG = "from fetic.errors import InputError; raise InputError('planted')"


def only_message(run, status):
    assert run.returncode == status, run.stderr
    assert run.stderr.startswith("fetic: "), run.stderr
    assert len(run.stderr.splitlines()) == 1, run.stderr
    return run.stderr


@pytest.mark.parametrize(
    ("ranks", "override", "word"),
    [
        (2, "solver.rtoll=1e-3", "rtol"),
        (3, 'load.press.on="block.top"', "block.top"),
        (1, "material.0.poisson=0.7", "poisson"),
        (2, "contact=[]", "block"),
        (1, "load.press.pressure=-10", "block"),
    ],
)
def test_wrong_input_gives_one_message(job, ranks, override, word):
    assert word in only_message(job.run("--set", override, ranks=ranks), 2)
    assert not job.out.exists()


@pytest.mark.parametrize("mpi_job", ["open_mpi"], indirect=True)
def test_wrong_input_under_a_launcher(mpi_job):
    run = mpi_job.run("--set", "contact=[]", ranks=2, launcher=mpi_job.mpiexec)
    assert (run.returncode, run.stderr.count("fetic: ")) == (2, 1), run.stderr
    assert "Traceback" not in run.stderr


def test_a_bug_on_one_rank_ends_all(mpi_job):
    mpi_job.on_iteration("if call == 3: Path('ready').touch(); 1 / 0", ranks=[1])
    mpi_job.start(ranks=2)
    mpi_job.wait_until_ready()
    run = mpi_job.finish(seconds=15)
    assert run.returncode == 1
    assert run.stderr.startswith("fetic: internal error on rank 1")
    assert run.stderr.count("Traceback") == 1
    assert run.stderr.endswith("ZeroDivisionError: division by zero\n")
    assert not mpi_job.out.exists()


@pytest.mark.parametrize("mpi_job", ["open_mpi"], indirect=True)  # it aborts by SIGTERM
def test_two_failed_ranks_of_three_give_one_message(mpi_job):
    mpi_job.inject(STAGE, WRONG, ranks=[1, 2])
    assert only_message(mpi_job.run(ranks=3), 2) == "fetic: error: planted\n"


def test_ranks_that_fail_one_after_another_give_one_message(job):
    job.inject(STAGE, f"time.sleep(0.9 * (rank == 0)); {WRONG}")
    assert only_message(job.run(ranks=2), 2) == "fetic: error: planted\n"


@pytest.mark.parametrize(
    ("at", "rank", "do", "message"),
    [
        ("fetic.api.load", 0, "raise MemoryError", "out of memory"),
        (STAGE, 1, "if call == 2: raise MemoryError", "on rank 1: out of memory"),
        (WRITING, 0, "raise OSError(5, 'Input/output error')", "on rank 0: Input/output error"),
    ],
)
def test_a_fault_at_each_stage(job, at, rank, do, message):
    job.inject(at, do, ranks=[rank])
    assert message in only_message(job.run(ranks=2), 1)


def test_a_library_that_exits_does_not_hang_the_others(job):
    job.inject(ITERATION, "raise SystemExit(0)", ranks=[1])
    run = job.run(ranks=2)
    assert (run.returncode, run.stderr.count("fetic: ")) == (1, 1)


def test_a_killed_rank_ends_all(mpi_job):
    mpi_job.on_iteration("os.kill(os.getpid(), signal.SIGKILL)", ranks=[1])
    run = mpi_job.run(ranks=2)
    assert (run.returncode, run.stderr.count("fetic: ")) == (1, 1)
    assert "was killed" in run.stderr


def test_ctrl_c_is_clean_and_keeps_the_earlier_result(job):
    job.assert_solved(job.run())
    earlier = {path: path.read_bytes() for path in job.out.iterdir()}
    job.slow_down()
    job.start()
    job.wait_until_ready()
    job.signal(signal.SIGINT)
    assert only_message(job.finish(seconds=15), 1) == "fetic: interrupted\n"
    assert {path: path.read_bytes() for path in job.out.iterdir()} == earlier


@pytest.mark.parametrize(
    ("mpi_job", "stuck"),
    [("mpich", False), ("open_mpi", True)],
    indirect=["mpi_job"],
)
def test_ctrl_c_ends_all_ranks(mpi_job, stuck):
    if stuck:  # the first rank waits for this one inside MPI, where Python handles no signal
        mpi_job.on_iteration("time.sleep(0.5); Path('ready').touch(); time.sleep(99)", ranks=[1])
    else:
        mpi_job.slow_down()
    mpi_job.start(ranks=2)
    mpi_job.wait_until_ready()
    mpi_job.signal(signal.SIGINT)
    assert only_message(mpi_job.finish(seconds=20), 1) == "fetic: interrupted\n"
    assert not mpi_job.out.exists()


def test_ranks_do_not_outlive_a_killed_command(job):
    job.slow_down()
    job.start(ranks=2)
    job.wait_until_ready()
    job.signal(signal.SIGKILL)
    job.finish(seconds=20)
    assert not job.out.exists()


@pytest.mark.parametrize("ranks", [1, 2])
def test_sigterm_during_set_up_ends_at_once(job, ranks):
    job.inject(STAGE, "Path('ready').touch(); time.sleep(99)", ranks=[0])
    job.start(ranks=ranks)
    job.wait_until_ready()
    job.signal(signal.SIGTERM)
    assert "SIGTERM during set-up" in only_message(job.finish(seconds=15), 1)
    assert not job.out.exists()


def test_an_unwritable_folder_is_reported_before_the_solve(job):
    job.out.write_text("a file in the way")
    run = job.run(ranks=2)
    assert "cannot write" in only_message(run, 2)
    assert run.stdout == ""


def test_a_full_disk_gives_one_message(job):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    job.env["PYTHONDONTWRITEBYTECODE"] = "1"
    assert "too large" in only_message(job.run(preexec_fn=limit_file_size), 1)
    assert not (job.out / "summary.json").exists()


def test_a_closed_log_does_not_cost_the_solve(job):
    reader, writer = os.pipe()
    os.close(reader)
    run = job.run(stdout=writer)
    os.close(writer)
    job.assert_solved(run)
    assert run.stderr == ""


def test_a_problem_too_large_for_the_memory_is_refused_quickly(job):
    huge = ["mesh.block.box.cells=[400000,200000]", "mesh.block.subdomains=[40,20]"]
    started = time.monotonic()
    run = job.run(*(f"--set={each}" for each in huge), ranks=2)
    assert "memory" in only_message(run, 2)
    assert time.monotonic() - started < 30
