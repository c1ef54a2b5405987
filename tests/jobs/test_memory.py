"""Memory limits, read from control group trees laid out as the kernel documents them."""

import sys
from types import SimpleNamespace

import pytest
from helpers import run

from fetic.parallel import memory
from fetic.parallel.team import Team

MB = 2**20
HELD, NODE = 10 * MB, 8000 * MB


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Returns a function that writes the files of /proc/self and of the cgroup tree."""
    usage = SimpleNamespace(rss=HELD, vms=HELD)
    monkeypatch.setattr(memory.psutil.Process, "memory_info", lambda _: usage)
    monkeypatch.setattr(memory.psutil, "virtual_memory", lambda: SimpleNamespace(available=NODE))
    monkeypatch.setattr(memory, "_PROC", tmp_path)

    def lay_out(group, root, kind, files):
        mount = f"36 32 0:33 {root} {tmp_path}/fs rw,relatime shared:9 - {kind} cgroup rw\n"
        files = {f"fs/{name}": text for name, text in files.items()}
        for name, text in {"cgroup": group, "mountinfo": mount, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return lay_out


def test_without_proc_the_node_is_the_limit(machine):
    assert memory.available_bytes(Team()) == NODE + HELD


def test_a_v2_limit_on_an_ancestor_counts_and_cached_files_do_not(machine):
    files = {
        "job/step/memory.max": "max",
        "job/memory.max": 500 * MB,
        "job/memory.current": 300 * MB,
        "job/memory.stat": f"anon {100 * MB}\ninactive_file {150 * MB}\nactive_file {50 * MB}",
    }
    machine("0::/job/step", "/", "cgroup2", files)
    assert memory.available_bytes(Team()) == 400 * MB + HELD


def test_a_v1_limit_in_a_container(machine):
    files = {
        "memory.limit_in_bytes": 500 * MB,
        "memory.usage_in_bytes": 300 * MB,
        "memory.stat": f"inactive_file {MB}\ntotal_inactive_file {100 * MB}",
    }
    machine("5:cpu:/\n4:memory:/docker/abc", "/docker/abc", "cgroup", files)
    assert memory.available_bytes(Team()) == 300 * MB + HELD


def test_ranks_share_their_node_and_the_tightest_share_holds(machine):
    class ThreeRanks(Team):
        def collect(self, item):
            return [item, item, ("another node", HELD, {"node": 5000 * MB})]

    assert memory.available_bytes(ThreeRanks()) == NODE // 2 + HELD


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_what_an_address_space_limit_leaves_can_really_be_used():
    script = """
import resource
from fetic.parallel.memory import Team, available_bytes, peak_bytes
resource.setrlimit(resource.RLIMIT_AS, (500 * 2**20,) * 2)
before = peak_bytes()
room = available_bytes(Team()) - before
block = b"x" * (room - 2**23)
del block
assert abs(peak_bytes() - before - room) < 2**24
try:
    bytearray(room + 2**23)
except MemoryError:
    print("refused")
"""
    done = run([sys.executable, "-c", script])
    assert done.stdout == "refused\n", done.stderr
