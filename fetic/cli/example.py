"""`fetic example`: list the bundled problems, or copy one here to edit."""

import argparse

from fetic.problem import bundled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="left out: list the problems")


def run(args: argparse.Namespace) -> int:
    if args.name is None:
        descriptions = bundled.descriptions()
        width = max(map(len, descriptions))
        for name, description in descriptions.items():
            print(f"{name:{width}}  {description}")
        print("\nSolve one with `fetic solve NAME`, or copy it here with `fetic example NAME`.")
    else:
        problem, *others = bundled.copy_here(args.name)
        company = f" with {', '.join(others)}" if others else ""
        print(f"Copied {problem}{company}. Solve it with: fetic solve {problem}")
    return 0
