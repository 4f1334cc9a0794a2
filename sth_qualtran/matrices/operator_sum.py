"""Weighted sums of strings of one-qubit letters."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from random import Random
from typing import Any, cast

import attrs
import numpy as np

from sth_qualtran.diagrams.diagram import Diagram, Piece
from sth_qualtran.diagrams.index import Index, tabulated
from sth_qualtran.errors import InputError, brief, finite, integer, listed
from sth_qualtran.matrices.base import Matrix, largest_column_norm
from sth_qualtran.matrices.sampling import sample
from sth_qualtran.matrices.small_terms import SmallTerm, unit_terms
from sth_qualtran.matrices.string_action import Action, summed_entries
from sth_qualtran.matrices.symmetry import symmetrised
from sth_qualtran.matrices.values import (
    MAX_QUBITS,
    Weights,
    checked_weights,
    exact_sum,
    is_pair,
    remembered,
    summed_weights,
)

_ROOT_HALF = math.sqrt(0.5)
LETTERS: dict[str, tuple[tuple[complex, complex], tuple[complex, complex]]] = {
    "I": ((1, 0), (0, 1)),
    "X": ((0, 1), (1, 0)),
    "Y": ((0, -1j), (1j, 0)),
    "Z": ((1, 0), (0, -1)),
    "H": ((_ROOT_HALF, _ROOT_HALF), (_ROOT_HALF, -_ROOT_HALF)),
    "n": ((0, 0), (0, 1)),
    "m": ((1, 0), (0, 0)),
    "+": ((0, 0), (1, 0)),
    "-": ((0, 1), (0, 0)),
}
_DAGGER = str.maketrans("+-", "-+")
# A letter that has one entry, as (row, column).
_UNITS = {"m": (0, 0), "-": (0, 1), "+": (1, 0), "n": (1, 1)}
UNIT_LETTER = {place: letter for letter, place in _UNITS.items()}


def dagger(string: str) -> str:
    """The adjoint of a string."""
    return string.translate(_DAGGER)


def checked_string(string: Any) -> str:
    """`string`, if it is made of known letters and is not too long."""
    if not isinstance(string, str) or not string or not set(string) <= LETTERS.keys():
        raise InputError(f"String {brief(string)} must be made of the letters {' '.join(LETTERS)}.")
    _checked_width(len(string))
    return str(string)


def _checked_width(qubits: Any) -> int:
    if integer(qubits, "qubits", least=1) > MAX_QUBITS:
        raise InputError(f"The operator has {brief(qubits)} qubits; the limit is {MAX_QUBITS:,}.")
    return int(qubits)


def _checked_strings(given: Any) -> Weights[str]:
    strings = checked_weights(given, "string", checked_string)
    shortest, longest = min(given, key=len), max(given, key=len)
    if len(shortest) != len(longest):
        raise InputError(
            f"Strings {brief(shortest)} and {brief(longest)} differ in length; pad with I."
        )
    return strings


@attrs.frozen(slots=False)
class OperatorSum(Matrix):
    """Σ weight · string, with one letter per qubit and the first letter on the top bit.

    The letters are I, X, Y, Z, H (Hadamard), n = |1><1|, m = |0><0|, + = |1><0| and − = |0><1|.

    Args:
        strings: The weight of each string, real or complex. A string is the tensor product of its
            letters, and all have one length.

    >>> OperatorSum({"+": 2, "n": 1}).to_array()
    array([[0., 0.],
           [2., 1.]])
    """

    strings: Weights[str] = attrs.field(converter=_checked_strings)

    @classmethod
    def from_pauli_sum(cls, pauli_sum: Any, qubits: Sequence[Any] | None = None) -> OperatorSum:
        """The matrix of a sum of Pauli strings from Cirq.

        A sum that is Hermitian but for noise is made so, with a note.

        Args:
            pauli_sum: A `cirq.PauliSum` or `cirq.PauliString`.
            qubits: Cirq's qubits, the top bit first. By default the sum's own, sorted.

        >>> import cirq
        >>> a, b = cirq.LineQubit.range(2)
        >>> OperatorSum.from_pauli_sum(cirq.X(a) * cirq.X(b) - 2 * cirq.Z(b)).strings
        {'XX': 1.0, 'IZ': -2.0}
        """
        is_string = hasattr(pauli_sum, "coefficient")
        is_sum = hasattr(pauli_sum, "from_pauli_strings")
        if not (np.iterable(pauli_sum) and hasattr(pauli_sum, "qubits") and (is_string or is_sum)):
            raise InputError(f"Give a cirq.PauliSum, got {type(pauli_sum).__name__}.")
        order = pauli_sum.qubits if qubits is None else listed(qubits, "qubits", "Cirq's qubits")
        if not all(hasattr(qubit, "dimension") for qubit in order) or len(set(order)) < len(order):
            raise InputError(f"qubits must list Cirq's qubits, each once, got {brief(qubits)}.")
        if missing := set(pauli_sum.qubits) - set(order):
            raise InputError(f"The sum acts on {min(missing)}; add it to qubits.")
        terms: Any = [pauli_sum] if is_string else pauli_sum
        pairs = (
            ("".join(str(term.get(qubit, "I")) for qubit in order) or "I", term.coefficient)
            for term in terms
        )
        return cast(OperatorSum, symmetrised(cls._from_pairs(pairs)))

    @classmethod
    def from_openfermion(cls, operator: Any, qubits: int | None = None) -> OperatorSum:
        """From OpenFermion's `FermionOperator` or `QubitOperator`, or from its `terms` dict.

        Mode 0 is the top bit. A fermionic term becomes one string by Jordan-Wigner, with no
        Pauli expansion. An operator that is Hermitian but for noise is made so, with a note.

        Args:
            operator: The operator, or its `terms`.
            qubits: The width, if more than the highest mode needs.

        >>> OperatorSum.from_openfermion({((0, 1), (2, 0)): 1.0}).strings
        {'+Z-': 1.0}
        """
        return cast(OperatorSum, symmetrised(cls(openfermion_strings(operator, qubits))))

    @classmethod
    def from_binary_polynomial(
        cls, monomials: Mapping[Any, complex], qubits: int | None = None
    ) -> OperatorSum:
        """The diagonal matrix of Σ weight · Π x_i over bits x_i, with x_0 the top bit.

        Args:
            monomials: The weight of each tuple of indices i; the empty tuple is the constant.
            qubits: The width, if more than the highest index needs.

        >>> OperatorSum.from_binary_polynomial({(): 1, (0, 2): -3}).strings
        {'III': 1.0, 'nIn': -3.0}
        """

        def variables(monomial: Any) -> frozenset[int]:
            if not isinstance(monomial, Iterable):
                raise InputError(f"A monomial must be a tuple of indices, got {brief(monomial)}.")
            indices = listed(monomial, "A monomial", "indices", any_order=True)
            return frozenset(integer(index, "A qubit index", least=0) for index in indices)

        weights = checked_weights(monomials, "monomial", variables)
        width = _width((index for monomial in monomials for index in monomial), qubits)
        return cls._from_pairs(
            ("".join("n" if i in monomial else "I" for i in range(width)), weight)
            for monomial, weight in weights.items()
        )

    @classmethod
    def _from_pairs(cls, pairs: Iterable[tuple[str, Any]]) -> OperatorSum:
        checked = ((s, finite(weight, f"The weight of {s}")) for s, weight in pairs)
        return cls(summed_weights(checked, "string"))

    @cached_property
    def size(self) -> int:
        return 1 << len(next(iter(self.strings)))

    @cached_property
    def column_weight(self) -> int:
        return min(self.size, sum(1 << string.count("H") for string in self.strings))

    @cached_property
    def _actions(self) -> list[Action]:
        return [Action.of(string, weight) for string, weight in self.strings.items()]

    def _column(self, column: int) -> Mapping[int, complex]:
        return Weights(entry for action in self._actions for entry in action.column(column))

    def _entry(self, row: int, column: int) -> complex:
        return exact_sum(action.entry(row, column) for action in self._actions)

    def _entries(self) -> Iterator[tuple[tuple[int, int], complex]]:
        rows, columns, values = summed_entries(self._actions, self.size)
        return zip(zip(rows.tolist(), columns.tolist()), values.tolist())

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        qubits = list(zip(row.split([1] * len(row)), column.split([1] * len(row))))

        @cache
        def factor(letter: str, qubit: int) -> Diagram:
            return tabulated(qubits[qubit], dict(np.ndenumerate(np.array(LETTERS[letter], object))))

        pieces = []
        for string, weight in self.strings.items():
            product = row.space.constant(1)
            for qubit in reversed(range(len(string))):
                product = factor(string[qubit], qubit) * product
            pieces.append(Piece(product, 1.0).times(weight))
        return pieces

    def _fill(self, array: np.ndarray) -> None:
        rows, columns, values = summed_entries(self._actions, self.size)
        array[rows, columns] = values

    def _is_hermitian(self) -> bool:
        # Strings are not independent (n + m = I), so unequal weights do not settle it.
        return self.strings.is_self_adjoint(dagger) or super()._is_hermitian()

    @property
    def quick_norm(self) -> float:
        return self.strings.one_norm

    @remembered
    def norm_bounds(self) -> tuple[float, float]:
        upper = self.strings.one_norm
        return (upper if len(self.strings) == 1 else largest_column_norm(self)), upper

    def _adjoint(self) -> Matrix:
        return OperatorSum(self.strings.mirrored(dagger))

    def _times(self, factor: complex) -> Matrix:
        return OperatorSum(self.strings.times(factor))

    def _plus(self, other: Matrix) -> Matrix | None:
        if not isinstance(other, OperatorSum):
            return None
        return OperatorSum(self.strings.plus(other.strings))

    def _split_identity(self) -> tuple[float, Matrix | None]:
        shift, strings = self.strings.split_real("I" * self.qubits)
        return shift, OperatorSum(strings) if strings else None

    def _small_terms(self, bound: float, surely: bool) -> list[SmallTerm]:
        return unit_terms(self.strings, bound, lambda s: "the string " + brief(s).strip("'"))

    def _without(self, keys: set[Any]) -> Matrix | None:
        kept = self.strings.without(keys)
        return OperatorSum(kept) if kept else None

    def named_weights(self) -> tuple[str, Mapping[Any, complex]]:
        return "string", self.strings

    def _edge_cases(self, rng: Random) -> list[int]:
        """For each string, four random basis states that it does not annihilate."""
        needed = {letter: str(column) for letter, (_, column) in _UNITS.items()}
        return [
            int("".join(needed.get(letter) or rng.choice("01") for letter in string), 2)
            for string in sample(self.strings, rng) * 4
        ]


def openfermion_strings(operator: Any, qubits: int | None) -> Weights[str]:
    """The strings of an OpenFermion operator or of its `terms`, with the weights as given."""
    terms = getattr(operator, "terms", operator)
    kind = type(operator).__name__
    if not isinstance(terms, Mapping) or kind in ("BosonOperator", "MajoranaOperator"):
        raise InputError(f"Give a FermionOperator or a QubitOperator, got {kind}.")
    for term in terms:
        if not isinstance(term, tuple) or not all(map(is_pair, term)):
            raise InputError(f"Term {brief(term)} must be a tuple of (mode, action) pairs.")
    width = _width((mode for term in terms for mode, _ in term), qubits)
    pairs = (
        (string, sign * finite(weight, f"The weight of {brief(term)}"))
        for term, weight in terms.items()
        for string, sign in _strings_of_term(term, width)
    )
    return summed_weights(pairs, "string")


def _width(indices: Iterable[Any], qubits: int | None) -> int:
    """`qubits`, if it has room for the indices; by default the least that has."""
    needed = 1 + max((integer(index, "A qubit index", least=0) for index in indices), default=0)
    if qubits is not None and _checked_width(qubits) < needed:
        raise InputError(
            f"qubits is {qubits} but index {brief(needed - 1)} is used; pass {brief(needed)} or "
            "more."
        )
    return _checked_width(needed if qubits is None else qubits)


def _strings_of_term(term: Sequence[tuple[int, Any]], width: int) -> Iterator[tuple[str, int]]:
    """The string and sign of one OpenFermion term; nothing if the term vanishes."""
    letters, sign = ["I"] * width, 1
    if all(action in ("X", "Y", "Z") for _, action in term) and len(dict(term)) == len(term):
        for mode, pauli in term:
            letters[mode] = pauli
        yield "".join(letters), sign
        return
    for mode, raises in reversed(term):
        if raises not in (0, 1):
            raise InputError(
                f"Term {brief(term)} must hold (mode, 0 or 1) pairs, or one Pauli letter per qubit."
            )
        for before in range(mode):
            if letters[before] in _UNITS:
                sign *= (-1) ** _UNITS[letters[before]][0]
            else:
                letters[before] = "I" if letters[before] == "Z" else "Z"
        occupied = 0 if raises else 1
        row, column = _UNITS.get(letters[mode], (occupied, occupied))
        if row != occupied:
            return
        if letters[mode] == "Z":
            sign *= (-1) ** occupied
        letters[mode] = UNIT_LETTER[1 - occupied, column]
    yield "".join(letters), sign
