"""Sums, scalar multiples, Kronecker products, and blocks inside larger matrices."""

import abc
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import cycle
from random import Random
from typing import Any

import attrs

from sth_qualtran.diagrams.diagram import Piece
from sth_qualtran.diagrams.index import Index
from sth_qualtran.errors import InputError, brief, integer
from sth_qualtran.matrices.base import (
    MAX_HERMITIAN_SCAN,
    Matrix,
    checked_matrix,
    largest_column_norm,
)
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.naming import weight_text
from sth_qualtran.matrices.sampling import MAX_SAMPLE, interleaved
from sth_qualtran.matrices.small_terms import SmallTerm, bounded_term, keys_of_part, of_part
from sth_qualtran.matrices.values import (
    LEAST_NORM,
    MOST_NORM,
    ROUNDOFF,
    AllZero,
    Weights,
    check_norm,
    checked_size,
    exact_sum,
    magnitude,
    remembered,
)

_MAX_RELAID_ENTRIES = 2**22
# A Kronecker product with more pairs of terms is described by the sum of each side.
_MAX_PRODUCT_PIECES = 1024
_LEAST_DOUBLE = math.ulp(0)
# Every rule recurses through the parts, and so does every circuit.
MAX_NESTING = 48
# A product that was built factor by factor is regrouped when it nests deeper than this.
_MAX_CHAIN = 16
# Summands whose norms are this many times the sum's may have cancelled, uncovering their rounding.
_CANCELLATION = 16


class Composite(Matrix):
    """A matrix made of others."""

    def __attrs_post_init__(self) -> None:
        if self.nesting > MAX_NESTING:
            raise InputError(
                f"The parts of the {self} nest {self.nesting} deep and the limit is {MAX_NESTING}; "
                "list an inner part with from_array(part.to_sparse())."
            )
        if not (self.quick_norm <= MOST_NORM and self.deviation <= MOST_NORM):
            check_norm(math.inf, f"The {self}")


