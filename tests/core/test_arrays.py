"""The array idioms against NumPy's and SciPy's own ways."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fetic.arrays import components, distinct


@pytest.mark.parametrize("seed", range(20))
def test_components_of_random_graphs_are_those_of_scipy(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 300)
    first, second = rng.integers(0, count, (2, seed * count // 12))
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    assert np.array_equal(components(first, second, count), connected_components(graph, False)[1])


@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.uint64])
@pytest.mark.parametrize("most", [1, 50, 10**9])
def test_distinct_values_whether_dense_or_sparse(dtype, most):
    values = np.random.default_rng(0).integers(0, most, (30, 2)).astype(dtype)
    assert distinct(values).dtype == dtype
    assert np.array_equal(distinct(values), np.unique(values))
