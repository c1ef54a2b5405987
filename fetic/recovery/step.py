"""The fields and the summary of one load step."""

from functools import cached_property
from typing import Any

import numpy as np

from fetic.analysis.load_steps import Equilibrium
from fetic.fem.heat import restrained_energy
from fetic.fem.model import Model
from fetic.fem.stress import von_mises
from fetic.parallel.team import Team
from fetic.recovery import contact, principal
from fetic.recovery.balance import Balance, imbalance_warnings
from fetic.recovery.contact_fields import contact_fields
from fetic.recovery.grid import OutputGrid, in_space, output_grid
from fetic.recovery.joints import joint_summary
from fetic.recovery.linearity import large_motion_warnings
from fetic.recovery.probes import Site
from fetic.recovery.stress import nodal_stress
from fetic.results.data import StepResult


class Recovery:
    def __init__(
        self, model: Model, sites: list[Site], surface: bool, numbered: bool, team: Team
    ) -> None:
        """Recover fields on the `surface` alone if asked, and with node numbers if `numbered`."""
        self.model, self.sites, self.team = model, sites, team
        self.surface, self._numbered = surface and model.physics.dim == 3, numbered
        self._balance = Balance(model, team)
        self.warnings: list[str] = []

    @cached_property
    def output(self) -> OutputGrid:
        return output_grid(self.model, self.surface, self._numbered)

    def step(self, solved: Equilibrium) -> StepResult:
        model, output, team, case = self.model, self.output, self.team, solved.case
        results = contact.read_contacts(solved)
        fields: dict[str, Any] = {"displacement": in_space(solved.u[output.copies])}
        largest = team.max(np.sqrt(np.einsum("nc,nc->n", solved.u, solved.u).max(initial=0)))
        summary = {
            "name": case.name,
            **solved.verdict,
            "contacts": contact.contact_summary(results, model.physics),
            "probes": {site.name: site.read(solved.u, team) for site in self.sites},
            "max_displacement": largest,
            **joint_summary(case.joints, solved.joints, model.physics),
            **self._balance.summary(solved),
        }
        heats = [(factor, forces.heat) for factor, forces in case.forces if forces.heat]
        if heats:
            summary["energy"] += float(team.sum(restrained_energy(heats, model)))
        if not model.physics.membrane:
            stress = nodal_stress(model, output, solved.u, heats, self.surface, team)
            fields |= {"stress": np.ascontiguousarray(stress.T), "von_mises": von_mises(stress)}
            fields |= zip(principal.FIELDS, principal.principal_stresses(stress), strict=True)
            summary["max_von_mises"] = team.max(fields["von_mises"].max(initial=0))
            summary["max_principal"] = team.max(fields["principal_1"].max(initial=-np.inf))
            summary["min_principal"] = team.min(fields["principal_3"].min(initial=np.inf))
        on_contacts, shared = contact_fields(
            results, solved.held_nodes, model.layout.nodes[output.copies]
        )
        if summary["converged"]:
            self.warnings += solved.warnings + imbalance_warnings(case.place, summary["balance"])
            self.warnings += contact.overruled_by_supports(results, solved, 1e-3 * largest)
            self.warnings += contact.between_rigid_parts(results, solved.undetermined)
            self.warnings += large_motion_warnings(
                results, solved.contacts.points, solved.contact_moves, model.physics
            )
        return StepResult(fields | on_contacts, summary, solved.history, shared)
