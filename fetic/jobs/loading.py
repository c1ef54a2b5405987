"""One rank reads the problem, so that a thousand do not all open the same files."""

from collections.abc import Sequence

from msgspec.structs import replace

import fetic
from fetic.parallel.team import Team
from fetic.problem.model import Problem


def load_on_all(path: str, overrides: Sequence[str], team: Team) -> Problem:
    """The problem on every rank. Meshes held in memory stay on the first."""
    problem = outline = None
    with team.together():
        if team.rank == 0:
            problem = fetic.load(path, overrides)
            meshes = tuple(replace(mesh, data=None) for mesh in problem.mesh)
            outline = replace(problem, mesh=meshes)
    outline = team.broadcast(outline)
    assert outline is not None
    return problem or outline
