"""Permutation matrices, and matrices relabelled by one."""

from __future__ import annotations

import abc
from collections.abc import Mapping
from functools import cached_property
from random import Random
from typing import Any

import attrs

from sth_qualtran.diagrams.diagram import Piece
from sth_qualtran.diagrams.index import Index
from sth_qualtran.errors import InputError, brief, integer, listed
from sth_qualtran.matrices.algebra import Rearranged
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.matrices.sampling import interleaved, sample
from sth_qualtran.matrices.values import checked_size, is_full, is_pair, is_symbolic


class PermutationMatrix(Matrix):
    """Σ |π(c)><c| for a permutation π: column c has its one in row `image(c)`."""

    @abc.abstractmethod
    def image(self, column: int) -> int:
        """π(column)."""

    @abc.abstractmethod
    def inverse(self) -> PermutationMatrix:
        """The matrix of π⁻¹, which is the adjoint.

        >>> Permutation([2, 0, 1]).inverse() == Permutation([1, 2, 0])
        True
        """

    @property
    def column_weight(self) -> int:
        return 1

    def _column(self, column: int) -> Mapping[int, complex]:
        return {self.image(column): 1 + 0j}

    def _moved(self, column: Index) -> Index:
        """`image` on a basis state; it leaves the padding in place."""
        column.space.nodes.spend(min(self.size, 2**64))
        return column.replaced({c: self.image(c) for c in range(self.size)})

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        placed = row.equals(self._moved(column)) & column.is_below(self.size)
        return [Piece(row.space.indicator(placed), 1.0)]

    def norm_bounds(self) -> tuple[float, float]:
        return 1.0, 1.0

    def _adjoint(self) -> Matrix:
        return self.inverse()

    def _is_hermitian(self) -> bool:
        return self == self.inverse()


@attrs.frozen(slots=False, init=False)
class Permutation(PermutationMatrix):
    """Σ |mapping[c]><c|: column c has its one in row `mapping[c]`.

    Args:
        mapping: The row of every column, or a dict of just the columns that move.
        size: The dimension; needed with a dict.

    >>> Permutation([2, 0, 1]).to_array()
    array([[0., 1., 0.],
           [0., 0., 1.],
           [1., 0., 0.]])
    """

    moves: tuple[tuple[int, int], ...] = attrs.field(alias="mapping")
    size: int
    parts = ()  # spares a search through `moves`

    def __init__(self, mapping: Any, size: int | None = None, **provenance: Any) -> None:
        pairs = mapping.items() if isinstance(mapping, Mapping) else mapping
        given = listed(pairs, "mapping", "rows", any_order=pairs is not mapping)
        by_column = isinstance(mapping, Mapping) or all(map(is_pair, given))
        if by_column and given and size is None:
            raise InputError("A dict of moved columns needs the dimension too; pass size=.")
        size = checked_size(integer(len(given) if size is None else size, "size"))
        moves = {
            integer(column, "A column"): integer(row, "A row")
            for column, row in (given if by_column else enumerate(given))
        }
        seen: set[int] = set()
        for column, row in moves.items():
            if row in seen or row not in moves or not 0 <= row < size:
                raise InputError(
                    f"mapping sends column {brief(column)} to row {brief(row)}, which is taken or "
                    f"outside the matrix; use each row from 0 to {brief(size - 1)} once."
                )
            seen.add(row)
        moved = tuple(sorted(move for move in moves.items() if move[0] != move[1]))
        self.__attrs_init__(moved, size, **provenance)

    @cached_property
    def _rows(self) -> dict[int, int]:
        return dict(self.moves)

    def image(self, column: int) -> int:
        column = self._checked_index(column, "column")
        return self._rows.get(column, column)

    def _moved(self, column: Index) -> Index:
        return column.replaced(self._rows)

    def inverse(self) -> Permutation:
        return Permutation({row: c for c, row in self.moves}, self.size, dropped=self.dropped)

    def _edge_cases(self, rng: Random) -> list[int]:
        return sample(self._rows, rng)


@attrs.frozen(slots=False, init=False)
class MultiplyByTwo(PermutationMatrix):
    """|x> → |2^power · x mod (size − 1)>, with size − 1 fixed: the bits rotate left.

    Args:
        size: A power of two, or `2**M` for a SymPy symbol `M`.
        power: Any integer; a negative one divides.

    >>> [MultiplyByTwo(size=8).image(x) for x in range(8)]
    [0, 2, 4, 6, 1, 3, 5, 7]
    """

    size: Any
    power: int

    def __init__(self, size: Any, *, power: int = 1, **provenance: Any) -> None:
        size, power = checked_size(size), integer(power, "power")
        if not is_symbolic(size):
            if not is_full(size):
                raise InputError(f"size is {brief(size)}; MultiplyByTwo needs 2, 4, 8, ...")
            power %= size.bit_length() - 1
        self.__attrs_init__(size, power, **provenance)

    def image(self, column: int) -> int:
        high, low = divmod(self._checked_index(column, "column") << self.power, self.size)
        return int(high | low)

    def _moved(self, column: Index) -> Index:
        return Index(column.space, column.bits[self.power :] + column.bits[: self.power])

    def inverse(self) -> MultiplyByTwo:
        return MultiplyByTwo(self.size, power=-self.power, dropped=self.dropped)

    def _resized(self, size: int) -> Matrix:
        return attrs.evolve(self, size=size)


