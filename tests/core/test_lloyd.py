import numpy as np
import pytest
import skfem

from fetic.mesh.readers import from_skfem
from fetic.mesh.submesh import Submesh
from fetic.parallel.team import Team
from fetic.partition import lloyd
from fetic.partition.bisection import bisected
from fetic.partition.spreading import SpreadMesh


@pytest.mark.parametrize("dim", [2, 3])
def test_buckets_find_the_plane_that_a_full_search_finds(monkeypatch, dim):
    monkeypatch.setattr(lloyd, "_BUCKET", 50)
    rng = np.random.default_rng(dim)
    points = np.rint(rng.random((dim, 4000)) ** 3 * lloyd._GRID)
    zones, shares = rng.integers(2, size=4000), np.array([30, 50])
    planes = lloyd._Diagram(points[:, :80], rng.random(80) * 1e9).planes
    heights = points.T @ planes[:-1] + planes[-1]
    heights[zones[:, None] != np.repeat([0, 1], shares)] = np.inf
    found = lloyd._lowest(planes, lloyd._buckets(points, zones, shares))
    np.testing.assert_array_equal(found, heights.argmin(axis=1))


def test_each_set_is_bisected_into_equal_runs_along_its_length():
    along = np.random.default_rng(0).permutation(100)
    points = np.array([2.0 * along, 1.0 * along])
    labels = bisected(points, 1 * (along >= 70), np.array([7, 3]))
    np.testing.assert_array_equal(labels, along // 10)


def test_further_steps_do_not_ruin_the_parts_of_a_graded_mesh(monkeypatch):
    monkeypatch.setattr(lloyd, "_STEPS", 60)
    ticks = np.linspace(0, 1, 50) ** 3
    mesh = from_skfem(skfem.MeshTri.init_tensor(ticks, ticks), "the square")
    zones, cells = np.zeros(mesh.cell_count, int), np.array([mesh.cell_count])
    labels = lloyd.centroidal(SpreadMesh(Submesh.whole(mesh), Team()), zones, cells, np.array([24]))
    sizes = np.bincount(labels, minlength=24)
    assert sizes.min() > 0 and sizes.max() < 2.5 * sizes.mean()


@pytest.mark.parametrize("wanted", [range(0), range(3, 3), range(4), range(4, 11), range(22, 23)])
def test_some_parts_come_out_as_among_all(wanted):
    rng = np.random.default_rng(0)
    points, sets = rng.integers(0, 9, (3, 700)).astype(float), rng.integers(0, 3, 700)
    every = bisected(points, sets, shares := np.array([9, 1, 13]))
    some = bisected(points, sets, shares, wanted)
    assert np.array_equal(some, np.where(np.isin(every, wanted), every, -1))
