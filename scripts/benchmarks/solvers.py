"""Run fetic or a peer on a problem file, and record what it took and what it found."""

import json
import os
import shutil
import subprocess
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from benchmarks.process import cores, environment, run_timed, run_untimed

Record = dict[str, Any]

SYSTEM_PYTHON = "/usr/bin/python3"
PEERS = ("pyamg", "pardiso", "getfem", "calculix")
FETIC_OPTIONS = {
    "fetic": (1, []),
    "fetic, reuse = false": (1, ["--set", "solver.reuse=false"]),
    "fetic, 2 ranks": (2, ["-n", "2"]),
}


def is_installed(peer: str) -> bool:
    if peer == "calculix":
        return shutil.which("ccx") is not None
    if peer == "getfem":
        probe = [SYSTEM_PYTHON, "-c", "import getfem"]
        found = Path(SYSTEM_PYTHON).exists()
        return found and subprocess.run(probe, capture_output=True).returncode == 0
    return find_spec("pypardiso" if peer == "pardiso" else peer) is not None


def run_fetic(variant: str, problem: Path, folder: Path) -> Record:
    ranks, options = FETIC_OPTIONS[variant]
    command = [sys.executable, "-m", "fetic", "solve", problem, "-o", "result", *options]
    record = run_timed(command, folder, ranks)
    if record["status"] != "ok":
        return record
    summary = json.loads((folder / "result" / "summary.json").read_text())
    (contact,), (probe,) = summary["contacts"].values(), summary["probes"].values()
    return record | {"force": contact["normal_force"], "probe": probe, "summary": summary}


def run_peer(peer: str, problem: Path, folder: Path, limit: float) -> Record:
    if peer in ("getfem", "calculix"):
        run_untimed([sys.executable, "-m", "benchmarks.peers.prepare", problem, folder])
    commands: dict[str, list[object]] = {
        "pyamg": [sys.executable, "-m", "benchmarks.peers.amg", problem, folder],
        "pardiso": [sys.executable, "-m", "benchmarks.peers.pardiso", problem, folder],
        "getfem": [SYSTEM_PYTHON, "-m", "benchmarks.peers.getfem_nodal", folder],
        "calculix": ["ccx", "job"],
    }
    record = run_timed(commands[peer], folder, limit=limit)
    if record["status"] != "ok":
        return record
    if peer == "calculix":
        run_untimed([sys.executable, "-m", "benchmarks.peers.calculix", folder])
    return record | json.loads((folder / "answer.json").read_text())


def multiply_rates(size: int, columns: int, ranks: int, seconds: float) -> dict[str, float]:
    """Flop/s by precision, summed over cores that all multiply at once."""
    command = [sys.executable, "-m", "benchmarks.matmul", *map(str, (size, columns, seconds))]
    children = [
        subprocess.Popen(
            command,
            env=environment(),
            stdout=subprocess.PIPE,
            preexec_fn=partial(os.sched_setaffinity, 0, [core]),
        )
        for core in cores(ranks)
    ]
    rates = [json.loads(child.communicate()[0]) for child in children]
    return {precision: sum(rate[precision] for rate in rates) for precision in rates[0]}
