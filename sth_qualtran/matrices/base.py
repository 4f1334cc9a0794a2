"""What every matrix offers: its layout on qubits, exact columns, and operators."""

from __future__ import annotations

import abc
import bisect
import copy
import math
import numbers
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import attrs
import numpy as np

from sth_qualtran.diagrams.diagram import Piece
from sth_qualtran.diagrams.index import Index, tabulated
from sth_qualtran.errors import InputError, NotApplicable, brief, checked_notes, finite, integer
from sth_qualtran.matrices.naming import MAX_CAPTION, MAX_SHOWN_WEIGHTS, length_text, weights_text
from sth_qualtran.matrices.sampling import RANDOM_COLUMNS, carry_points, interleaved
from sth_qualtran.matrices.small_terms import SmallTerm, affordable_counts, listing_bound
from sth_qualtran.matrices.values import (
    LEAST_NORM,
    MAX_QUBITS,
    MOST_NORM,
    Weights,
    check_norm,
    checked_dropped,
    index_bits,
    is_close,
    is_full,
    is_symbolic,
    magnitude,
    non_negative,
)
from sth_qualtran.reporting.provenance import Subject

if TYPE_CHECKING:
    import scipy.sparse

MAX_DENSE_SIZE = 2**13
MAX_ENTRIES = 2**24
MAX_HERMITIAN_SCAN = 2**18
_PROBED_ENTRIES = 4
# Listing an entry for a proof takes as long as this many steps on diagrams.
_STEPS_PER_ENTRY = 4


class OperandError(InputError, TypeError):
    """Arithmetic on a matrix with the wrong kind of operand; to Python, that is a `TypeError`."""


class Alternative(NamedTuple):
    """Another description on the same layout, and a bound on the norm of the difference."""

    matrix: Matrix
    distance: float


