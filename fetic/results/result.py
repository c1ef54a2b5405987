"""The public result of a solve."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from fetic.arrays import Floats
from fetic.parallel.team import Team
from fetic.problem.model import Problem
from fetic.results.data import Solution
from fetic.results.summary import summarise
from fetic.results.writing import write_result


@dataclass(frozen=True, eq=False, repr=False)
class StepFields:
    """One load step of a result."""

    summary: dict[str, Any]
    point_data: dict[str, NDArray[Any]]


class Result:
    """What `fetic.solve` returns.

    `summary` is the same on every rank. The arrays are this rank's share, in which a node is
    repeated where ranks or materials meet. Fields are the last load step's; `steps` has them all.
    """

    def __init__(self, problem: Problem, solution: Solution, team: Team) -> None:
        self._problem, self._solution, self._team = problem, solution, team
        self.summary: dict[str, Any] = summarise(problem, solution)
        self.points: Floats = solution.grid.points
        self.steps = tuple(
            StepFields(step.summary, step.point_data | solution.grid.point_data)
            for step in solution.steps
        )

    @property
    def converged(self) -> bool:
        return bool(self.summary["converged"])

    @property
    def point_data(self) -> dict[str, NDArray[Any]]:
        """The fields at `points`, by their names in the VTK files."""
        return self.steps[-1].point_data

    @property
    def displacement(self) -> Floats:
        """(points, 3); a membrane's is (0, 0, u)."""
        return self.point_data["displacement"]

    def write(self, directory: str | os.PathLike[str], report: bool = False) -> None:
        """Replace the result in a folder by this one; `report` adds report.html. All ranks call."""
        summary = summarise(self._problem, self._solution)
        self.summary = write_result(Path(directory), self._solution, summary, self._team)

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT converged"
        return f"<Result of {self.summary['problem']}: {state}, {self.summary['dofs']:,} unknowns>"
