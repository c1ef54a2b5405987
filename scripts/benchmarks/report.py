"""Compare the answers, and lay the results out as Markdown tables."""

import math
from collections.abc import Iterator, Sequence

from benchmarks.rows import CASES, ROWS, Figure, Results
from benchmarks.solvers import Record

PENALTY_TOLERANCE = 1e-2  # CalculiX lets bodies overlap a little


def faults(results: Results, full_size: bool) -> Iterator[str]:
    """Runs that failed, and answers that differ from the known one or from the first solver's."""
    for problem, records in results.items():
        case = CASES[problem]
        yield from (f"{problem}: {s} failed" for s, r in records.items() if r["status"] == "failed")
        solved = {s: r for s, r in records.items() if r["status"] == "ok"}
        first = next((s for s in solved if s != "calculix"), None)
        for solver, record in solved.items():
            tolerance = PENALTY_TOLERANCE if solver == "calculix" else case.tolerance
            if full_size and case.force and not abs(record["force"] / case.force - 1) <= tolerance:
                yield f"{problem}: {solver} has contact force {record['force']}, not {case.force}"
            if first and not (error := difference(record, solved[first])) <= tolerance:
                yield f"{problem}: {solver} differs from {first} by {error:.1e}"


def difference(one: Record, other: Record) -> float:
    """The larger relative difference, of the contact force and the probed displacement."""
    moved = math.dist(one["probe"], other["probe"]) / math.hypot(*other["probe"])
    return max(moved, abs(one["force"] / other["force"] - 1))


def runs_table(results: Results) -> str:
    head = "problem", "solver", "unknowns", "seconds", "peak MiB", "products", "contact force"
    rows = [
        (problem, solver, *_run_cells(record))
        for problem in CASES
        for solver, record in results.get(problem, {}).items()
    ]
    return _table(head, rows)


def targets_table(results: Results) -> str:
    rows = [
        (name, *_figure_cells(figure))
        for name, row in ROWS.items()
        if all(results.get(p, {}).get(s, {}).get("status") == "ok" for p, s in row.runs)
        for figure in row.figures(results)
    ]
    return _table(("row", "figure", "measured", "target", "met"), rows)


def _run_cells(record: Record) -> tuple[str, ...]:
    seconds, memory = f"{record['seconds']:.2f}", f"{record['memory_mb']:.0f}"
    if record["status"] == "failed":
        return "", "failed", "", "", ""
    if record["status"] == "stopped":
        return "", f"over {record['seconds']:.0f}", f"over {memory}", "", ""
    summary = record.get("summary")
    dofs, products = (f"{summary['dofs']:,}", summary["solver"]["hessian"]) if summary else ("", "")
    return dofs, seconds, memory, str(products), f"{record['force']:.6g}"


def _figure_cells(figure: Figure) -> tuple[str, ...]:
    if figure.at_least is not None:
        target, met = f"at least {figure.at_least:g}", figure.value >= figure.at_least
    else:
        target, met = f"at most {figure.at_most:g}", figure.value <= figure.at_most
    measured = f"{'over ' if figure.lower_bound else ''}{figure.value:.3g}"
    return (
        figure.what,
        measured,
        target,
        "yes" if met else "unknown" if figure.lower_bound else "no",
    )


def _table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *rows))