@attrs.frozen(slots=False)
class Sum(Composite):
    """Σ weight · matrix over matrices of one layout. Build it with `+` and `*`."""

    summands: tuple[tuple[complex, Matrix], ...]

    @property
    def axes(self) -> tuple[int, ...]:
        return self.summands[0][1].axes

    def _caption(self) -> str:
        return " + ".join(
            f"{weight_text(weight)} × " * (weight != 1) + part.title(sized=False)
            for weight, part in self.summands
        )

    def _propagated(self, deviations: list[float]) -> float:
        return sum(abs(weight) * moved for (weight, _), moved in zip(self.summands, deviations))

    @cached_property
    def quick_norm(self) -> float:
        return sum(magnitude(weight) * part.quick_norm for weight, part in self.summands)

    @property
    def column_weight(self) -> int:
        return sum(part.column_weight for part in self.parts)

    @property
    def entry_count(self) -> int:
        return sum(part.entry_count for part in self.parts)

    def _column(self, column: int) -> Mapping[int, complex]:
        return Weights(
            (row, weight * value)
            for weight, matrix in self.summands
            for row, value in matrix._column(column).items()
        )

    def _entry(self, row: int, column: int) -> complex:
        return exact_sum(weight * matrix._entry(row, column) for weight, matrix in self.summands)

    def _entries(self) -> Iterator[tuple[tuple[int, int], complex]]:
        totals = Weights(
            (place, weight * value)
            for weight, matrix in self.summands
            for place, value in matrix._entries()
        )
        return iter(totals.items())

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        return [piece.times(w) for w, part in self.summands for piece in part._pieces(row, column)]

    def _is_hermitian(self) -> bool:
        unpaired = Weights((m, w) for w, m in self.summands if w.imag or not m.is_hermitian)
        if not unpaired.is_self_adjoint(lambda m: m if m.is_hermitian else m.adjoint()):
            return super()._is_hermitian()
        if self.is_symbolic or self.entry_count > MAX_HERMITIAN_SCAN:
            return True
        lower, upper = self.norm_bounds()
        return upper <= _CANCELLATION * lower or super()._is_hermitian()

    @remembered
    def norm_bounds(self) -> tuple[float, float]:
        self._require_concrete()
        bounds = [[abs(w) * bound for bound in matrix.norm_bounds()] for w, matrix in self.summands]
        upper = sum(high for _, high in bounds)
        excess = max(low - (upper - high) for low, high in bounds)
        # A difference of two bounds that nearly cancel is only their rounding.
        lower = excess if excess > 1000 * ROUNDOFF * upper else 0.0
        return max(lower, largest_column_norm(self)), upper

    def _adjoint(self) -> Matrix:
        return Sum(tuple((w.conjugate(), matrix.adjoint()) for w, matrix in self.summands))

    def _times(self, factor: complex) -> Matrix:
        for weight, part in self.summands:
            if weight != 1:
                check_norm(magnitude(factor) * abs(weight), f"The factor on the {part}")
        return Sum(tuple(_weighted(matrix, factor * w) for w, matrix in self.summands))

    def _resized(self, size: int) -> Matrix:
        return self._with_parts(lambda part: part.resized(size), dropped=0.0)

    def _split_identity(self) -> tuple[float, Matrix | None]:
        splits = [(w, *((0.0, m) if w.imag else m._split_identity())) for w, m in self.summands]
        rests = tuple((w, rest) for w, _, rest in splits if rest is not None)
        return sum(w.real * shift for w, shift, _ in splits), Sum(rests) if rests else None

    def _small_terms(self, bound: float, surely: bool) -> list[SmallTerm]:
        terms = []
        for index, (weight, part) in enumerate(self.summands):
            size = abs(weight)
            whole = bounded_term(f"the part {part}", None, part.norm_bounds(), bound / size, surely)
            terms += of_part(index, whole or part._small_terms(bound / size, surely), size, size)
        return terms

    def _without(self, keys: set[Any]) -> Matrix | None:
        rests = ((w, _part_without(i, part, keys)) for i, (w, part) in enumerate(self.summands))
        kept = [(weight, rest) for weight, rest in rests if rest is not None]
        return _total(kept) if kept else None

    def split_remainder(self) -> tuple[Matrix, complex, Matrix | None]:
        match self.summands:
            case [(factor, structure)]:
                return structure, factor, None
            case [(factor, structure), (1, Sparse() as remainder)]:
                return structure, factor, remainder
        return self, 1, None

    def _edge_cases(self, rng: Random) -> list[int]:
        return interleaved([part.sample_columns(rng) for part in self.parts])


