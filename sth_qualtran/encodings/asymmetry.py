"""What it costs to take weights that differ by rounding as each other's conjugates.

Circuits load one of two such weights, or their mean, and so are exactly Hermitian where the matrix
is so only up to rounding.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import singledispatch
from operator import neg

from sth_qualtran.matrices.algebra import Composite, Sum
from sth_qualtran.matrices.banded import AntiBanded, Toeplitz
from sth_qualtran.matrices.base import MAX_HERMITIAN_SCAN, Matrix
from sth_qualtran.matrices.disjoint import hermitian_units
from sth_qualtran.matrices.expanded import Expanded
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.formula import FormulaMatrix
from sth_qualtran.matrices.grid import GridMatrix
from sth_qualtran.matrices.low_rank import Checkerboard, OuterProduct
from sth_qualtran.matrices.operator_sum import OperatorSum, dagger
from sth_qualtran.matrices.permutations import PermutationMatrix
from sth_qualtran.matrices.tree import BinaryTree
from sth_qualtran.matrices.values import ROUNDOFF, Key, is_close


def _gaps(
    weights: Mapping[Key, complex], mirror: Callable[[Key], Key]
) -> Iterator[tuple[Key, float]]:
    """How far each weight is from its mirror image's conjugate, where that is only rounding."""
    for key, weight in weights.items():
        partner = weights.get(mirror(key), 0j).conjugate()
        if weight != partner and is_close(weight, partner):
            yield key, abs(weight - partner)


def _of_weights(weights: Mapping[Key, complex], mirror: Callable[[Key], Key]) -> float:
    """For the weights of terms of norm at most 1."""
    return math.fsum(gap for _, gap in _gaps(weights, mirror)) / 2


def _of_entries(entries: Mapping[tuple[int, int], complex]) -> float:
    """The gaps are symmetric, so their norm is at most their largest sum over a column."""
    sums: dict[int, float] = defaultdict(float)
    # Real numbers on the diagonal have no gap, and may be a million.
    others = {place: v for place, v in entries.items() if v.imag or place[0] != place[1]}
    for (_, column), gap in _gaps(others, lambda place: place[::-1]):
        sums[column] += gap
    return max(sums.values(), default=0.0)


@singledispatch
def asymmetry(matrix: Matrix) -> float:
    """A bound on how far that moves the matrix, in spectral norm; 0 for exact conjugates."""
    if matrix.entry_count <= MAX_HERMITIAN_SCAN:
        return _of_entries(matrix.entries())
    return matrix.is_hermitian * ROUNDOFF / 2 * matrix.quick_norm


@asymmetry.register(PermutationMatrix | Checkerboard)
def _(matrix: Matrix) -> float:
    return 0.0


@asymmetry.register
def _(matrix: AntiBanded) -> float:
    return _of_weights(matrix.antidiagonals, int)


@asymmetry.register
def _(matrix: BinaryTree) -> float:
    # A node has at most three edges.
    return 3 * math.fsum(gap for _, gap in _gaps(dict(enumerate(matrix.weights)), int))


@asymmetry.register
def _(matrix: GridMatrix) -> float:
    return _of_weights(matrix.steps, matrix.opposite)


@asymmetry.register
def _(matrix: Toeplitz) -> float:
    return _of_weights(matrix.diagonals, neg)


@asymmetry.register
def _(matrix: Sparse) -> float:
    return _of_entries(matrix.values)


@asymmetry.register
def _(matrix: OperatorSum) -> float:
    if matrix.is_hermitian and not matrix.strings.is_self_adjoint(dagger):
        return _of_entries(matrix.entries())
    return _of_weights(matrix.strings, dagger)


@asymmetry.register
def _(matrix: OuterProduct) -> float:
    """The ket is taken as a multiple of the bra, and a real one if the matrix is Hermitian."""
    if (ratio := matrix.ratio) is None:
        return 0.0
    ket, bra = matrix.ket, matrix.bra
    moved = math.hypot(*(abs(ket.entry(i) - ratio * value) for i, value in bra.listed.items()))
    return (moved + matrix.is_hermitian * abs(ratio.imag) * bra.norm) * bra.norm


@asymmetry.register
def _(matrix: Composite) -> float:
    """That of the parts, and the whole's own if it is Hermitian where they are not."""
    inside = list(map(asymmetry, matrix.parts))
    moved = matrix._propagated(inside) if any(inside) else 0.0
    is_hidden = not all(part.is_hermitian for part in matrix.parts) and not _is_mirrored(matrix)
    return moved + (asymmetry.dispatch(Matrix)(matrix) if is_hidden and matrix.is_hermitian else 0)


@asymmetry.register
def _(matrix: Expanded) -> float:
    return asymmetry(matrix.expansion)


@asymmetry.register
def _(matrix: FormulaMatrix) -> float:
    """A real formula is exactly so. Otherwise its values were compared up to their rounding."""
    is_exact = not matrix.is_hermitian or (matrix.expression.is_real and not matrix.profiles[1:])
    return 0.0 if is_exact else ROUNDOFF / 2 * matrix.quick_norm


def _is_mirrored(matrix: Matrix) -> bool:
    """Whether it is Hermitian as written, each part that is not meeting its exact adjoint."""
    if isinstance(matrix, Sum):
        return hermitian_units(matrix.summands) is not None
    return getattr(matrix, "is_palindrome", False)
