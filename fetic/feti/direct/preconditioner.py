"""The exact inverse of a Newton system, used once iterating has cost as much as factoring would.

On thin walls, stacked sheets and rubber, the Dirichlet preconditioner needs tens to hundreds of
products for each system. Their interfaces are small, so there the factorisation is cheap.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import block_diag, csc_array, csr_array, diags_array, eye_array, vstack

from fetic.arrays import Bools, Floats, Ints, distinct, join
from fetic.constraints.interface import slot_ranks
from fetic.constraints.matrix import ConstraintMatrix
from fetic.feti.direct.fronts import Fronts, Transformation
from fetic.feti.direct.payoff import Payoff
from fetic.feti.direct.tree import TreeNode, elimination_tree
from fetic.feti.local.stiffness import BlockStiffness

# Rows that repeat each other, and bodies that nothing holds, make the system singular. More
# regularisation would cost iterations on slender parts, and less would be lost in rounding.
_ROW_COMPLIANCE, _MODE_STIFFNESS = 1e-9, 1e-15


class DirectPreconditioner:
    """Factors and solves Newton systems, and says when that pays. Every method is collective."""

    def __init__(self, K: BlockStiffness, constraints: ConstraintMatrix, pinned: Ints) -> None:
        self._K, self._constraints, self._team = K, constraints, constraints.B.team
        self._layout, self._interface = K.layout, K.interface
        self._starts = np.cumsum([0, *self._team.collect(len(constraints.keys))])
        self._own = slice(*self._starts[self._team.rank : self._team.rank + 2])
        modes = K.layout.subdomain_count * K.kernel.count
        self._held = np.zeros(modes + constraints.further.shape[1])
        self._held[pinned] = 1
        # A gluing row enters the fronts of at least two subdomains.
        entries = 2 * len(constraints.keys) - constraints.contact.scale.size
        self._payoff = Payoff(K.plan, K.layout.subdomain_count, entries, self._own_tree, self._team)
        self.factorisations = 0
        self.adopted = False  # whether a system has been factored

    def worth(self, taken: int, expected: float) -> bool:
        """Whether to factor a system that has `taken` some of its `expected` products."""
        return self._payoff.worth(taken, expected, self.adopted)

    def factor(self, U: csr_array, T: csr_array, D: Floats) -> None:
        """Factor the system with these blocks on this rank's contact rows."""
        contact, extended = self._constraints.contact, self._constraints.extended
        added = U.T @ diags_array(contact.compliance.ravel()) @ T
        added += diags_array(D + _ROW_COMPLIANCE)
        springs, added = self._constraints.equations, extended(added, 0)
        diagonal = np.zeros(added.shape[0])
        diagonal[springs.span] = springs.compliance
        shares = self._team.collect([extended(U, 1), extended(T, 1), added + diags_array(diagonal)])
        amplitudes = [eye_array(len(self._held))] * 2 + [diags_array(-self._held - _MODE_STIFFNESS)]
        U, T, added = (
            csr_array(block_diag([*(share[k] for share in shares), last]))
            for k, last in enumerate(amplitudes)
        )
        self._fronts.factor(Transformation(U, T, added, *(abs(U).sum(axis=k) > 0 for k in (0, 1))))
        self.factorisations += 1
        self.adopted = True

    def solve(self, r: Floats) -> Floats:
        (whole,) = self._team.join(r)
        return self._fronts.solve(np.append(whole, 0 * self._held))[self._own]

    @cached_property
    def _tree(self) -> list[TreeNode]:
        layout, constraints, team = self._layout, self._constraints, self._team
        in_contact = np.zeros(len(constraints.keys), bool)
        constraints.contact.part(in_contact)[:] = True
        holders = np.repeat(layout.holders(self._interface.copies)[0], layout.physics.components)
        entries, count = constraints.B.local.tocoo(), layout.subdomain_count
        # The directions of a contact row go together, even those that B leaves empty.
        groups = np.arange(len(constraints.keys))
        constraints.contact.part(groups)[:] = constraints.contact.part(groups)[:, :1]
        touched = constraints.B.with_ghosts(holders)[entries.col]
        pairs = distinct(groups[entries.row] * count + touched)
        share = csr_array((np.ones(len(pairs)), np.divmod(pairs, count)), (len(groups), count))
        share = share[groups].tocoo()
        empty = np.setdiff1d(np.arange(len(groups)), share.row)  # these go with the first subdomain
        row, column, contact = team.join(
            self._own.start + np.append(share.row, empty),
            np.append(share.col, 0 * empty),
            in_contact,
        )
        incidence = csr_array((np.ones(len(row)), (row, column)), (self._starts[-1], count))
        centres = team.sum(layout.centres())
        modes = layout.physics.mode_count
        return elimination_tree(incidence, contact, centres, modes, self._further)

    @cached_property
    def _further(self) -> csr_array:
        """All ranks' rows, on the further unknowns."""
        return csr_array(vstack(self._team.collect(self._constraints.further), format="csr"))

    @cached_property
    def _ranks(self) -> Ints:
        """The rank of each subdomain."""
        layout = self._layout
        own = np.bincount(join([b.indices for b in layout.batches]), None, layout.subdomain_count)
        return self._team.sum(own * self._team.rank).astype(np.int64)

    def _own_tree(self) -> tuple[list[TreeNode], Bools]:
        return self._tree, self._ranks[[node.subdomain for node in self._tree]] == self._team.rank

    @cached_property
    def _fronts(self) -> Fronts:
        K, B, team = self._K, self._constraints.B, self._team
        width, entries = self._layout.physics.components, B.with_all_columns(slice(None)).tocoo()
        first = K.interface.starts[team.rank] * width
        columns = entries.col
        row, column, values = team.route(
            slot_ranks(K.interface, columns // width),
            self._own.start + entries.row,
            columns,
            entries.data,
        )
        size = self._starts[-1] + len(self._held)
        by_column = csc_array((values, (row, column - first)), (size, B.width))

        # The leaves that hold a row take equal shares of its terms in the further unknowns.
        leaves = [np.append(n.pivots, n.rest) for n in self._tree if not n.children]
        shares, further = 1 / np.bincount(join(leaves), minlength=size), self._further
        first_further = size - further.shape[1]

        def leaf(node: TreeNode) -> Floats:
            columns, inverse, R = K.dense_operators(node.subdomain)
            unknowns = np.append(node.pivots, node.rest)
            Bs = csr_array(by_column[:, columns][unknowns])
            amplitudes = unknowns >= self._starts[-1]
            matrix = Bs @ (Bs @ inverse).T
            matrix[:, amplitudes & (unknowns < first_further)] = Bs @ R
            rows, others = unknowns[~amplitudes], unknowns >= first_further
            terms = further[rows][:, unknowns[others] - first_further].toarray()
            matrix[np.ix_(~amplitudes, others)] = shares[rows, None] * terms
            matrix[amplitudes] = matrix[:, amplitudes].T
            return np.asarray(matrix)

        return Fronts(self._tree, self._ranks, leaf, team)
