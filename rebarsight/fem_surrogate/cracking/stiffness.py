"""The secant stiffness of a prism, averaged along its axis and factorised.

Both ends are planes of symmetry. Displacements in the section are then cosine series along the axis and the axial one
a sine series, and the harmonics do not interact: the 3-D system falls apart into one sparse 2-D system a harmonic.
All of those have one pattern, so they are factorised and solved side by side, a harmonic to each lane of the processor.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from rebarsight.core.arrays import Array
from rebarsight.core.compiled import single
from rebarsight.fem_surrogate.cracking.lanes import LANES, subtract_rows
from rebarsight.fem_surrogate.cracking.solid import Solid
from rebarsight.fem_surrogate.cracking.springs import Springs
from rebarsight.fem_surrogate.cracking.tensors import lean

_SHIFTS = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
"""Added to the diagonal, relative to it: the first with which rounding leaves every pivot positive.

The factor only steers the iteration, so a shift slows it and does not move the equilibrium.
"""


class PrismStiffness:
    """`held` is (points, 3): the directions in which a point's displacement is imposed on every plane."""

    def __init__(self, solid: Solid, springs: Sequence[Springs], held: Array) -> None:
        self._solid, self._springs, self._held = solid, springs, held.ravel()
        layers = solid.layers
        planes, orders = np.arange(layers + 1), np.arange(-((layers + 1) // -LANES) * LANES)
        numbers = np.pi * np.minimum(orders, layers) / layers
        phase = np.outer(planes, numbers)
        waves = np.array([np.cos(phase), np.cos(phase), np.sin(phase).round(12)])
        self._waves = (waves * np.sqrt(np.where(orders % layers, 2, 1) / layers) * (orders <= layers)).astype(single)
        bending = (2 - 2 * np.cos(numbers)) ** 2
        self._mix = np.array([np.ones_like(numbers), np.cos(numbers), np.sin(numbers), orders == 0, bending], single)

        unknowns = (3 * solid.quads[:, :, None] + np.arange(3)).reshape(-1, 12)
        self._rank, self._starts, self._rows = _pattern(solid.quads, springs, len(held))
        self._keys = np.repeat(np.arange(held.size), np.diff(self._starts)) * held.size + self._rows
        self._kept, self._places = self._find(*np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :]))
        self._spring_maps = [self._spring_map(one.stretch) for one in springs]
        self._factor = np.empty((len(self._rows), len(orders)), single)

    def factorise(self, displacement: Array, level: float) -> None:
        """Take the stiffness of this state."""
        blocks = self._solid.stiffness(displacement)
        axial = np.arange(12) % 3 == 2
        turn = (axial.astype(int) - axial[:, None]).astype(single)
        parts = np.zeros((len(self._rows), len(self._mix)), single)
        coupling = 2 * blocks[:, :12, 12:]
        for index, part in enumerate(
            [blocks[:, :12, :12] + blocks[:, 12:, 12:], coupling * (turn == 0), coupling * turn]
        ):
            parts[:, index] = np.bincount(self._places, part[self._kept], len(parts))
        for springs, spring_map in zip(self._springs, self._spring_maps, strict=True):
            parts[:, 0] += spring_map @ springs.stiffness(displacement, level)
            if springs.bending_n_mm:
                parts[:, 4] += spring_map @ np.full(spring_map.shape[1], springs.bending_n_mm)
        diagonal = self._starts[self._rank]
        unshifted = parts[diagonal, 0]
        for shift in _SHIFTS:
            parts[diagonal, 0] = unshifted * (1 + shift) + self._held
            parts[diagonal[2::3], 3] = parts[diagonal[2::3], 0]  # The first sine is zero; left alone, it would slide.
            np.matmul(parts, self._mix, out=self._factor)
            if _cholesky(self._starts, self._rows, self._factor):
                break

    def solve(self, forces: Array) -> Array:
        """The displacement under these forces. Forces in held directions are ignored."""
        harmonics = np.empty((len(forces), 3, self._factor.shape[1]), single)
        np.matmul(forces.transpose(1, 0, 2), self._waves, out=harmonics.transpose(1, 0, 2))
        rows = harmonics.reshape(len(self._rank), -1)
        rows[self._held] = 0
        _substitute(self._starts, self._rows, self._factor, self._rank, rows, np.empty_like(rows))
        moved = np.empty_like(forces)
        np.matmul(harmonics.transpose(1, 0, 2), self._waves.mT, out=moved.transpose(1, 0, 2))
        return moved

    def _find(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Which of these entries the factor stores, and where."""
        kept = (self._rank[rows] >= self._rank[columns]) & ~self._held[rows] & ~self._held[columns]
        return kept, np.searchsorted(self._keys, (self._rank[columns] * len(self._rank) + self._rank[rows])[kept])

    def _spring_map(self, stretch: sparse.csr_matrix) -> sparse.csc_matrix:
        """The matrix from the springs' stiffnesses to the factor's entries."""
        terms = stretch.tocoo()
        member = sparse.csr_matrix((np.ones(terms.nnz), (np.arange(terms.nnz), terms.row)))
        first, second = (member @ member.T).nonzero()
        kept, places = self._find(terms.col[first], terms.col[second])
        products = (terms.data[first] * terms.data[second])[kept]
        return sparse.csc_matrix((products, (places, terms.row[first][kept])), (len(self._rows), stretch.shape[0]))


def _pattern(quads: Array, springs: Sequence[Springs], points: int) -> tuple[Array, Array, Array]:
    """Each unknown's turn in a minimum-degree order, and the column starts and rows of the Cholesky factor."""
    elements = sparse.csr_matrix(
        (np.ones(quads.size), quads.ravel(), 4 * np.arange(len(quads) + 1)), (len(quads), points)
    )
    of_point = sparse.kron(sparse.identity(points), np.ones((3, 1)))
    joined = sparse.vstack([elements, *(abs(one.stretch).sign() @ of_point for one in springs)])
    graph = joined.T @ joined
    # No entry of this matrix's factor cancels, so SuperLU's factor shows the whole pattern.
    model = sparse.diags(np.ravel(graph.sum(1)) + 1) - graph
    lu = splu(model.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    lower = sparse.tril(sparse.kron(lu.L != 0, np.ones((3, 3))), format="csc")
    lower.sort_indices()
    rank = (3 * lu.perm_c.astype(np.int64)[:, None] + np.arange(3)).ravel()
    return rank, lower.indptr.astype(np.uint32), lower.indices.astype(np.uint32)


@lean
def _cholesky(starts: Array, rows: Array, values: Array) -> bool:
    """Factorise in place, leaving the reciprocal of each diagonal entry. Returns whether every pivot was positive."""
    lanes, positive = values.shape[1], True
    for column in range(len(starts) - 1):
        first, last = np.intp(starts[column]), np.intp(starts[column + 1])
        for lane in range(lanes):
            positive &= values[first, lane] > 0
            values[first, lane] = single(1) / math.sqrt(abs(values[first, lane]))
        for entry in range(first + 1, last):
            for lane in range(lanes):
                value = values[entry, lane] * values[first, lane]
                values[entry, lane] = value if abs(value) > single(1e-9) else single(0)  # Subnormals are slow.
        for entry in range(first + 1, last):
            target = np.intp(starts[rows[entry]])
            for below in range(entry, last):
                while rows[target] != rows[below]:
                    target += 1
                subtract_rows(values, target, values, entry, values, below)
    return positive


@lean
def _substitute(starts: Array, rows: Array, factor: Array, rank: Array, loads: Array, x: Array) -> None:
    """Solve in place, forward and then backward. `x` is scratch."""
    for unknown in range(len(rank)):
        for lane in range(x.shape[1]):
            x[rank[unknown], lane] = loads[unknown, lane]
    for column in range(len(rank)):
        for lane in range(x.shape[1]):
            x[column, lane] *= factor[starts[column], lane]
        for entry in range(starts[column] + 1, starts[column + 1]):
            subtract_rows(x, rows[entry], factor, entry, x, column)
    for column in range(len(rank) - 1, -1, -1):
        for entry in range(starts[column] + 1, starts[column + 1]):
            subtract_rows(x, column, factor, entry, x, rows[entry])
        for lane in range(x.shape[1]):
            x[column, lane] *= factor[starts[column], lane]
    for unknown in range(len(rank)):
        for lane in range(x.shape[1]):
            loads[unknown, lane] = x[rank[unknown], lane]
