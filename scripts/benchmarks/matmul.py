"""Print one core's matrix-multiply rates, in flop/s, as JSON.

usage: python -m benchmarks.matmul SIZE COLUMNS SECONDS
"""

import json
import sys
import time

import numpy as np

PRECISIONS = {"mixed": "float32", "double": "float64"}  # as fetic's summary names them


def rate(size: int, columns: int, dtype: str, seconds: float) -> float:
    """The better of the two layouts, each averaged over `seconds`."""
    matrix = np.full((size, size), 0.5, dtype)
    tall, wide = np.ones((size, columns), dtype), np.ones((columns, size), dtype)
    rates = []
    for left, right in ((matrix, tall), (wide, matrix)):
        start, products = time.perf_counter(), 0
        while (elapsed := time.perf_counter() - start) < seconds:
            np.matmul(left, right)
            products += 1
        rates.append(2 * size * size * columns * products / elapsed)
    return max(rates)


if __name__ == "__main__":
    size, columns, seconds = int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
    print(json.dumps({k: rate(size, columns, dtype, seconds) for k, dtype in PRECISIONS.items()}))
