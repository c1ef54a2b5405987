"""`fetic view`: look at a result."""

import argparse
from pathlib import Path

from fetic.jobs import console
from fetic.jobs.faults import FAILED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", type=Path, help="the output folder of a solve")
    parser.add_argument(
        "--png", metavar="FILE", type=Path, help="save a picture instead of opening a window"
    )
    parser.add_argument(
        "--field",
        metavar="NAME",
        help="colour by this, such as displacement, stress_zz or contact_pressure "
        "(default: von_mises)",
    )
    parser.add_argument(
        "--step",
        metavar="STEP",
        help="a load step's name, or its number from 1 (default: the last)",
    )
    parser.add_argument(
        "--scale",
        metavar="FACTOR",
        type=float,
        help="magnify the displacements by this (default: so that they can be seen)",
    )
    parser.add_argument("--explode", action="store_true", help="pull the subdomains apart")


def run(args: argparse.Namespace) -> int:
    from fetic.results.folder import NAMES
    from fetic.results.pictures.request import RenderError, View, present

    directory = args.directory.parent if args.directory.name in NAMES else args.directory
    try:
        present(directory, View(args.field, args.step, args.scale, args.explode), args.png)
    except RenderError as error:
        console.complain(f"error: {error}")
        return FAILED
    return 0