@attrs.frozen(slots=False)
class Matrix(Subject):
    """A square matrix A = Σ A[r, c] |r><c|, described by its structure and never stored densely.

    Qubits are big-endian. An axis whose length is no power of two is padded with zeros;
    `basis_index` says which basis state holds a row. Matrices are immutable and hashable, and
    A + B, A − B, A @ B, c·A and A / c are matrices again.

    A family is a frozen attrs subclass whose constructor takes its fields by name. It gives `size`
    or `axes`, `_column`, `column_weight`, `_adjoint` and `norm_bounds`. Every other rule has a
    default that is right for any matrix, or refuses.

    Args:
        dropped: A bound on the spectral norm of what was rounded away to get this description.
            Encodings charge it to their error. Every family takes it as a keyword.
        notes: Sentences on how the description was made, which results repeat. Likewise.

    >>> import sth_qualtran as sq
    >>> shift = sq.Toeplitz({1: 1}, size=3)
    >>> matrix = 2 * (shift + shift.adjoint())
    >>> matrix.size, matrix.qubits, matrix.is_hermitian
    (3, 2, True)
    """

    dropped: float = attrs.field(default=0.0, converter=checked_dropped, kw_only=True, repr=False)
    notes: tuple[str, ...] = attrs.field(
        default=(), converter=checked_notes, kw_only=True, repr=False, eq=False
    )

    # What a reader gave it. It is no field, so that a matrix made from this one has none.
    _file: ClassVar[Mapping[str, Any] | None] = None
    # Makes NumPy scalars defer to __rmul__.
    __array_ufunc__ = None

    @abc.abstractmethod
    def _column(self, column: int) -> Mapping[int, complex]:
        """The entries of one column by row; zeros may be left out. The index is in range."""

    @property
    @abc.abstractmethod
    def column_weight(self) -> int:
        """A bound on the number of nonzero entries in a column."""

    @abc.abstractmethod
    def _adjoint(self) -> Matrix:
        """A†; `adjoint` carries `dropped` over."""

    @abc.abstractmethod
    def norm_bounds(self) -> tuple[float, float]:
        """(lower, upper) with lower ≤ ‖A‖ ≤ upper in the spectral norm, cheap at any size.

        >>> import sth_qualtran as sq
        >>> sq.Diagonal([1, -4]).norm_bounds()
        (4.0, 4.0)
        """

    @property
    def quick_norm(self) -> float:
        """An upper bound on the spectral norm that takes one pass over the weights.

        For a symbolic size it need only give their scale.
        """
        return 1.0 if self.is_symbolic else self.norm_bounds()[1]

    @cached_property
    def size(self) -> Any:
        """The number of rows, without padding. A family gives either this or `axes`."""
        return math.prod(self.axes)

    @property
    def axes(self) -> tuple[int, ...]:
        """The lengths whose product is `size`; each has its own qubits, the first on top."""
        return (self.size,)

    @cached_property
    def parts(self) -> tuple[Matrix, ...]:
        """The matrices that this one is built from: those among its fields."""
        return tuple(_matrices_in(attrs.astuple(self, recurse=False)))

    @cached_property
    def nesting(self) -> int:
        """How many levels of parts there are."""
        return max((1 + part.nesting for part in self.parts), default=0)

    @cached_property
    def is_implicit(self) -> bool:
        """Whether it, or a part, holds no weights that a method could read: see `equivalents`."""
        return any(part.is_implicit for part in self.parts)

    @property
    def caveats(self) -> tuple[str, ...]:
        """Sentences on what its figures rest on. Unlike `notes`, they follow the algebra."""
        return tuple(dict.fromkeys(caveat for part in self.parts for caveat in part.caveats))

    @property
    def reported_notes(self) -> tuple[str, ...]:
        return self.notes + self.caveats

    @property
    def constant_diagonals(self) -> int:
        """The most constant diagonals, anti-diagonals or grid steps that any one part has."""
        return max((part.constant_diagonals for part in self.parts), default=0)

    @cached_property
    def deviation(self) -> float:
        """A bound on the spectral norm of all that was rounded away, here and in the parts."""
        deviations = [part.deviation for part in self.parts]
        return self.dropped + (self._propagated(deviations) if any(deviations) else 0.0)

    def _propagated(self, deviations: list[float]) -> float:
        """How far the matrix can move, in spectral norm, if its `parts` move by these amounts."""
        raise NotImplementedError(f"{type(self).__name__} has parts, so it needs _propagated.")

    @property
    def relative_deviation(self) -> float:
        """An upper bound on `deviation` over the spectral norm."""
        return self.deviation and self.deviation / (self.norm_bounds()[0] or 1e-300)

    @property
    def is_symbolic(self) -> bool:
        """Whether the size holds a SymPy symbol, which `at` replaces by a number."""
        return is_symbolic(self.size)

    @cached_property
    def layout(self) -> tuple[int, ...]:
        """`axes` with unpadded ones merged upwards: equal layouts place rows alike."""
        self._require_concrete()
        merged = [self.axes[0]]
        for length in self.axes[1:]:
            if is_full(length) and merged[-1] > 1:
                merged[-1] *= length
            else:
                merged.append(length)
        return tuple(merged)

    @cached_property
    def qubits(self) -> int:
        """The width of the system register: Σ ⌈log₂ length⌉ over the axes, at least 1 for each."""
        self._require_concrete()
        return sum(map(index_bits, self.axes))

    @property
    def is_padded(self) -> bool:
        """Whether some basis states of the register hold no row."""
        return bool(self.size != 1 << self.qubits)

    def basis_index(self, row: int) -> int:
        """The basis state that holds a row: its position on each axis, in that axis's qubits.

        Args:
            row: From 0 to size − 1.

        >>> import sth_qualtran as sq
        >>> bin(sq.Laplacian((3, 5)).basis_index(7))  # the point (1, 2)
        '0b1010'
        """
        rest, state, shift = self._checked_index(row, "row"), 0, 0
        for length in reversed(self.layout):
            rest, position = divmod(rest, length)
            state |= position << shift
            shift += index_bits(length)
        return state

    def row_at(self, state: int) -> int | None:
        """The row that a basis state holds, or None for padding: the inverse of `basis_index`.

        Args:
            state: From 0 to 2^qubits − 1.

        >>> import sth_qualtran as sq
        >>> [sq.Laplacian((2, 3)).row_at(state) for state in range(8)]
        [0, 1, 2, None, 3, 4, 5, None]
        """
        if (state := integer(state, "state", least=0)) >> self.qubits:
            raise InputError(f"state {brief(state)} is outside a register of {self.qubits} qubits.")
        row, stride = 0, 1
        for length in reversed(self.layout):
            state, position = divmod(state, 1 << index_bits(length))
            if position >= length:
                return None
            row += position * stride
            stride *= length
        return row

    def column(self, column: int) -> dict[int, complex]:
        """The nonzero entries A[r, column] by row r, exact at any size.

        Args:
            column: From 0 to size − 1.

        >>> import sth_qualtran as sq
        >>> sq.Toeplitz({0: 2, 1: -1}, size=2**100).column(5)
        {5: (2+0j), 4: (-1+0j)}
        """
        column = self._checked_index(column, "column")
        if self.column_weight > MAX_ENTRIES:
            raise InputError(
                f"A column has up to {brief(self.column_weight)} entries and the limit is "
                f"{MAX_ENTRIES:,}; read single ones with entry(row, column)."
            )
        return {row: value for row, value in self._column(column).items() if value}

    def entry(self, row: int, column: int) -> complex:
        """A[row, column], even where a column is too long to list.

        Args:
            row: From 0 to size − 1.
            column: Likewise.

        >>> import sth_qualtran as sq
        >>> sq.Checkerboard(1, 5, size=2**100).entry(0, 3)
        (5+0j)
        """
        return self._entry(self._checked_index(row, "row"), self._checked_index(column, "column"))

    def _entry(self, row: int, column: int) -> complex:
        return self._column(column).get(row, 0j)

    @property
    def entry_count(self) -> int:
        """A bound on the number of nonzero entries."""
        return int(self.size * self.column_weight)

    def entries(self, limit: int = MAX_ENTRIES) -> Weights[tuple[int, int]]:
        """Every nonzero entry, by (row, column).

        Args:
            limit: Refuses, before listing any, a matrix that may have more entries than this.

        >>> import sth_qualtran as sq
        >>> sq.Toeplitz({1: 2}, size=3).entries()
        {(0, 1): 2.0, (1, 2): 2.0}
        """
        self._require_concrete()
        is_count = type(limit) is int and limit >= 0
        if self.entry_count > (limit if is_count else non_negative(limit, "limit")):
            raise NotApplicable(
                f"listing this {type(self).__name__} takes up to {brief(self.entry_count)} entries "
                f"and the limit is {int(limit):,}",
                "use a smaller size or a structured method",
            )
        return Weights(self._entries())

    def _entries(self) -> Iterator[tuple[tuple[int, int], complex]]:
        """((row, column), value) pairs; the values at one place add up."""
        for column in range(self.size):
            for row, value in self._column(column).items():
                yield (row, column), value

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        """Diagrams that add up to the entry between two basis states, which is 0 in the padding.

        `verify` proves circuits against these, so they must owe nothing to any encoding.
        """
        row.space.nodes.spend(_STEPS_PER_ENTRY * min(self.entry_count, 2**64))
        state = self.basis_index if len(self.layout) > 1 else int
        values = {(state(r), state(c)): value for (r, c), value in Weights(self._entries()).items()}
        return [Piece(tabulated([row, column], values), self.norm_bounds()[1])]

    def to_sparse(self) -> scipy.sparse.csr_array:
        """The `size` × `size` matrix as a SciPy array, without padding; real if every entry is.

        >>> import sth_qualtran as sq
        >>> sq.Laplacian(100).to_sparse().nnz
        298
        """
        import scipy.sparse

        entries = self.entries()
        if self.size > MAX_ENTRIES:
            raise InputError(f"size is {brief(self.size)}; to_sparse stops at {MAX_ENTRIES:,}.")
        where = np.array(list(entries), dtype=np.int64).reshape(-1, 2)
        values = np.array(list(entries.values()), dtype=complex)
        return scipy.sparse.csr_array(
            (values if values.imag.any() else values.real, (where[:, 0], where[:, 1])),
            shape=(self.size, self.size),
        )

    def to_array(self) -> np.ndarray:
        """The dense `size` × `size` matrix, without padding; real if every entry is.

        >>> import sth_qualtran as sq
        >>> sq.Laplacian(2).to_array()
        array([[ 2., -1.],
               [-1.,  2.]])
        """
        self._require_concrete()
        if self.size > MAX_DENSE_SIZE:
            raise InputError(
                f"size is {brief(self.size)} and to_array stops at {MAX_DENSE_SIZE:,}; "
                "use column() or entry()."
            )
        array = np.zeros((self.size, self.size), dtype=complex)
        self._fill(array)
        return array if array.imag.any() else array.real.copy()

    def _fill(self, array: np.ndarray) -> None:
        """Writes the entries into an array of zeros."""
        for column in range(self.size):
            values = self._column(column)
            array[list(values), column] = list(values.values())

    @cached_property
    def is_hermitian(self) -> bool:
        """Whether the matrix equals its adjoint, each weight or entry up to its own rounding.

        A large composite whose parts hide the symmetry counts as not Hermitian.
        """
        return self._is_hermitian()

    def _is_hermitian(self) -> bool:
        """Compares the entries, if they are few. A wrong False only costs a refusal or gates."""
        if self.is_symbolic or self.entry_count > MAX_HERMITIAN_SCAN:
            return False
        # A few entries settle most cases, without listing all of them.
        for column in _spread_columns(self):
            for row in islice(self._column(column), _PROBED_ENTRIES):
                if not is_close(self._entry(row, column), self._entry(column, row).conjugate()):
                    return False
        return self.entries().is_self_adjoint(lambda place: place[::-1])

    def adjoint(self) -> Matrix:
        """The conjugate transpose A†, whose entry (r, c) is the conjugate of A[c, r].

        >>> import sth_qualtran as sq
        >>> sq.Toeplitz({1: 2 + 1j}, size=4).adjoint()
        Toeplitz(diagonals={-1: (2-1j)}, size=4)
        """
        adjoint = self._adjoint().annotated(dropped=self.dropped)
        found = [Alternative(other.adjoint(), distance) for other, distance in self._alternatives]
        return adjoint._with_alternatives(found) if found else adjoint

    def annotated(self, *, dropped: float | None = None, notes: Any = None) -> Self:
        """The same entries with another `dropped` or other `notes`, at no cost at any size.

        Args:
            dropped: In place of its own, if given.
            notes: Likewise.

        >>> import sth_qualtran as sq
        >>> sq.Laplacian(4).annotated(dropped=0.5).deviation
        0.5
        """
        twin = copy.copy(self)
        vars(twin).pop("deviation", None)
        vars(twin).update(
            dropped=self.dropped if dropped is None else checked_dropped(dropped),
            notes=self.notes if notes is None else checked_notes(notes),
        )
        return twin

    @property
    def _alternatives(self) -> tuple[Alternative, ...]:
        """What else a reader found that it may be. Their circuits compete with its own."""
        return tuple(vars(self).get("_found", ()))

    def _with_alternatives(self, alternatives: Iterable[Alternative]) -> Self:
        twin = copy.copy(self)
        vars(twin)["_found"] = tuple(alternatives)
        return twin

    def at(self, exponent: int) -> Self:
        """The matrix of symbolic size `2**M` at one value of M.

        Args:
            exponent: The value of M.

        >>> import sympy
        >>> import sth_qualtran as sq
        >>> sq.Laplacian(2 ** sympy.Symbol("M")).at(10).size
        1024
        """
        exponent = integer(exponent, "exponent", least=0, most=MAX_QUBITS)
        if not self.is_symbolic:
            return self
        return self._rebuilt(lambda value: _substituted(value, exponent))

    def resized(self, size: int) -> Matrix:
        """The same weights at another size. A family with no such rule raises `InputError`.

        `dropped` grows to a bound on what the same rounding of the weights does at the new size.

        Args:
            size: The new size or, on a grid, the new length of every axis. For a symbolic size it
                is the value of `2**M`.

        >>> import sth_qualtran as sq
        >>> sq.Laplacian((4, 4)).resized(10).shape
        (10, 10)
        """
        size = integer(size, "size", least=1)
        if not self.is_symbolic:
            resized = self._resized(size)
            if not self.dropped or resized.axes == self.axes:
                return resized
            return resized.annotated(dropped=self.dropped * self._growth(size))
        if not is_full(size):
            raise InputError(
                f"The size {brief(size)} is not of the form {self.size}; use powers of two."
            )
        return self.at(index_bits(size))

    def _resized(self, size: int) -> Matrix:
        raise InputError(
            f"The {self} has no rule for other sizes; in Python, give sweep a function from the "
            "value to the matrix."
        )

    def _growth(self, size: int) -> float:
        """A bound on the factor by which `_resized` raises the norm of any matrix of the family."""
        raise InputError(
            f"The {self} was rounded by {self.dropped:.2g}, which says nothing of other sizes; "
            "build it at the size that you want."
        )

    def without_deviation(self) -> Self:
        """The same entries with `deviation` 0, for a caller that charges it itself, once.

        >>> import sth_qualtran as sq
        >>> rounded = sq.kron(sq.Laplacian(4, dropped=1e-9), sq.Diagonal([1, 4]))
        >>> rounded.deviation, rounded.without_deviation().deviation
        (4e-09, 0.0)
        """
        if not self.deviation:
            return self
        if not self.parts:
            return self.annotated(dropped=0.0)
        exact = self._with_parts(lambda part: part.without_deviation(), dropped=0.0)
        return exact._with_alternatives(self._alternatives)

    def _with_parts(self, change: Callable[[Matrix], Matrix], **replaced: Any) -> Self:
        """A copy with `change` applied to each of its `parts`."""
        return self._rebuilt(lambda v: change(v) if isinstance(v, Matrix) else v, **replaced)

    def _rebuilt(self, change: Callable[[Any], Any], **replaced: Any) -> Self:
        """A copy with `change` applied to every field, or to its items if it is a tuple."""

        def changed(value: Any) -> Any:
            return tuple(map(changed, value)) if isinstance(value, tuple) else change(value)

        fields = {f.alias: changed(getattr(self, f.name)) for f in attrs.fields(type(self))}
        return type(self)(**fields | replaced)

    def split_identity(self) -> tuple[float, Matrix | None]:
        """(s, B) with A = s·1 + B, where s is real, B is Hermitian and None stands for B = 0.

        It is (0, A) unless A is Hermitian, lists a multiple of the identity and has no
        `deviation`, which B could not always carry.

        >>> import sth_qualtran as sq
        >>> sq.Toeplitz({-1: -1, 0: 2, 1: -1}, size=8).split_identity()
        (2.0, Toeplitz(diagonals={-1: -1.0, 1: -1.0}, size=8))
        """
        shift, rest = (0.0, self) if self.deviation else self._split_identity()
        return (shift, rest) if shift and (rest is None or rest.is_hermitian) else (0.0, self)

    def _split_identity(self) -> tuple[float, Matrix | None]:
        """Any (s, B) with A = s·1 + B and s real."""
        return 0.0, self

    def split_remainder(self) -> tuple[Matrix, complex, Matrix | None]:
        """(S, c, R) with A = c·S + R: the structure, its factor, and a `Sparse` remainder or None.

        It takes apart the sum that `from_array` returns. Any other matrix gives (A, 1, None).

        >>> import sth_qualtran as sq
        >>> (sq.Laplacian(4) + sq.Sparse({(0, 3): 5}, 4)).split_remainder()[2].values
        {(0, 3): 5.0}
        """
        return self, 1, None

    def terms_under(self, bound: float) -> list[SmallTerm]:
        """The whole terms and parts whose spectral norm may be at most `bound`, smallest first.

        A summand that is small as a whole is listed once. A symbolic size gives none.

        Args:
            bound: In the units of the entries.

        >>> import sth_qualtran as sq
        >>> [term[:2] for term in sq.OperatorSum({"Z": 1, "X": 0.001}).terms_under(0.01)]
        [('the string X', 0.001)]
        """
        bound = non_negative(bound, "bound")
        terms = [] if self.is_symbolic else self._small_terms(bound, surely=False)
        return sorted(terms, key=lambda term: term.norm)

    def pruned(self, budget: float) -> Matrix:
        """The matrix without its smallest terms and parts, whose norms are added to `dropped`.

        Terms of one norm go or stay together, something always stays, and so do the layout, the
        notes and Hermitian symmetry. It is the matrix itself if nothing goes.

        Args:
            budget: The most that the norms of what goes may add up to.

        >>> import sth_qualtran as sq
        >>> pruned = sq.OperatorSum({"Z": 1, "X": 0.001}).pruned(0.01)
        >>> pruned, pruned.deviation
        (OperatorSum(strings={'Z': 1.0}), 0.001)
        """
        budget = non_negative(budget, "budget")
        terms = [] if self.is_symbolic else self._small_terms(listing_bound(budget), surely=True)
        terms.sort(key=lambda term: term.upper)
        if not (counts := affordable_counts(terms, budget)):
            return self
        exact = self.without_deviation()

        def rest(count: int) -> Matrix | None:
            return exact._without({term.key for term in terms[:count]})

        count = counts[-1]
        if (kept := rest(count)) is None:
            fitting = bisect.bisect(counts, False, key=lambda count: rest(count) is None)
            count = counts[fitting - 1]
            kept = rest(count)
        if kept is None or (self.is_hermitian and not kept.is_hermitian):
            return self
        removed = min(budget, math.fsum(term.upper for term in terms[:count]))
        return kept.annotated(dropped=self.deviation + removed, notes=self.notes)

    def _small_terms(self, bound: float, surely: bool) -> list[SmallTerm]:
        """The terms whose norm may be, or else surely is, at most `bound`."""
        return []

    def _without(self, keys: set[Any]) -> Matrix | None:
        """The matrix without the terms that `_small_terms` gave these keys; None if it is 0."""
        return self

    def named_weights(self) -> tuple[str, Mapping[Any, complex]]:
        """What the family's weights are indexed by, and the weights; empty if there is no table.

        >>> import sth_qualtran as sq
        >>> sq.Toeplitz({1: 3, 0: 2}, size=4).named_weights()
        ('offset', {0: (2+0j), 1: (3+0j)})
        """
        return "", {}

    def known_as(self) -> str | None:
        """A more familiar name for this particular matrix, if it has one.

        >>> import sth_qualtran as sq
        >>> sq.Toeplitz({0: 2, 1: 3}, size=4).known_as()
        'upper triangular'
        """
        return None

    def description(self) -> dict[str, Any]:
        """Its family, its file if it was read from one, and its fields: what a result records.

        >>> import sth_qualtran as sq
        >>> sq.Toeplitz({1: 3}, size=4).description()
        {'family': 'Toeplitz', 'diagonals': {1: 3.0}, 'size': 4}
        """
        fields = {field.name: getattr(self, field.name) for field in attrs.fields(type(self))}
        extras = {"file": self._file, "dropped": fields.pop("dropped")}
        del fields["notes"]
        return {"family": type(self).__name__, **{k: v for k, v in extras.items() if v}, **fields}

    def title(self, sized: bool = True) -> str:
        """Its name in a caption: its file, or its family with its weights or formula if short.

        Args:
            sized: Whether to add the size.

        >>> import sth_qualtran as sq
        >>> sq.Toeplitz({0: 2, 1: -1}, size=2**20).title()
        'Toeplitz {0: 2, 1: -1} of size 2^20'
        """
        if self._file:
            name = self._file["name"]
        elif len(name := self._caption()) > MAX_CAPTION:
            name = name[: MAX_CAPTION - 1] + "…"
        if not sized:
            return name
        lengths = " × ".join(map(length_text, self.axes[:3])) + " × …" * (len(self.axes) > 3)
        return f"{name} on {lengths} points" if self.axes[1:] else f"{name} of size {lengths}"

    def _caption(self) -> str:
        family, (_, weights) = type(self).__name__, self.named_weights()
        if len(weights) > MAX_SHOWN_WEIGHTS:
            return f"{family} with {len(weights):,} weights"
        if weights:
            return f"{family} {weights_text(weights)}"
        parts = [part.title(sized=False) for part in self.parts]
        return f"{family} [{'; '.join(parts)}]" if parts else family

    def _read_from(self, file: Mapping[str, Any]) -> Self:
        twin = copy.copy(self)
        vars(twin)["_file"] = file
        return twin

    def sample_columns(self, rng: Random) -> list[int]:
        """Distinct columns at which a circuit is most likely to go wrong, the likeliest first.

        After the first and the last come, by turns, the family's own edge cases, both neighbours
        of powers of two, and random ones.

        Args:
            rng: The source of every random choice; one seed gives one list.

        >>> import sth_qualtran as sq
        >>> sq.Toeplitz({5: 1}, size=1000).sample_columns(Random(0))[:4]
        [0, 999, 5, 512]
        """
        self._require_concrete()
        if not isinstance(rng, Random):
            raise InputError(f"rng must be a random.Random, got {brief(rng)}.")
        own, carries = self._edge_cases(rng), carry_points(self.size, rng)
        uniform = [rng.randrange(self.size) for _ in range(RANDOM_COLUMNS)]
        columns = dict.fromkeys([0, self.size - 1, *interleaved([own, carries, uniform])])
        return [column for column in columns if 0 <= column < self.size]

    def _edge_cases(self, rng: Random) -> list[int]:
        """Columns where the pattern starts, ends or changes. Those out of range are ignored."""
        return []

    def _times(self, factor: complex) -> Matrix | None:
        """The scalar multiple, if it is in the same family."""
        return None

    def _plus(self, other: Matrix) -> Matrix | None:
        """The sum, if it is in the same family; raises `AllZero` if the two cancel."""
        return None

    def __add__(self, other: Matrix) -> Matrix:
        # A sum is a Matrix and a Matrix has sums, so one of the two imports has to wait.
        from sth_qualtran.matrices.algebra import add

        return add(self, _operand(other))

    def __radd__(self, other: Any) -> Matrix:
        # The built-in sum() starts from 0.
        return self if isinstance(other, int) and other == 0 else _operand(other) + self

    def __sub__(self, other: Matrix) -> Matrix:
        return self + -_operand(other)

    def __rsub__(self, other: Any) -> Matrix:
        return (-self).__radd__(other)

    def __mul__(self, factor: complex) -> Matrix:
        from sth_qualtran.matrices.algebra import scale

        return scale(self, _scalar(factor, "The scalar factor"))

    __rmul__ = __mul__

    def __matmul__(self, other: Matrix) -> Matrix:
        from sth_qualtran.matrices.product import multiply

        return multiply(self, _factor(other))

    def __rmatmul__(self, other: Any) -> Matrix:
        return _factor(other) @ self

    def __truediv__(self, divisor: complex) -> Matrix:
        number = finite(divisor, "The divisor")
        if not LEAST_NORM <= magnitude(number) <= MOST_NORM:
            raise InputError(
                f"The divisor is {brief(divisor)}; divide a matrix by a nonzero number, of "
                "magnitude from 1e-300 to 1e300."
            )
        return self * (1 / number)

    def __neg__(self) -> Matrix:
        return self * -1

    def __str__(self) -> str:
        size = self.size if self.is_symbolic else brief(self.size)
        return f"{type(self).__name__} of size {size}"

    def _require_concrete(self) -> None:
        if self.is_symbolic:
            raise InputError(f"size is {self.size}; this needs a number, so use A.at(M) first.")

    def _checked_index(self, index: Any, name: str) -> int:
        self._require_concrete()
        index = integer(index, name, least=0)
        if index >= self.size:
            raise InputError(
                f"{name} {brief(index)} is outside a matrix of size {brief(self.size)}."
            )
        return int(index)


