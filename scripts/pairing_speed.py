"""Time the pairing of two non-matching surfaces at growing sizes.

usage: python scripts/pairing_speed.py [FACES]...    on the finer side; 10000 100000 by default
"""

import sys
import time
from pathlib import Path

import numpy as np

from fetic.contact.mortar import between

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "contact"))
from surfaces import rolled, rotation, sheet, sides

# Face type, how the grids are made, and where they are put.
KINDS = {
    "quadrilaterals": ("quad", {}, np.asarray),
    "distorted quadrilaterals": ("quad", {"jitter": 0.15}, np.asarray),
    "graded quadrilaterals, turned": ("quad", {"grading": 3}, lambda p: p @ rotation(3)),
    "triangles": ("triangle", {"jitter": 0.15}, np.asarray),
    "6-node triangles, curved": ("triangle6", {"jitter": 0.15}, rolled),
    "8-node quadrilaterals": ("quad8", {}, np.asarray),
}


def main(sizes: list[int]) -> None:
    print(f"{'surfaces':32}{'faces':>9}{'against':>9}{'seconds':>9}{'CPU':>7}")
    for name, (face_type, grid, move) in KINDS.items():
        for size in sizes:
            cells = round((size / (2 if face_type.startswith("triangle") else 1)) ** 0.5)
            on, against = sides(
                sheet(face_type, cells, up=False, **grid),
                sheet(face_type, round(0.83 * cells), up=True, seed=1, **grid),
                move=move,
            )
            wall, cpu = time.perf_counter(), time.process_time()
            between(on, against, axisymmetric=False)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            counts = [len(side.faces[0].nodes) for side in (on, against)]
            print(f"{name:32}{counts[0]:9}{counts[1]:9}{wall:9.2f}{cpu:7.2f}", flush=True)


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or [10_000, 100_000])
