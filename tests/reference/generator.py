"""Seeded random contact problems. Each has a solution, and most close a part of their contact."""

from dataclasses import dataclass

import numpy as np

from reference.stacks import build, random_stack

PHYSICS = 4 * ["elasticity"] + ["plane-strain", "plane-stress", "axisymmetric", "membrane"]
# How the upper block is held. On rollers it can only sink; unsupported it can also slide and tip.
HOLDS = ["clamped", "pushed", "rollers", "unsupported"]
SOLVER_OPTIONS = {
    "smale": ["M", "rho"],
    "beta": [1.5, 10],
    "expansion": ["fixed", "grgr-optapprox", "gfgr-optapprox", "grgr-opt", "gfgr-opt", "gfgf-opt"],
    "fallback": [0, 1],
    "proportioning": ["reduced"],
    "preconditioner": ["none", "lumped", "dirichlet"],
    "reuse": [False],
    "operator": ["dense", "sparse"],
    "precision": ["double", "mixed"],
}


@dataclass
class Case:
    problem: dict  # the tables of its problem file
    files: dict  # the body in each mesh file
    ranks: int
    description: str


def random_case(seed, ranks=None):
    return _Draw(np.random.default_rng(seed)).case(ranks)


class _Draw:
    def __init__(self, rng):
        self.rng = rng
        self.physics, self.hold = self.pick(PHYSICS), self.pick(HOLDS)
        self.membrane, self.revolved = self.physics == "membrane", self.physics == "axisymmetric"
        self.dim = 3 if self.physics == "elasticity" else 2
        self.up, self.up_name = np.eye(self.dim)[-1], "xyz"[self.dim - 1]
        curved = ["sphere", "cylinder"][: self.dim - 1] if self.hold != "unsupported" else []
        self.other = "pair" if self.membrane else self.pick(["plane", "pair", *curved])
        may_turn = self.hold != "rollers"
        self.stack = random_stack(rng, self.dim, self.other == "pair", may_turn, self.revolved)
        length, height = self.stack.size[[0, -1]]
        self.slenderness = max(1, length / height)
        # Beyond this, double precision cannot give four digits, whatever the solver.
        decades = min(6, 10 - 4 * np.log10(self.slenderness))
        self.contrast = 1 if self.membrane else 10 ** (decades * self.pick([0, rng.random(), 1]))
        self.soft = 1 if self.membrane else 10 ** rng.uniform(-3, 9)
        self.travel = height * 10 ** rng.uniform(-4, -2)  # the typical displacement
        shares = [0, 0, 0.05, 0.4] + ([] if self.hold == "clamped" else [-0.3])
        self.gap = self.travel * self.pick(shares)
        self.parted = self.gap * self.pick([0, 1]) if not self.membrane else 0
        self.bodies = build(rng, self.stack, self.parted)

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def case(self, ranks):
        rng, stack = self.rng, self.stack
        materials = [] if self.membrane else self.materials()
        bending = self.slenderness ** (2 if self.membrane else 4) if self.hold == "clamped" else 1
        stiffness = materials[0]["young"] if self.hold == "clamped" and materials else self.soft
        pressure = stiffness * self.travel / stack.size[-1] / bending
        floats_too = self.other == "pair" and not self.membrane and rng.random() < 0.3
        floats_too &= self.hold in ("rollers", "unsupported")
        problem = {
            "physics": self.physics,
            "mesh": [self.mesh(name) for name in self.bodies],
            "material": materials,
            "support": self.supports(floats_too),
            "load": self.loads(pressure),
            "contact": [self.contact(), *([self.floor()] if floats_too else [])],
            "solver": self.solver(),
        }
        if self.physics.startswith("plane") and rng.random() < 0.3:
            problem["thickness"] = stack.size[-1] * rng.uniform(0.01, 3)
        ranks = ranks or self.pick([1, 1, 2, 3])
        parts = " and ".join(str(mesh.get("subdomains", "auto")) for mesh in problem["mesh"])
        description = (
            f"{self.physics}, {stack.cells} {stack.counts}, {self.hold} on {self.other}"
            f"{' on a floor' * floats_too}, contrast {self.contrast:.0e}, "
            f"slenderness {self.slenderness:.0f}, size {stack.size[-1]:.0e} at "
            f"{np.abs(stack.origin).max():.0e}, subdomains "
            f"{parts}, {ranks} ranks"
            + "".join(f", {key} {value}" for key, value in problem["solver"].items())
        )
        files = {f"{name}.msh": body for name, body in self.bodies.items()}
        return Case(problem, {} if stack.cells == "box" else files, ranks, description)

    def mesh(self, name):
        body, entry = self.bodies[name], {"name": name, "file": f"{name}.msh"}
        counts = body.lattice.max(axis=0) // 2
        if self.stack.cells == "box":
            grid = {"min": body.points[0], "max": body.points[-1], "cells": counts}
            entry = {"name": name, "box": grid}
        way = self.pick(["grid", "metis", "metis", "auto"])
        if way == "grid":
            entry["subdomains"] = self.rng.integers(1, np.minimum(counts, 4) + 1)
        elif way == "metis":
            entry["subdomains"] = self.rng.integers(1, min(counts.prod(), 16) + 1)
        return entry

    def materials(self):
        """The first is the upper block's. An insert, or the other block, has the contrast."""
        entries = []
        moduli = self.rng.permutation([self.soft, self.soft * self.contrast])
        for name, young in zip(self.bodies, moduli, strict=False):
            entries.append({"on": name, "young": young})
            if len(self.bodies) == 1 or self.rng.random() < 0.3:
                entries.append(self.part(name, None) | {"young": moduli[moduli != young].sum()})
        poissons = self.rng.choice([0, 0.2, 0.3, 0.3, 0.45, 0.49], len(entries))
        return [e | {"poisson": p} for e, p in zip(entries, poissons, strict=True) if e["young"]]

    def part(self, name, side):
        """A random block of a body's cells, or of the faces of one of its sides."""
        body = self.bodies[name]
        top = body.lattice.max(axis=0)
        ends = [np.sort(self.rng.choice(end // 2 + 1, 2, replace=False)) * 2 for end in top]
        low, high = np.transpose(ends)
        if side:
            low[-1], high[-1] = 0, top[-1] + 1
        if self.stack.cells == "box":
            start, span = body.points[0], body.points[-1] - body.points[0]
            within = {"min": start + span * low / top, "max": start + span * high / top}
            return {"on": f"{name}.{side}" if side else name, "within": within}
        inside = ((body.lattice >= low) & (body.lattice <= high)).all(axis=1)
        whole = body.groups[side] if side else body.cells
        chosen = {kind: rows[inside[rows].all(axis=1)] for kind, rows in whole.items()}
        group = "patch" if side else "insert"
        body.groups[group] = {kind: rows for kind, rows in chosen.items() if len(rows)}
        return {"on": f"{name}.{group}"}

    def moved(self, region, rise, varies=False):
        """A support that moves a region along the frame's last axis, and holds it otherwise."""
        shape = f" * (1 + {self.rng.uniform(-1, 1)} * {self.stack.coordinate(0)})"
        steps = {"u": 1} if self.membrane else dict(zip("xyz", self.stack.axes[-1], strict=False))
        values = {a: f"{rise * s}{shape}" if varies else rise * s for a, s in steps.items()}
        return {"on": region} | values

    def supports(self, floats_too):
        entries = []
        if self.hold == "clamped":
            entries.append(self.moved("upper.xmin", self.travel * self.pick([0, 0, 0.1])))
        elif self.hold == "pushed":
            entries.append(self.moved(f"upper.{self.up_name}max", -self.travel, self.pick([0, 1])))
        elif self.hold == "rollers" and not self.membrane:
            shift = 0 if self.revolved else self.travel * self.pick([0, 0.5])
            for name in ["upper", "lower"][: 1 + floats_too]:
                entries += [{"on": f"{name}.{a}min", a: shift} for a in "xy"[: self.dim - 1]]
        if self.other == "pair" and not floats_too:
            settles = -self.travel * self.pick([0, 0, 0.2])
            entries.append(self.moved(f"lower.{self.up_name}min", settles, self.pick([0, 1])))
        return entries

    def loads(self, pressure):
        """Downward ones; sideways too where something resists that."""
        rng, stack, top = self.rng, self.stack, f"{self.up_name}max"
        lean = rng.uniform(-0.3, 0.3, self.dim) * (1 - self.up) * (self.hold != "unsupported")
        down = -1.0 if self.membrane else (lean / self.slenderness - self.up) @ stack.axes
        weight = {"on": "upper", "body_force": down * pressure / stack.size[-1]}
        if self.hold == "pushed":
            return [weight | {"body_force": weight["body_force"] * self.pick([0.01, 0.3])}]
        area = stack.size[:-1].prod() * (stack.size[0] if self.revolved else 1)
        kinds = [{"traction": down * pressure}]
        if not self.membrane:
            ramp = f"{pressure} * (1 + {rng.uniform(-1, 3)} * {stack.coordinate(0)})"
            kinds += [{"pressure": pressure}, {"pressure": ramp}]
        if self.dim == 3 or self.revolved:
            kinds.append({"force": down * pressure * area})
        where = self.part("upper", top) if rng.random() < 0.5 else {"on": f"upper.{top}"}
        on_top = where | self.pick(kinds)
        return self.pick([[on_top], [on_top], [weight], [on_top, weight]])

    def contact(self):
        rng, stack = self.rng, self.stack
        entry = {"name": "joint", "on": f"upper.{self.up_name}min"}
        if self.other == "pair":
            sides = [entry["on"], f"lower.{self.up_name}max"]
            on, against = sides if self.membrane else rng.permutation(sides)
            return entry | {"on": on, "against": against, "offset": self.gap - self.parted}
        if self.other == "plane":
            tilts = self.hold != "unsupported" and self.pick([0, 1])
            normal = (
                self.up + tilts * (1 - self.up) * rng.random(self.dim) * self.travel / stack.size
            )
            plane = {"point": stack.place(-self.gap * self.up), "normal": normal @ stack.axes}
            return entry | {"plane": plane}
        apex = (1 - self.up) * rng.random(self.dim) * stack.size
        if self.revolved and self.pick([0, 1]):
            apex[0] = 0
        radius = stack.size[:-1].max() ** 2 / self.travel * 10 ** rng.uniform(-2, -0.3)
        centre = stack.place(apex - (radius + self.gap) * self.up)
        if self.other == "sphere":
            return entry | {"sphere": {"center": centre, "radius": radius}}
        axis = ((1 - self.up) * rng.normal(size=3)) @ stack.axes
        return entry | {"cylinder": {"point": centre, "axis": axis, "radius": radius}}

    def floor(self):
        plane = {"point": self.bodies["lower"].points[0], "normal": self.stack.axes[-1]}
        return {"name": "floor", "on": f"lower.{self.up_name}min", "plane": plane}

    def solver(self):
        keys = self.rng.choice(list(SOLVER_OPTIONS), self.pick([0, 0, 0, 0, 0, 1, 1, 2]), False)
        return {str(key): self.pick(SOLVER_OPTIONS[key]) for key in keys}
