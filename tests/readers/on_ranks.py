"""Run under MPI: prints, for each file of a folder, what all ranks make of it and what one does."""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np

from fetic.errors import InputError
from fetic.mesh.readers import read_share
from fetic.mesh.readers.gmsh import indexing
from fetic.mesh.submesh import merged
from fetic.parallel.team import Team
from fetic.partition.regrouping import regrouped


def outcome(path, team):
    try:
        share = read_share(path, team)
    except InputError as error:
        return {"errors": sorted({*team.collect(str(error))})}
    whole, moved = (merged(team.collect(each)) for each in (share, regrouped(share, team)))
    assert digest(whole) == digest(moved)
    return {
        "digest": digest(whole),
        "warnings": share.mesh.warnings,
        "cells": team.collect(len(share.cells)),
    }


def digest(whole):
    mesh = whole.mesh
    arrays = [whole.cells, whole.nodes, mesh.points, mesh.node_ids, mesh.cell_ids, mesh.shifts]
    arrays += [block.nodes for block in mesh.blocks]
    arrays += [r.members[np.lexsort(np.atleast_2d(r.members.T))] for r in mesh.regions.values()]
    names = [b.type for b in mesh.blocks], [(name, r.kind) for name, r in mesh.regions.items()]
    data = b"".join(array.tobytes() for array in arrays if array is not None)
    return hashlib.sha256(data + repr(names).encode()).hexdigest()


if __name__ == "__main__":
    from fetic.parallel import mpi

    team, paths = Team(mpi.world()), sorted(Path(sys.argv[1]).iterdir())
    indexing._PAGE, indexing._WINDOW = 16, 64  # so that small files have many
    found = {path.name: (outcome(path, team), outcome(path, Team())) for path in paths}
    lone = paths[0] if team.rank == 0 else paths[0].with_name("elsewhere.msh")
    found["seen by the first rank only"] = outcome(lone, team), outcome(paths[0], Team())
    if team.rank == 0:
        print(json.dumps(found))