def checked_matrix(matrix: Any, name: str = "The matrix") -> Matrix:
    """`matrix`, if it is one of this package's descriptions."""
    if not isinstance(matrix, Matrix):
        raise InputError(
            f"{name} must be a sth_qualtran matrix such as Toeplitz, got {type(matrix).__name__}; "
            "convert an array with from_array or a file with read_matrix."
        )
    # Below the normal doubles, dividing by alpha overflows.
    if matrix.quick_norm < sys.float_info.min:
        check_norm(0.0, f"The {matrix}")
    return matrix


def largest_column_norm(matrix: Matrix) -> float:
    """A lower bound on the spectral norm, from a few columns."""
    if matrix.column_weight > 2**17:
        return 0.0
    return max(math.hypot(*map(abs, matrix.column(c).values())) for c in _spread_columns(matrix))


def _spread_columns(matrix: Matrix) -> set[int]:
    last = matrix.size - 1
    return {0, last // 3, last // 2, last}


def _operand(other: Any) -> Matrix:
    if not isinstance(other, Matrix):
        raise OperandError(
            f"Only a matrix can be added to a matrix, got {brief(other)}; write a multiple of the "
            "identity as Toeplitz({0: c}, size), and convert an array with from_array."
        )
    return other


def _factor(other: Any) -> Matrix:
    if not isinstance(other, Matrix):
        raise OperandError(
            f"A @ B takes two matrices, got {brief(other)}; convert an array with from_array, or "
            "apply the matrix to a vector with to_sparse()."
        )
    return other


def _scalar(value: Any, name: str) -> complex:
    if not isinstance(value, numbers.Number):
        raise OperandError(f"{name} must be a number, got {brief(value)}.")
    return finite(value, name)


def _substituted(value: Any, exponent: int) -> Any:
    """A field's value with every symbol in it set to `exponent`."""
    if isinstance(value, Matrix):
        return value.at(exponent)
    if isinstance(value, Weights):
        return Weights((_substituted(key, exponent), weight) for key, weight in value.items())
    if is_symbolic(value):
        return integer(value.subs(dict.fromkeys(value.free_symbols, exponent)), f"There, {value}")
    return value


def _matrices_in(value: Any) -> list[Matrix]:
    if isinstance(value, tuple):
        return [matrix for item in value for matrix in _matrices_in(item)]
    return [value] if isinstance(value, Matrix) else []
