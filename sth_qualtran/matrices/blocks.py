"""Matrices of blocks: `block`, `dilation`, and bands or stencils whose weights are arrays."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from sth_qualtran.errors import InputError, brief, listed
from sth_qualtran.matrices.algebra import Kron, Sum, place, relaid
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.matrices.expanded import Expanded
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.values import AllZero, Weights, checked_vector, is_sequence, remembered

MAX_BLOCK_ROWS = 256


@attrs.frozen(slots=False)
class BlockMatrix(Expanded):
    """Σ kron(pattern, part), or with `is_interleaved` Σ kron(part, pattern).

    Attributes:
        terms: Each pattern, as the entries of a matrix of size `order`, and its part.
    """

    terms: tuple[tuple[Weights[tuple[int, int]], Matrix], ...]
    order: int
    is_interleaved: bool = False

    def _expanded(self) -> Matrix:
        pairs = ((Sparse(pattern, self.order), part) for pattern, part in self.terms)
        products = [Kron(*pair[:: -1 if self.is_interleaved else 1]) for pair in pairs]
        return (
            Sum(tuple((1 + 0j, product) for product in products)) if products[1:] else products[0]
        )

    def _adjoint(self) -> Matrix:
        terms = ((p.mirrored(lambda place: place[::-1]), part.adjoint()) for p, part in self.terms)
        return attrs.evolve(self, terms=tuple(terms))

    @remembered
    def norm_bounds(self) -> tuple[float, float]:
        """A block's norm is at most the whole's, which is at most that of the matrix of norms."""
        lower, upper = self.expansion.norm_bounds()
        norms, alone = np.zeros((self.order,) * 2), np.zeros((self.order,) * 2)
        for pattern, part in self.terms:
            least, most = part.norm_bounds()
            for where, weight in pattern.items():
                alone[where] = 0 if norms[where] else abs(weight) * least
                norms[where] += abs(weight) * most
        lower = max(lower, float(alone.max()))
        return lower, max(lower, min(upper, float(np.linalg.norm(norms / upper, 2)) * upper))

    def _resized(self, size: int) -> Matrix:
        return attrs.evolve(self, terms=tuple((p, part.resized(size)) for p, part in self.terms))


def block(blocks: Sequence[Sequence[Matrix | None]]) -> Matrix:
    """A matrix of blocks, as `numpy.block`. Those that share no row or column share one alpha.

    Args:
        blocks: Its rows, as many as each has blocks. None stands for zeros. All blocks have one
            size, unless they are all on the diagonal.

    >>> from sth_qualtran import Diagonal
    >>> block([[None, Diagonal([1])], [Diagonal([-2]), None]]).to_array()
    array([[ 0.,  1.],
           [-2.,  0.]])
    """
    rows = listed(blocks, "blocks", "rows", least=1, most=MAX_BLOCK_ROWS)
    parts = {
        (r, c): checked_matrix(part, f"Block ({r}, {c}), unless it is None,")
        for r, row in enumerate(rows)
        for c, part in enumerate(
            listed(row, f"Row {r}", "matrices or None", least=len(rows), most=len(rows))
        )
        if part is not None
    }
    if not parts:
        raise AllZero("Every block is None; give at least one matrix.")
    first = max(parts.values(), key=lambda part: not isinstance(part, Sparse))
    if any(part.size != first.size for part in parts.values()):
        return _along_the_diagonal(parts, len(rows))
    for where, part in parts.items():
        if not first.is_symbolic and part.layout != first.layout:
            parts[where] = relaid(part, first.axes)
    terms = tuple((Weights([(where, 1 + 0j)]), part) for where, part in parts.items())
    return BlockMatrix(terms, len(rows)) if rows[1:] else first


def _along_the_diagonal(parts: Mapping[tuple[int, int], Matrix], order: int) -> Matrix:
    sizes = [part.size for part in parts.values()]
    if list(parts) != [(i, i) for i in range(order)] or any(p.is_symbolic for p in parts.values()):
        raise InputError(
            f"The blocks have the sizes {brief(sizes)}; give them one size, with place(), or put "
            "one on each place of the diagonal and none off it."
        )
    starts = [sum(sizes[:i]) for i in range(order)]
    placed = (place(p, size=sum(sizes), row=s, column=s) for p, s in zip(parts.values(), starts))
    return Sum(tuple((1 + 0j, part) for part in placed))


def dilation(matrix: Matrix) -> Matrix:
    """The Hermitian [[0, A], [A†, 0]], with A's alpha. Its eigenvalues are ± A's singular values.

    Args:
        matrix: A.

    >>> from sth_qualtran import Diagonal
    >>> dilation(Diagonal([2j])).to_array()
    array([[0.+0.j, 0.+2.j],
           [0.-2.j, 0.+0.j]])
    """
    return block([[None, checked_matrix(matrix)], [matrix.adjoint(), None]])


def with_array_weights(
    family: Callable[..., Matrix], weights: Any, /, *grid: Any, **options: Any
) -> Matrix | None:
    """Σ kron(the family's matrix with a 1 at a key, that key's array), if any weight is one."""
    if isinstance(weights, Weights) or not isinstance(weights, Mapping):
        return None
    if not any(type(w) not in (float, complex) and _is_array(w) for w in weights.values()):
        return None
    provenance = {name: options.pop(name) for name in ("dropped", "notes") if name in options}
    arrays = {key: _checked_array(weight, key) for key, weight in weights.items()}
    if len(orders := sorted({len(array) for array in arrays.values()})) > 1:
        raise InputError(f"The weights are arrays of the sizes {orders}; give them one size.")
    family(dict.fromkeys(arrays, 1), *grid, **options)  # checks the keys of zero arrays too
    # Weights that are multiples of one array take one adder between them.
    bands: dict[Weights[tuple[int, int]], dict[Any, complex]] = {}
    for key, array in arrays.items():
        if array.any():
            scale = _scale(array)
            pattern = Weights((place, complex(v) / scale) for place, v in np.ndenumerate(array))
            bands.setdefault(pattern, {})[key] = scale
    if not bands:
        raise AllZero("The matrix is all zero; give at least one weight a nonzero entry.")
    terms = tuple((pattern, family(band, *grid, **options)) for pattern, band in bands.items())
    return BlockMatrix(terms, orders[0], is_interleaved=True, **provenance)


def _scale(array: np.ndarray) -> complex:
    """A divisor whose conjugate is that of the array's adjoint, so that a symmetry still shows."""
    size = float(np.abs(array).max())
    for unit in (1, 1j):
        if np.array_equal(turned := array / unit, turned.conj().T):
            first = turned[turned != 0][0]
            return unit * math.copysign(size, first.real or first.imag)
    return size


def _is_array(weight: Any) -> bool:
    return is_sequence(weight) and len(weight) > 0 and is_sequence(weight[0])


def _checked_array(weight: Any, key: Any) -> np.ndarray:
    weight = np.asarray(weight) if isinstance(weight, np.matrix) else weight
    name = f"The weight at {brief(key)}"
    rows = listed(weight, name, "rows, as for the other weights", least=1, most=MAX_BLOCK_ROWS)
    vectors = [checked_vector(row, f"Each row of the weight at {brief(key)}") for row in rows]
    if any(len(vector) != len(rows) for vector in vectors):
        raise InputError(f"{name} is {brief(weight)}; give a square array.")
    return np.array(vectors)
