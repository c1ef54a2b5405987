"""Compare fetic with an independent, undecomposed solver on seeded random problems.

Displacements, energy and contact forces must agree to 1e-4. The exit status is 0 if no answer is
wrong, refused or unchecked, nothing crashed, and at least 99% converged.
"""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from reference.campaign import Verdict, judge_seeds

BATCH = 50  # problems that share their processes


def run_batches(folder: Path, args: argparse.Namespace) -> list[Verdict]:
    seeds = args.seeds or list(range(args.first, args.first + args.count))
    size = min(BATCH, -(-len(seeds) // args.jobs))
    batches = [seeds[start : start + size] for start in range(0, len(seeds), size)]
    verdicts = []
    with ProcessPoolExecutor(args.jobs) as pool:
        for batch in pool.map(partial(judge_seeds, folder=folder, ranks=args.ranks), batches):
            verdicts += batch
            for verdict in batch:
                if args.seeds or verdict.kind != "agrees":
                    print(verdict, flush=True)
    return verdicts


def summarise(verdicts: list[Verdict]) -> bool:
    """Print the totals, and return whether the campaign passed."""
    counts = Counter(verdict.kind for verdict in verdicts)
    print(f"{counts['agrees']} of {len(verdicts)} agree")
    for kind in sorted(counts.keys() - {"agrees"}):
        print(f"{counts[kind]} {kind}:", *(v.seed for v in verdicts if v.kind == kind))
    if agreed := [verdict for verdict in verdicts if verdict.kind == "agrees"]:
        worst = max(agreed, key=lambda verdict: verdict.error)
        products = sorted(verdict.products for verdict in agreed)
        print(f"Of those that agree, the largest error is {worst.error:.1e} (seed {worst.seed}).")
        print(f"Hessian products: median {products[len(products) // 2]}, most {products[-1]}.")
    honest = counts["agrees"] + counts["not converged"] == len(verdicts)
    return honest and counts["agrees"] >= 0.99 * len(verdicts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("seeds", nargs="*", type=int, metavar="SEED", help="run these alone, and report on each")
    add("--count", type=int, default=500, help="how many seeds (%(default)s)")
    add("--first", type=int, default=0, help="the first of them (%(default)s)")
    add("--ranks", type=int, help="for every problem, instead of its own 1 to 3")
    add("--jobs", type=int, default=1, help="batches at a time; each wants 3 cores, or --ranks")
    add("--save", type=Path, metavar="DIR", help="keep each problem as DIR/SEED/problem.toml")
    args = parser.parse_args()
    with TemporaryDirectory() as scratch:
        verdicts = run_batches(args.save or Path(scratch), args)
    return 0 if summarise(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