@attrs.frozen(slots=False)
class Kron(Composite):
    """`left` ⊗ `right`, with `left` on the top qubits. Build it with `kron`."""

    left: Matrix
    right: Matrix

    def __attrs_post_init__(self) -> None:
        if not self.is_symbolic:
            checked_size(self.size)
        super().__attrs_post_init__()

    @cached_property
    def axes(self) -> tuple[int, ...]:
        return self.left.axes + self.right.axes

    @cached_property
    def size(self) -> Any:
        return self.left.size * self.right.size

    @cached_property
    def quick_norm(self) -> float:
        return self.left.quick_norm * self.right.quick_norm

    def _propagated(self, deviations: list[float]) -> float:
        left, right = deviations
        left_norm, right_norm = map(upper_norm, self.parts)
        return left * right_norm + right * left_norm + left * right

    @property
    def column_weight(self) -> int:
        return self.left.column_weight * self.right.column_weight

    @property
    def entry_count(self) -> int:
        return self.left.entry_count * self.right.entry_count

    def _column(self, column: int) -> Mapping[int, complex]:
        stride = self.right.size
        inner = self.right._column(column % stride)
        return {
            top * stride + bottom: a * b
            for top, a in self.left._column(column // stride).items()
            for bottom, b in inner.items()
        }

    def _entry(self, row: int, column: int) -> complex:
        stride = self.right.size
        outer = self.left._entry(row // stride, column // stride)
        return outer * self.right._entry(row % stride, column % stride)

    def _entries(self) -> Iterator[tuple[tuple[int, int], complex]]:
        stride, inner = self.right.size, list(self.right._entries())
        for (row, column), a in self.left._entries():
            yield from (((row * stride + r, column * stride + c), a * b) for (r, c), b in inner)

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        widths = [part.qubits for part in self.parts]
        fields = zip(self.parts, row.split(widths), column.split(widths))
        sides = [part._pieces(r, c) for part, r, c in fields]
        if math.prod(map(len, sides)) > _MAX_PRODUCT_PIECES:
            sides = [
                [Piece(row.space.sum(piece.diagram for piece in side), part.norm_bounds()[1])]
                for side, part in zip(sides, self.parts)
            ]
        return [Piece(a.diagram * b.diagram, a.norm * b.norm) for a in sides[0] for b in sides[1]]

    def _is_hermitian(self) -> bool:
        return all(part.is_hermitian for part in self.parts) or super()._is_hermitian()

    @remembered
    def norm_bounds(self) -> tuple[float, float]:
        lower, upper = map(math.prod, zip(self.left.norm_bounds(), self.right.norm_bounds()))
        return lower, upper

    def _adjoint(self) -> Matrix:
        return Kron(self.left.adjoint(), self.right.adjoint())

    def _small_terms(self, bound: float, surely: bool) -> list[SmallTerm]:
        # Without a in L and b in R, the product moves by a ⊗ R + L ⊗ b − a ⊗ b. While the first two
        # are within `bound` together, this factor on them covers the third.
        both = 1 + bound / (self.norm_bounds()[1] or LEAST_NORM) / 4
        terms = []
        for index, (part, other) in enumerate([self.parts, self.parts[::-1]]):
            lower, upper = other.norm_bounds()
            least = upper if surely else lower or upper
            terms += of_part(index, part._small_terms(bound / least, surely), lower, upper * both)
        return terms

    def _without(self, keys: set[Any]) -> Matrix | None:
        left, right = (_part_without(index, part, keys) for index, part in enumerate(self.parts))
        return left and right and Kron(left, right)

    def _edge_cases(self, rng: Random) -> list[int]:
        tops, bottoms = (part.sample_columns(rng) for part in self.parts)
        pairs = zip(range(len(tops) + len(bottoms)), cycle(tops), cycle(bottoms))
        return [top * self.right.size + bottom for _, top, bottom in pairs]


class Rearranged(Composite):
    """The first of its `parts` with rows and columns moved, which keeps the norm."""

    @property
    def column_weight(self) -> int:
        return self.parts[0].column_weight

    def norm_bounds(self) -> tuple[float, float]:
        return self.parts[0].norm_bounds()

    @property
    def quick_norm(self) -> float:
        return self.parts[0].quick_norm

    def _propagated(self, deviations: list[float]) -> float:
        inner, *moves = deviations
        # (U + E)† A (U + E) − U† A U, for a permutation U that is itself known only to within E.
        spread = sum(moved * (2 + moved) for moved in moves)
        return inner + (spread and spread * (upper_norm(self.parts[0]) + inner))

    def _small_terms(self, bound: float, surely: bool) -> list[SmallTerm]:
        return self.parts[0]._small_terms(bound, surely)

    def _without(self, keys: set[Any]) -> Matrix | None:
        rest = self.parts[0]._without(keys)
        return rest and self._around(rest)

    @abc.abstractmethod
    def _around(self, inner: Matrix) -> Matrix:
        """Another matrix, moved in the same way."""


@attrs.frozen(slots=False)
class Placed(Rearranged):
    """A block whose top-left entry is at (`row`, `start`) of a zero matrix. See `place`."""

    block: Matrix
    size: int
    row: int
    start: int  # the first column; `column` is the method that every matrix has

    @property
    def entry_count(self) -> int:
        return self.block.entry_count

    def _column(self, column: int) -> Mapping[int, complex]:
        if not 0 <= column - self.start < self.block.size:
            return {}
        return {self.row + r: value for r, value in self.block._column(column - self.start).items()}

    def _entry(self, row: int, column: int) -> complex:
        inside = (row - self.row, column - self.start)
        return self.block._entry(*inside) if all(0 <= i < self.block.size for i in inside) else 0j

    def _entries(self) -> Iterator[tuple[tuple[int, int], complex]]:
        return (((self.row + r, self.start + c), v) for (r, c), v in self.block._entries())

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        size, width = self.block.size, self.block.qubits
        inside = row.is_within(self.row, self.row + size)
        inside &= column.is_within(self.start, self.start + size)
        pieces = self.block._pieces(
            (row - self.row).resized(width), (column - self.start).resized(width)
        )
        return [Piece(diagram * row.space.indicator(inside), norm) for diagram, norm in pieces]

    def _is_hermitian(self) -> bool:
        return self.block.is_hermitian if self.row == self.start else super()._is_hermitian()

    def _adjoint(self) -> Matrix:
        return Placed(self.block.adjoint(), self.size, self.start, self.row)

    def _around(self, inner: Matrix) -> Matrix:
        return Placed(inner, self.size, self.row, self.start)

    def _edge_cases(self, rng: Random) -> list[int]:
        inside = self.block.sample_columns(rng)[:MAX_SAMPLE]
        return [self.start + column for column in (*inside, -1, self.block.size)]


def scale(matrix: Matrix, factor: complex) -> Matrix:
    """`factor` · `matrix`, in the matrix's own family where it has room for a factor."""
    if not factor:
        raise InputError("The factor is 0, so the matrix is all zero; use a nonzero factor.")
    if factor == 1:
        return matrix
    size = magnitude(factor)
    if size != 1:
        check_norm(size * matrix.quick_norm, f"The {matrix}, scaled by {size:.3g},")
    if (scaled := matrix._times(factor)) is None:
        return Sum(((factor, matrix),))
    scaled = scaled.annotated(dropped=size * matrix.dropped)
    if size < 1 and not matrix.parts and (lost := matrix.terms_under(_LEAST_DOUBLE / size / 2)):
        note = f"Scaling by {size:.3g} took {lost[-1].name} and any smaller ones below a double."
        return scaled.annotated(dropped=scaled.dropped + len(lost) * _LEAST_DOUBLE, notes=[note])
    return scaled


def add(left: Matrix, right: Matrix) -> Matrix:
    """`left` + `right`, with summands of one family merged."""
    left, right = on_one_layout(left, right, "add")
    summands = list(_summands(left))
    unattached = sum(matrix.dropped for matrix in (left, right) if isinstance(matrix, Sum))
    for weight, matrix in _summands(right):
        unattached += _absorb(summands, weight, matrix)
    if not summands:
        raise AllZero("The sum is all zero; leave out the summands that cancel.")
    total = _total(summands)
    return total.annotated(dropped=total.dropped + unattached)


def kron(*factors: Matrix) -> Matrix:
    """A ⊗ B ⊗ ..., as `numpy.kron`. Each factor is padded on its own qubits.

    Args:
        factors: One or more matrices, the first on the top qubits.

    >>> from sth_qualtran import Diagonal
    >>> kron(Diagonal([1, 2]), Diagonal([1, 10])).to_array().diagonal()
    array([ 1., 10.,  2., 20.])
    """
    if not factors:
        raise InputError("kron got no matrix; give at least one.")
    product = _balanced([checked_matrix(factor, "A factor") for factor in factors])
    return _balanced(_factors(product)) if product.nesting > _MAX_CHAIN else product


def _balanced(factors: Sequence[Matrix]) -> Matrix:
    """The product as a tree of least depth; each level halves the error that a factor may have."""
    if len(factors) == 1:
        return factors[0]
    middle = (len(factors) + 1) // 2
    product = Kron(_balanced(factors[:middle]), _balanced(factors[middle:]))
    check_norm(product.quick_norm, f"The {product}")
    return product


def _factors(matrix: Matrix) -> list[Matrix]:
    if not isinstance(matrix, Kron) or matrix.dropped:
        return [matrix]
    return _factors(matrix.left) + _factors(matrix.right)


def place(block: Matrix, *, size: int, row: int = 0, column: int = 0) -> Matrix:
    """A block inside a zero matrix: entry (row + r, column + c) is block[r, c].

    Args:
        block: The matrix to place.
        size: The size of the result; the block must fit.
        row: The row of the block's top-left entry.
        column: Its column.

    >>> from sth_qualtran import Diagonal
    >>> place(Diagonal([1, 2]), size=3, column=1).to_array()
    array([[0., 1., 0.],
           [0., 0., 2.],
           [0., 0., 0.]])
    """
    size = checked_size(integer(size, "size"))
    row, column = integer(row, "row", least=0), integer(column, "column", least=0)
    if len(checked_matrix(block, "The block").layout) > 1:
        block = relaid(block, (block.size,))
    if max(row, column) + block.size > size:
        raise InputError(
            f"A block of size {brief(block.size)} at ({brief(row)}, {brief(column)}) does not fit "
            f"in size {brief(size)}; use a size of at least {brief(max(row, column) + block.size)}."
        )
    return Placed(block, size, row, column)


def _total(summands: list[tuple[complex, Matrix]]) -> Matrix:
    alone = len(summands) == 1 and summands[0][0] == 1
    return summands[0][1] if alone else Sum(tuple(summands))


def _part_without(index: int, part: Matrix, keys: set[Any]) -> Matrix | None:
    """A part without its terms among `keys`, where the key None stands for all of it."""
    own = keys_of_part(index, keys)
    return None if None in own else part._without(own) if own else part


def upper_norm(matrix: Matrix) -> float:
    return matrix.quick_norm if matrix.is_symbolic else matrix.norm_bounds()[1]


def _summands(matrix: Matrix) -> tuple[tuple[complex, Matrix], ...]:
    return matrix.summands if isinstance(matrix, Sum) else ((1 + 0j, matrix),)


def _weighted(matrix: Matrix, weight: complex) -> tuple[complex, Matrix]:
    """`weight` · `matrix` as a summand, with the weight inside the matrix if it can go there."""
    scaled = scale(matrix, weight)
    return (weight, matrix) if isinstance(scaled, Sum) else (1 + 0j, scaled)


def _absorb(summands: list[tuple[complex, Matrix]], weight: complex, matrix: Matrix) -> float:
    """Adds a summand to the list, in place: it cancels one, merges with one, or is appended.

    Returns:
        The deviation that the list no longer carries. Equal parts may have been rounded unequally.
    """
    for i, (known_weight, known) in enumerate(summands):
        try:
            merged = _merged(known_weight, known, weight, matrix)
        except AllZero:
            del summands[i]
            return abs(known_weight) * known.deviation + abs(weight) * matrix.deviation
        if merged is not None:
            summands[i] = merged
            before = abs(known_weight) * known.deviation + abs(weight) * matrix.deviation
            return max(0.0, before - abs(merged[0]) * merged[1].deviation)
    summands.append((weight, matrix))
    return 0.0


def _merged(a: complex, left: Matrix, b: complex, right: Matrix) -> tuple[complex, Matrix] | None:
    """a · left + b · right as one summand, if it is one; raises `AllZero` if they cancel."""
    if a == b == 1 and (total := left._plus(right)) is not None:
        return a, total.annotated(dropped=left.deviation + right.deviation)
    if left == right and a + b:
        return a + b, left
    if left == right or (type(left) is type(right) and _weighted(left, -a) == (b, right)):
        raise AllZero("The summands cancel.")
    return None


def on_one_layout(left: Matrix, right: Matrix, verb: str) -> tuple[Matrix, Matrix]:
    """Both on one layout: a `Sparse` one, or else the one with fewer entries, is laid out anew."""
    if left.size != right.size:
        raise InputError(
            f"Cannot {verb} sizes {brief(left.size)} and {brief(right.size)}; "
            "put the smaller inside a larger one with place()."
        )
    if left.is_symbolic or left.layout == right.layout:
        return left, right
    left_rank, right_rank = ((isinstance(m, Sparse), -m.entry_count) for m in (left, right))
    if left_rank > right_rank:
        return relaid(left, right.axes), right
    return left, relaid(right, left.axes)


def relaid(matrix: Matrix, axes: tuple[int, ...]) -> Sparse:
    """`matrix` entry by entry, with its rows laid out on `axes`."""
    entries = matrix.entries(_MAX_RELAID_ENTRIES)
    return Sparse(entries, matrix.size, shape=axes, dropped=matrix.deviation)
