"""Write a solution to its folder, each rank its own pieces."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fetic.parallel.memory import peak_bytes
from fetic.parallel.team import Team
from fetic.results import folder, vtu
from fetic.results.atomic import publish, staging
from fetic.results.data import Solution
from fetic.results.summary import Summary, write_summary


def write_result(directory: Path, solution: Solution, summary: Summary, team: Team) -> Summary:
    """Collective. Returns the summary as written."""
    start = time.perf_counter()
    pieces = team.broadcast(folder.new_pieces_folder())
    files = _step_files(len(solution.steps), pieces, team)
    with ExitStack() as stack:
        stage = Path()
        with team.together(), _explained(directory):
            if team.rank == 0:
                stage = stack.enter_context(staging(directory.absolute()))
                if team.size > 1 or len(files) > 1:
                    (stage / pieces).mkdir()
        stage = team.broadcast(stage)
        _write_fields(stage, files, pieces, solution, team, directory)
        peak = team.max(peak_bytes()) / 1e6
        with team.together(), _explained(directory):
            if team.rank == 0:
                if "steps" in summary:
                    vtu.write_series(stage / folder.SERIES, files)
                summary = _completed(summary, files, peak, time.perf_counter() - start)
                for name in folder.NAMES:
                    if name == folder.SUMMARY or (stage / name).exists():
                        summary["warnings"] += folder.set_aside(directory / name)
                write_summary(stage / folder.SUMMARY, summary)
                publish(stage)
                stack.close()  # so that no rank returns before the folder is tidy
    return team.broadcast(summary)


def _step_files(count: int, pieces: str, team: Team) -> list[str]:
    last = Path(folder.SERIAL if team.size == 1 else folder.PARALLEL)
    return [*(f"{pieces}/step-{n}{last.suffix}" for n in range(1, count)), last.name]


def _write_fields(
    stage: Path, files: list[str], pieces: str, solution: Solution, team: Team, directory: Path
) -> None:
    grid = solution.grid
    has_cells = any(len(block.nodes) for block in grid.blocks)
    ranks = [rank for rank, held in enumerate(team.collect(has_cells)) if held]
    with team.together(), _explained(directory):
        for n, (file, step) in enumerate(zip(files, solution.steps, strict=True), 1):
            if team.size == 1:
                vtu.write_piece(stage / file, grid, step)
            elif has_cells:
                names = {rank: f"step-{n}-rank-{rank}.vtu" for rank in ranks}
                vtu.write_piece(stage / pieces / names[team.rank], grid, step)
                if team.rank == ranks[0]:
                    prefix = "" if file.startswith(pieces) else f"{pieces}/"
                    sources = [prefix + name for name in names.values()]
                    vtu.write_parallel(stage / file, vtu.declarations(grid, step), sources)


def _completed(summary: Summary, files: list[str], peak: float, spent: float) -> Summary:
    seconds = dict(summary["seconds"])
    total = seconds.pop("total")
    return summary | {
        "warnings": list(summary["warnings"]),
        "seconds": seconds | {"write": spent, "total": total + spent},
        "peak_memory_mb": max(peak, summary["peak_memory_mb"]),
        "files": files,
    }


@contextmanager
def _explained(directory: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        explained = OSError(f"cannot write the results to {directory}: {error.strerror}")
        explained.errno = error.errno
        raise explained from error
