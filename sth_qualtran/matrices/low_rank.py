"""Outer products of states, and checkerboards."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from random import Random
from typing import Any

import attrs

from sth_qualtran.diagrams.diagram import Diagram, Piece
from sth_qualtran.diagrams.index import Index, tabulated
from sth_qualtran.errors import InputError, brief, finite, integer
from sth_qualtran.matrices.base import MAX_ENTRIES, Matrix
from sth_qualtran.matrices.sampling import sample
from sth_qualtran.matrices.small_terms import SmallTerm, bounded_term
from sth_qualtran.matrices.values import (
    LEAST_NORM,
    MOST_NORM,
    AllZero,
    Weights,
    check_norm,
    check_total,
    checked_size,
    checked_vector,
    checked_weights,
    is_close,
    is_symbolic,
    magnitude,
)

# Entries of size 1/size and norms of size `size` must both fit in a double.
_MAX_DENSE_BITS = 960


def _checked_dense_size(size: Any) -> Any:
    size = checked_size(size)
    if not is_symbolic(size) and size > 1 << _MAX_DENSE_BITS:
        raise InputError(f"size is {brief(size)}; a dense matrix stops at 2^{_MAX_DENSE_BITS}.")
    return size


@attrs.frozen
class State:
    """A vector Σ ψ[i] |i> for `OuterProduct` that need not be listed in full.

    Build it with `State.uniform`, `State.basis` or `State.sparse`, which check their input.

    Args:
        size: The number of entries.
        listed: The nonzero entries by index; empty if `fill` is given.
        fill: The value of every entry, or 0 if they are listed.

    >>> OuterProduct(State.basis(0, 2**40), State.uniform(2**40)).entry(0, 7) * 2**20
    (1+0j)
    """

    size: int
    listed: Weights[int]
    fill: complex = 0j

    def __attrs_post_init__(self) -> None:
        size = checked_size(integer(self.size, "size"))
        fill = finite(self.fill, "fill")
        if not isinstance(self.listed, Mapping) or bool(fill) == bool(self.listed):
            raise InputError("Give a State either its listed entries or a fill; see State.sparse.")

        def checked_index(index: Any) -> int:
            if integer(index, "An index", least=0) >= size:
                raise InputError(f"Index {brief(index)} is outside a state of size {brief(size)}.")
            return int(index)

        if fill:
            check_total([magnitude(fill) * math.sqrt(_checked_dense_size(size))])
        listed = Weights(()) if fill else checked_weights(self.listed, "amplitude", checked_index)
        for name, value in (("size", size), ("listed", listed), ("fill", fill)):
            object.__setattr__(self, name, value)

    @classmethod
    def uniform(cls, size: int) -> State:
        """Σ |i> / √size.

        Args:
            size: The number of entries.

        >>> State.uniform(4).entry(3)
        (0.5+0j)
        """
        size = _checked_dense_size(integer(size, "size"))
        return cls(size, Weights(()), complex(1 / math.sqrt(size)))

    @classmethod
    def basis(cls, index: int, size: int) -> State:
        """The state |index>.

        Args:
            index: From 0 to size − 1.
            size: The number of entries.

        >>> State.basis(2, size=4).nonzero()
        {2: 1.0}
        """
        return cls.sparse({integer(index, "index"): 1}, size)

    @classmethod
    def sparse(cls, amplitudes: Mapping[int, complex], size: int) -> State:
        """Σ amplitudes[i] |i>, not normalised.

        Args:
            amplitudes: The nonzero entries by index.
            size: The number of entries.

        >>> State.sparse({0: 3, 9: 4j}, size=10).norm
        5.0
        """
        return cls(size, checked_weights(amplitudes, "amplitude", lambda index: index))

    @property
    def norm(self) -> float:
        """The Euclidean norm."""
        if self.fill:
            return abs(self.fill) * math.sqrt(self.size)
        return math.hypot(*map(abs, self.listed.values()))

    @property
    def count(self) -> int:
        """The number of nonzero entries."""
        return self.size if self.fill else len(self.listed)

    def entry(self, index: int) -> complex:
        """ψ[index]."""
        if not 0 <= integer(index, "index") < self.size:
            raise InputError(f"Index {brief(index)} is outside a state of size {brief(self.size)}.")
        return complex(self.fill or self.listed.get(index, 0))

    def nonzero(self) -> Mapping[int, complex]:
        """The nonzero entries by index."""
        if self.count > MAX_ENTRIES:
            raise InputError(
                f"The state has {brief(self.count)} entries and the limit for listing them is "
                f"{MAX_ENTRIES:,}; read single ones with entry(index)."
            )
        return dict.fromkeys(range(self.size), self.fill) if self.fill else self.listed

    def conjugate(self) -> State:
        return State(self.size, self.listed.conjugate(), self.fill.conjugate())

    def _diagram(self, index: Index) -> Diagram:
        if self.fill:
            return index.space.indicator(index.is_below(self.size)) * self.fill
        return tabulated([index], {(i,): value for i, value in self.listed.items()})


def as_state(given: Any, name: str = "A state") -> State:
    """A `State` as it is, or one with the entries of a list."""
    if isinstance(given, State):
        return given
    entries = checked_vector(given, name)
    if entries[0] and len(set(entries)) == 1:
        return State(len(entries), Weights(()), entries[0])
    return State.sparse(dict(enumerate(entries)), len(entries))


@attrs.frozen(slots=False)
class OuterProduct(Matrix):
    """|ket><bra|, that is `numpy.outer(ket, conj(bra))`.

    Args:
        ket: A list of numbers, or a `State`. It need not be normalised.
        bra: Likewise, of the same length.

    >>> OuterProduct([1, 2], [1, 1j]).to_array()
    array([[1.+0.j, 0.-1.j],
           [2.+0.j, 0.-2.j]])
    """

    ket: State = attrs.field(converter=as_state)
    bra: State = attrs.field(converter=as_state)

    def __attrs_post_init__(self) -> None:
        if self.ket.size != self.bra.size:
            raise InputError(
                f"ket has {brief(self.ket.size)} entries and bra {brief(self.bra.size)}; "
                "pad the shorter with zeros."
            )
        check_norm(self.ket.norm * self.bra.norm, "The product of ket and bra")

    @classmethod
    def density(cls, state: Any) -> OuterProduct:
        """The pure-state density matrix |ψ><ψ|.

        Args:
            state: ψ, as a list of numbers or a `State`. It is not normalised here.

        >>> OuterProduct.density([1, 2j]).entry(1, 1)
        (4+0j)
        """
        return cls(state, state)

    @classmethod
    def pseudo_covariance(cls, state: Any) -> OuterProduct:
        """ψψᵀ, with no conjugation.

        Args:
            state: ψ, as a list of numbers or a `State`.

        >>> OuterProduct.pseudo_covariance([1, 2j]).entry(1, 1)
        (-4+0j)
        """
        return cls(state, as_state(state).conjugate())

    @classmethod
    def from_column(cls, values: Any, index: int) -> OuterProduct:
        """Σ values[r] |r><index|: a matrix with one nonzero column.

        Args:
            values: A list of numbers, or a `State`.
            index: The column that holds them.

        >>> OuterProduct.from_column([3, 4], 1).to_array()
        array([[0., 3.],
               [0., 4.]])
        """
        return cls(values, State.basis(index, as_state(values).size))

    @classmethod
    def from_row(cls, values: Any, index: int) -> OuterProduct:
        """Σ values[c] |index><c|: a matrix with one nonzero row.

        Args:
            values: A list of numbers, or a `State`.
            index: The row that holds them.

        >>> OuterProduct.from_row([3, 4], 1).to_array()
        array([[0., 0.],
               [3., 4.]])
        """
        return cls(State.basis(index, as_state(values).size), as_state(values).conjugate())

    @cached_property
    def size(self) -> int:
        return self.ket.size

    @property
    def column_weight(self) -> int:
        return self.ket.count

    @property
    def entry_count(self) -> int:
        return self.ket.count * self.bra.count

    def _column(self, column: int) -> Mapping[int, complex]:
        factor = self.bra.entry(column).conjugate()
        return {row: value * factor for row, value in self.ket.nonzero().items()} if factor else {}

    def _entry(self, row: int, column: int) -> complex:
        return self.ket.entry(row) * self.bra.entry(column).conjugate()

    def _entries(self) -> Iterator[tuple[tuple[int, int], complex]]:
        for column in self.bra.nonzero():
            yield from (((row, column), value) for row, value in self._column(column).items())

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        product = self.ket._diagram(row) * self.bra.conjugate()._diagram(column)
        return [Piece(product, self.norm_bounds()[1])]

    @cached_property
    def ratio(self) -> complex | None:
        """The number with ket = ratio · bra, if there is one and a double holds it."""
        if not LEAST_NORM <= self.ket.norm / self.bra.norm <= MOST_NORM:
            return None
        if self.ket.fill or self.bra.fill:
            return self.ket.fill / self.bra.fill if self.ket.fill and self.bra.fill else None
        index = max(self.bra.listed, key=lambda i: abs(self.bra.listed[i]))
        ratio = self.ket.entry(index) / self.bra.entry(index)
        return ratio if self.ket.listed.matches(self.bra.listed.times(ratio)) else None

    def _is_hermitian(self) -> bool:
        return self.ratio is not None and is_close(self.ratio, self.ratio.real)

    def norm_bounds(self) -> tuple[float, float]:
        norm = self.ket.norm * self.bra.norm
        return norm, norm

    def _adjoint(self) -> Matrix:
        return OuterProduct(self.bra, self.ket)

    def _edge_cases(self, rng: Random) -> list[int]:
        return sample(self.bra.listed, rng)


def _board_value(value: Any) -> complex:
    return finite(value, "A checkerboard value")


@attrs.frozen(slots=False)
class Checkerboard(Matrix):
    """Entry (r, c) is `even` where r + c is even, and `odd` elsewhere.

    Args:
        even: The value on the main diagonal and on every second one from it.
        odd: The value on the other diagonals.
        size: A positive integer up to 2^960, or `2**M` for a SymPy symbol `M`.

    >>> Checkerboard(1, 5, size=3).to_array()
    array([[1., 5., 1.],
           [5., 1., 5.],
           [1., 5., 1.]])
    """

    even: complex = attrs.field(converter=_board_value)
    odd: complex = attrs.field(converter=_board_value)
    size: Any = attrs.field(converter=_checked_dense_size)

    def __attrs_post_init__(self) -> None:
        if not self.even and (not self.odd or self.size == 1):
            raise AllZero("The matrix is all zero; give even or odd a nonzero value.")
        if self.quick_norm > MOST_NORM:
            raise InputError("The norm of the checkerboard passes 1e300; rescale its values.")

    @property
    def quick_norm(self) -> float:
        return (magnitude(self.even) + magnitude(self.odd)) * (
            1 if self.is_symbolic else int(self.size)
        )

    @property
    def column_weight(self) -> int:
        return int(self.size)

    def _column(self, column: int) -> Mapping[int, complex]:
        return {row: self._entry(row, column) for row in range(self.size)}

    def _entry(self, row: int, column: int) -> complex:
        return self.odd if (row + column) % 2 else self.even

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        inside = row.is_below(self.size) & column.is_below(self.size)
        is_odd = row.bits[-1] ^ column.bits[-1]
        return [
            Piece(row.space.indicator(inside & squares), (self.size + 1) // 2).times(value)
            for squares, value in ((~is_odd, self.even), (is_odd, self.odd))
        ]

    def _is_hermitian(self) -> bool:
        return not self.even.imag and (not self.odd.imag or self.size == 1)

    def norm_bounds(self) -> tuple[float, float]:
        self._require_concrete()
        if self.size == 1:
            return abs(self.even), abs(self.even)
        # It lies between the boards of the neighbouring even sizes.
        largest = max(abs(self.even + self.odd), abs(self.even - self.odd))
        return self.size // 2 * largest, (self.size + 1) // 2 * largest

    def _adjoint(self) -> Matrix:
        return Checkerboard(self.even.conjugate(), self.odd.conjugate(), self.size)

    def _times(self, factor: complex) -> Matrix:
        return Checkerboard(factor * self.even, factor * self.odd, self.size)

    def _plus(self, other: Matrix) -> Matrix | None:
        if not isinstance(other, Checkerboard):
            return None
        return Checkerboard(self.even + other.even, self.odd + other.odd, self.size)

    def _resized(self, size: int) -> Matrix:
        return attrs.evolve(self, size=size)

    def _growth(self, size: int) -> float:
        # A board of one entry says nothing of the odd value.
        return (size + 1) // 2 / (self.size // 2) if self.size > 1 else super()._growth(size)

    def _small_terms(self, bound: float, surely: bool) -> list[SmallTerm]:
        evens, odds = (self.size + 1) // 2, self.size // 2
        norms = {
            "even": abs(self.even) * evens,
            "odd": abs(self.odd) * math.sqrt(evens) * math.sqrt(odds),
        }
        return [
            term
            for key, norm in norms.items()
            for term in bounded_term(f"the {key} value", key, (norm, norm), bound, surely)
        ]

    def _without(self, keys: set[Any]) -> Matrix | None:
        even, odd = (0 if key in keys else getattr(self, key) for key in ("even", "odd"))
        return Checkerboard(even, odd, self.size) if even or (odd and self.size > 1) else None

    def named_weights(self) -> tuple[str, Mapping[Any, complex]]:
        return "parity", {"even": self.even, "odd": self.odd}
