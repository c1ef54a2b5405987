"""`fetic inspect`."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from fetic.jobs import console

if TYPE_CHECKING:
    from fetic.mesh.mesh import Mesh


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mesh", metavar="MESH", help="a mesh file")
    parser.add_argument("--json", action="store_true", help="print the counts as JSON")


def run(args: argparse.Namespace) -> int:
    from fetic.mesh.readers import read_mesh

    mesh = read_mesh(args.mesh)
    for warning in mesh.warnings:
        console.warn(warning)
    console.show(json.dumps(_counts(mesh), indent=2) if args.json else _describe(args.mesh, mesh))
    return 0


def _counts(mesh: "Mesh") -> dict[str, Any]:
    return {
        "nodes": len(mesh.points),
        "cells": {block.type: len(block.nodes) for block in mesh.blocks},
        "regions": {
            name: {"kind": region.kind, "count": len(region.members)}
            for name, region in mesh.regions.items()
        },
    }


def _describe(path: str, mesh: "Mesh") -> str:
    from fetic.mesh.topology import body_count

    spans = zip("xyz", mesh.points.min(axis=0), mesh.points.max(axis=0), strict=False)
    rows = {
        "nodes": f"{len(mesh.points):,}",
        "cells": ", ".join(f"{len(block.nodes):,} {block.type}" for block in mesh.blocks),
        "bodies": f"{body_count(mesh):,}",
        "extent": ", ".join(f"{axis} {low:.6g} to {high:.6g}" for axis, low, high in spans),
    }
    lines = [f"{path}: a {mesh.dim}D mesh", *(f"  {key:<7} {value}" for key, value in rows.items())]
    if not mesh.regions:
        return "\n".join([*lines, "It has no groups; select its parts with `within`."])
    names = [name if name.isprintable() else repr(name) for name in mesh.regions]
    width = max(map(len, names))
    lines.append("Regions")
    for name, region in zip(names, mesh.regions.values(), strict=True):
        lines.append(f"  {name:<{width}} {len(region.members):>9,} {region.kind}")
    return "\n".join(lines)
