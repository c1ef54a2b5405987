"""Solve a whole model at once."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from reference import assembly
from reference.contact import contact_rows
from reference.optimum import minimise


@dataclass
class Answer:
    points: np.ndarray
    displacement: np.ndarray  # (nodes, unknowns of a node)
    loose: np.ndarray  # (unknowns, motions): rigid motions that no support or loaded contact stops
    energy: float
    energy_size: float  # of the energy's terms, which may cancel
    load_size: float
    contacts: dict  # by name: `normal_force` and `force`


def solve(model):
    K, f, prescribed = assembly.stiffness(model), assembly.load(model), assembly.supports(model)
    contacts = {entry["name"]: contact_rows(model, entry) for entry in model.entries("contact")}
    C = sparse.vstack([rows.matrix for rows in contacts.values()], format="csr")
    gaps = np.concatenate([rows.gaps for rows in contacts.values()])
    free, u, forces = np.isnan(prescribed), np.nan_to_num(prescribed), np.zeros(len(gaps))
    movable = sparse.linalg.norm(C[:, free], axis=1) > 1e-8
    rigid = assembly.rigid_motions(model)
    sliding = _unhindered(rigid, free, C)
    u[free], forces[movable] = minimise(
        K[free][:, free],
        (f - K @ u)[free],
        C[movable][:, free],
        (gaps - C @ u)[movable],
        sliding[free].T,
        _unhindered(rigid, free, C[:0])[free],
    )
    # Without its rigid part, a stiff body's displacement loses no digits to K.
    strained = u - rigid @ (rigid.T @ u)
    stored = strained @ K @ strained / 2
    shares = np.split(forces, np.cumsum([len(rows.gaps) for rows in contacts.values()]))
    totals = {
        name: {"normal_force": share.sum(), "force": share @ rows.normals}
        for (name, rows), share in zip(contacts.items(), shares, strict=False)
    }
    return Answer(
        model.points,
        u.reshape(len(model.points), -1),
        _unhindered(rigid, free, C[forces > 1e-7 * forces.max()]),
        stored - f @ u,
        stored + abs(f @ u),
        np.abs(f).sum(),
        totals,
    )


def _unhindered(rigid, free, rows):
    """The combinations of rigid motions that neither the supports nor these rows feel."""
    felt = np.vstack([rigid[~free], rows @ rigid, 0 * rigid[: rigid.shape[1]]])
    _, sizes, combinations = np.linalg.svd(felt, full_matrices=False)
    return rigid @ combinations[sizes < 1e-8].T