@attrs.frozen(slots=False)
class OraclePermutation(PermutationMatrix):
    """Σ |π(x)><x| for a permutation π that a pair of reversible oracles compute.

    Args:
        forward: A Bloq on two registers of equal width: |x, y> → |x, y XOR π(x)>. It must
            support Qualtran's `call_classically`, which gives this matrix its columns.
        backward: The same for the inverse of π. It is spot-checked here; `verify` checks more.

    >>> from qualtran import CtrlSpec
    >>> from qualtran.bloqs.basic_gates import XGate
    >>> negation = XGate().controlled(CtrlSpec(cvs=0))  # y ^= NOT x
    >>> OraclePermutation(negation, negation).to_array()
    array([[0., 1.],
           [1., 0.]])
    """

    forward: Any
    backward: Any

    def __attrs_post_init__(self) -> None:
        widths = [_oracle_widths(oracle) for oracle in (self.forward, self.backward)]
        if len(widths[0]) != 2 or widths[0] != widths[1] or len(set(widths[0])) != 1:
            raise InputError(
                f"The oracles have register widths {widths[0]} and {widths[1]}; give two Bloqs "
                "with two plain registers (x, y) each, all of one width."
            )
        for column in {0, 1, self.size // 3, self.size - 1}:
            back = _query(self.backward, self.image(column))
            if back != column:
                raise InputError(
                    f"The oracles take {brief(column)} to {brief(self.image(column))} and back to "
                    f"{brief(back)}; backward must compute the inverse of forward."
                )

    @cached_property
    def size(self) -> int:
        return 1 << _oracle_widths(self.forward)[0]

    def image(self, column: int) -> int:
        return _query(self.forward, self._checked_index(column, "column"))

    def inverse(self) -> OraclePermutation:
        return OraclePermutation(self.backward, self.forward, dropped=self.dropped)


def _oracle_widths(oracle: Any) -> list[int]:
    """The width of each register; 0 for one that is an array."""
    try:
        return [0 if r.shape else int(r.bitsize) for r in oracle.signature]
    except (AttributeError, TypeError):  # no Bloq, or one of symbolic width
        return []


def _query(oracle: Any, value: int) -> int:
    """What the oracle writes into y = 0 when x is `value`."""
    x, y = (register.name for register in oracle.signature)
    try:
        return int(oracle.call_classically(**{x: value, y: 0})[1])
    except (NotImplementedError, TypeError, ValueError) as error:
        raise InputError(
            f"The oracle {oracle} cannot be run classically ({error}); build it from X, CNOT and "
            "Toffoli gates, or give it on_classical_vals."
        ) from error


@attrs.frozen(slots=False)
class Relabelled(Rearranged):
    """U† · `matrix` · U for a permutation U: entry (r, c) is `matrix`'s (π(r), π(c)).

    Args:
        matrix: Any matrix of which only the first axis is padded.
        permutation: U = Σ |π(c)><c|, of the same size: a `Permutation`, `MultiplyByTwo` or
            `OraclePermutation`.

    >>> from sth_qualtran import Diagonal
    >>> Relabelled(Diagonal([1, 2, 3]), Permutation([2, 0, 1])).to_array().diagonal()
    array([3., 1., 2.])
    """

    matrix: Matrix = attrs.field(converter=checked_matrix)
    permutation: PermutationMatrix

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.permutation, PermutationMatrix):
            raise InputError(f"Relabel by a Permutation, got {brief(self.permutation)}.")
        if self.matrix.size != self.permutation.size or (
            not self.is_symbolic and self.matrix.layout != self.permutation.layout
        ):
            raise InputError(
                f"Cannot relabel axes {brief(self.matrix.axes)} by a permutation of size "
                f"{brief(self.permutation.size)}; the sizes must agree, and only the first axis "
                "may be padded."
            )
        super().__attrs_post_init__()

    @cached_property
    def size(self) -> Any:
        return self.matrix.size

    @cached_property
    def _inverse(self) -> PermutationMatrix:
        return self.permutation.inverse()

    def _column(self, column: int) -> Mapping[int, complex]:
        values = self.matrix._column(self.permutation.image(column))
        return {self._inverse.image(row): value for row, value in values.items()}

    def _entry(self, row: int, column: int) -> complex:
        return self.matrix._entry(self.permutation.image(row), self.permutation.image(column))

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        return self.matrix._pieces(self.permutation._moved(row), self.permutation._moved(column))

    def _is_hermitian(self) -> bool:
        return self.matrix.is_hermitian

    def _adjoint(self) -> Matrix:
        return self._around(self.matrix.adjoint())

    def _around(self, inner: Matrix) -> Matrix:
        return Relabelled(inner, self.permutation)

    def _split_identity(self) -> tuple[float, Matrix | None]:
        shift, rest = self.matrix._split_identity()
        return shift, rest and self._around(rest)

    def _edge_cases(self, rng: Random) -> list[int]:
        inner = [self._inverse.image(column) for column in self.matrix.sample_columns(rng)]
        return interleaved([inner, self.permutation.sample_columns(rng)])
