import numpy as np
import pytest
import skfem
from skfem.models.elasticity import linear_elasticity

from fetic.fem.physics import Physics
from fetic.fem.stiffness import assemble
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block, Mesh


@pytest.mark.parametrize(
    ("stock", "element", "cell", "physics"),
    [
        (skfem.MeshTet, skfem.ElementTetP1, "tetra", "elasticity"),
        (skfem.MeshTri, skfem.ElementTriP1, "triangle", "plane-strain"),
    ],
)
def test_batched_assembly_equals_scikit_fems_own_form(stock, element, cell, physics):
    grid = stock().refined(2)
    points = grid.p.T + 0.02 * np.random.default_rng(0).standard_normal(grid.p.T.shape)
    cells = grid.t.T.copy()
    inverted = np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]]) < 0
    cells[inverted, :2] = cells[inverted, 1::-1]
    basis = skfem.Basis(stock(points.T, grid.t), skfem.ElementVector(element()))
    expected = linear_elasticity(3.0, 2.0).assemble(basis).toarray()
    lame = np.tile([3.0, 2.0], (len(cells), 1))
    stiffness, _ = assemble(Mesh(points, (Block(cell, cells),)), lame, Physics(physics))
    np.testing.assert_allclose(stiffness.toarray(), expected, atol=1e-11)


@pytest.mark.parametrize(
    ("cell", "physics"),
    [
        (cell, physics)
        for cell in CELL_TYPES.values()
        for physics in ("elasticity", "plane-stress", "axisymmetric", "membrane")
        if Physics(physics).dim == cell.dim
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_the_kernel_of_one_distorted_cell_is_the_rigid_motions(cell, physics):
    physics = Physics(physics)
    points = 1 + cell.nodes + 0.02 * np.random.default_rng(1).standard_normal(cell.nodes.shape)
    mesh = Mesh(points, (Block(cell.name, np.arange(len(points))[None]),))
    stiffness = assemble(mesh, np.ones((1, 2)), physics)[0].toarray()
    modes = physics.rigid_modes(points).reshape(len(stiffness), -1)
    np.testing.assert_allclose(stiffness @ modes, 0, atol=1e-11)
    assert (np.linalg.eigvalsh(stiffness) < 1e-9).sum() == physics.mode_count
