"""Cut every mesh into subdomains and deal them out to the ranks.

The ranks do that together, each on a share of the cells. A box on a grid needs no cells until each
rank generates its own subdomains.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fetic.arrays import Ints
from fetic.mesh.box import Lattice
from fetic.mesh.shares import node_count
from fetic.parallel.team import Team
from fetic.partition import grid
from fetic.partition.bolt_cuts import cut_bolts
from fetic.partition.graph_cuts import dealt
from fetic.partition.labels import label_cells
from fetic.partition.plans import BoxPlan, CellPlan
from fetic.partition.regions import Regions, Target, material_entries, material_targets
from fetic.partition.regrouping import regrouped
from fetic.partition.sizes import Sizes, subdomain_sizes
from fetic.partition.sources import Source, open_source
from fetic.partition.spreading import SpreadMesh
from fetic.partition.subdomain import Subdomain
from fetic.partition.zones import stiffness_classes
from fetic.problem.model import Problem


@dataclass(frozen=True, eq=False)
class Decomposition:
    subdomains: list[Subdomain]  # this rank's
    regions: Regions
    subdomain_count: int
    nodes: int
    cells: int
    body_meshes: tuple[str, ...]  # the mesh of each body
    warnings: tuple[str, ...]


def decompose(
    problem: Problem, dim: int, components: int, team: Team, first_release: bool = False
) -> Decomposition:
    """This rank's subdomains; those of the `first_release` if one of its checkpoints needs them."""
    sources, regions, nodes, cells = _open(problem, dim, team)
    targets = material_targets(problem, regions)
    sizes = subdomain_sizes(nodes, dim, components, problem.solver.reuse, first_release)
    plans: dict[str, BoxPlan | CellPlan] = {}
    for entry in problem.mesh:
        name, wanted, source = entry.name, entry.subdomains, sources.pop(entry.name)
        classes = stiffness_classes(problem.material, targets, name)
        if isinstance(source, Lattice):
            assert not isinstance(wanted, int)
            plans[name] = _box_plan(source, name, wanted, targets, classes, sizes)
            continue
        spread = SpreadMesh(source := regrouped(source, team), team)
        del source
        zones = classes[material_entries(spread.mesh, name, targets)[0]]
        labels = label_cells(spread, zones, len(regions.outlines[name].nodes), wanted, sizes)
        plans[name] = CellPlan(spread, labels)
        del spread
    subdomains, count, bodies = _deal(plans, regions, team)
    warnings = tuple(warning for each in regions.outlines.values() for warning in each.warnings)
    return Decomposition(subdomains, regions, count, nodes, cells, bodies, warnings)


def _open(problem: Problem, dim: int, team: Team) -> tuple[dict[str, Source], Regions, int, int]:
    """The meshes with their bolts cut, their regions, and the nodes and cells of all."""
    sources, outlines, cuts = {}, {}, {}
    nodes = cells = 0
    for index, entry in enumerate(problem.mesh):
        source, outline = open_source(problem, index, dim, team)
        if isinstance(source, Lattice):
            count, cells = source.node_count, cells + math.prod(source.cells)
        else:
            source, found = cut_bolts(problem, entry.name, source, outline, team)
            for bolt, cut in found.items():
                cuts[bolt] = replace(cut, nodes=cut.nodes + nodes, twins=cut.twins + nodes)
            count, cells = node_count(source, team), cells + int(team.sum(len(source.cells)))
        sources[entry.name] = source
        outlines[entry.name] = replace(outline, nodes=range(nodes, nodes + count))
        nodes += count
    return sources, Regions(outlines, tuple(cuts[bolt] for bolt in sorted(cuts))), nodes, cells


def _box_plan(
    box: Lattice,
    name: str,
    wanted: tuple[int, ...] | None,
    targets: list[Target],
    classes: Ints,
    sizes: Sizes,
) -> BoxPlan:
    if wanted is not None:
        cuts = [grid.even_cuts(n, min(n, k)) for n, k in zip(box.cells, wanted, strict=True)]
        return BoxPlan(box, grid.spans(cuts))
    counts = grid.grid_counts(box.cells, box.spacing * box.cells, sizes.stacked_nodes)
    layers = [
        (target.selection.bounds or (np.array(box.low), np.array(box.high)), int(own))
        for target, own in zip(targets, classes, strict=False)
        if target.mesh_name == name
    ]
    return BoxPlan(
        box, grid.spans([*map(grid.cuts_through, box.cells, counts, grid.jumps(box, layers))])
    )


def _deal(
    plans: dict[str, BoxPlan | CellPlan], regions: Regions, team: Team
) -> tuple[list[Subdomain], int, tuple[str, ...]]:
    """This rank's subdomains, the number of all, and each body's mesh. Uses up the plans.

    Subdomains that are close in number are close in space, so each rank gets a run of them.
    """
    owners = dealt(np.concatenate([plan.work for plan in plans.values()]), team.size)
    subdomains, count = [], 0
    body_meshes: list[str] = []
    for name, each in regions.outlines.items():
        plan = plans.pop(name)
        bodies = (len(body_meshes) + plan.bodies).tolist()
        for label, mesh, nodes, border in plan.subdomains(owners[count:][: len(bodies)], team):
            nodes = each.nodes.start + nodes
            subdomains.append(Subdomain(count + label, bodies[label], name, mesh, nodes, border))
        count += len(bodies)
        body_meshes += [name] * (int(plan.bodies.max()) + 1)
    return subdomains, count, tuple(body_meshes)
