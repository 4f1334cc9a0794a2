"""A matrix as a sum of Pauli strings: counted first, and refused at once if they are too many."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import singledispatch
from itertools import product
from typing import NamedTuple

import numpy as np

from sth_qualtran.diagrams.masks import set_bits
from sth_qualtran.encodings.methods.entrywise import MAX_LOADED_ENTRIES, entries_by_state
from sth_qualtran.errors import NotApplicable, brief
from sth_qualtran.matrices.algebra import Kron
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.operator_sum import LETTERS, OperatorSum
from sth_qualtran.matrices.values import ROUNDOFF, Weights

MAX_STRINGS = 2**14
MAX_EXPANDED = 2**16
MAX_LISTED_ENTRIES = 2**18
_MAX_TRANSFORMED_BITS = 24
_FLIPS, _SIGNS = str.maketrans("IZXY", "0011"), str.maketrans("IZXY", "0101")
# Each letter's coefficients, tr(Pauli · letter) / 2.
_EXPANSIONS = {
    letter: [(p, share) for p in "IXYZ" if (share := complex(np.vdot(LETTERS[p], entries)) / 2)]
    for letter, entries in LETTERS.items()
}


class PauliStrings(NamedTuple):
    """The weight of each string, and a bound on the spectral norm of what was left out."""

    weights: Weights[str]
    left_out: float = 0.0


def _require_few(strings: int) -> None:
    if strings > MAX_STRINGS:
        raise NotApplicable(
            f"it would take {brief(strings)} strings or more, and the limit is {MAX_STRINGS:,}"
        )


@singledispatch
def require_listable(matrix: Matrix) -> None:
    """Refuses a matrix whose description alone shows that it is past a limit."""
    # A `Sparse` matrix has listed its entries already.
    limit = MAX_LOADED_ENTRIES if isinstance(matrix, Sparse) else MAX_LISTED_ENTRIES
    if matrix.entry_count > limit:
        raise NotApplicable(
            f"it would transform up to {brief(matrix.entry_count)} entries, and the limit is "
            f"{limit:,}"
        )
    _require_few((1 << matrix.qubits) // matrix.entry_count)


@require_listable.register
def _(matrix: OperatorSum) -> None:
    count = sum(1 << sum(map(string.count, "Hnm+-")) for string in matrix.strings)
    if count > MAX_EXPANDED:
        raise NotApplicable(
            f"its letters expand to {brief(count)} strings, and the limit is {MAX_EXPANDED:,}"
        )


@require_listable.register
def _(matrix: Kron) -> None:
    for part in matrix.parts:
        require_listable(part)


@singledispatch
def pauli_strings(matrix: Matrix) -> PauliStrings:
    """The strings of a matrix on its basis states.

    The entries with one value of row XOR column are X's times a diagonal, whose Walsh transform
    gives the Z's.
    """
    groups: dict[int, dict[int, complex]] = defaultdict(dict)
    for (row, column), value in entries_by_state(matrix).items():
        groups[row ^ column][column] = value
    qubits = matrix.qubits
    # A vector and its transform cannot both be sparse.
    _require_few(sum((1 << qubits) // len(group) for group in groups.values()))
    strings: list[tuple[str, complex]] = []
    left_out = 0.0
    for flips, group in groups.items():
        spectrum, noise = _spectrum(group, qubits, len(strings))
        left_out += noise
        for signs, weight in spectrum:
            codes = (2 * (flips >> i & 1) + (signs >> i & 1) for i in reversed(range(qubits)))
            string = "".join("IZXY"[code] for code in codes)
            strings.append((string, weight * (1, -1j, -1, 1j)[string.count("Y") % 4]))
    return PauliStrings(Weights(strings), left_out)


def _spectrum(
    diagonal: Mapping[int, complex], qubits: int, found: int
) -> tuple[list[tuple[int, complex]], float]:
    """The weight of each mask of Z's, and the norm of what was left out as rounding noise.

    A bit on which all indices agree is a factor (I ± Z) / 2, so only the others are transformed.
    """
    indices = np.array(list(diagonal))
    first = int(indices[0])
    varying = list(set_bits(int(np.bitwise_or.reduce(indices ^ first))))
    fixed = [bit for bit in range(qubits) if bit not in varying]
    if len(varying) > _MAX_TRANSFORMED_BITS:
        raise NotApplicable(
            f"it would transform 2^{len(varying)} numbers, and the limit is "
            f"2^{_MAX_TRANSFORMED_BITS}"
        )
    values = np.zeros(1 << len(varying), dtype=complex)
    places = sum(((indices >> bit & 1) << i for i, bit in enumerate(varying)), 0 * indices)
    values[places] = np.array(list(diagonal.values())) / len(values)
    spectrum = _walsh(values)
    kept = np.abs(spectrum) > ROUNDOFF * np.abs(values).sum()
    _require_few(found + (int(kept.sum()) << len(fixed)))
    noise = float(np.abs(_walsh(np.where(kept, 0, spectrum))).max())
    weights = [
        (sum(1 << varying[i] for i in set_bits(mask)), weight)
        for mask, weight in zip(np.flatnonzero(kept).tolist(), spectrum[kept].tolist())
    ]
    for bit in fixed:
        halves = ((0, 0.5), (1 << bit, -0.5 if first >> bit & 1 else 0.5))
        weights = [(mask | z, weight * half) for mask, weight in weights for z, half in halves]
    return sorted(weights), noise


def _walsh(values: np.ndarray) -> np.ndarray:
    for level in range(len(values).bit_length() - 1):
        zero, one = values.reshape(1 << level, 2, -1).transpose(1, 0, 2)
        values = np.stack([zero + one, zero - one], axis=1).ravel()
    return values


@pauli_strings.register
def _(matrix: OperatorSum) -> PauliStrings:
    weights = Weights(_expanded(matrix))
    _require_few(len(weights))
    return PauliStrings(weights)


def _expanded(operator: OperatorSum) -> Iterator[tuple[str, complex]]:
    for string, weight in operator.strings.items():
        letters = list(string)
        places = [i for i, letter in enumerate(string) if letter not in "IXYZ"]
        for picks in product(*(_EXPANSIONS[string[i]] for i in places)):
            for i, (pauli, _) in zip(places, picks):
                letters[i] = pauli
            yield "".join(letters), math.prod((share for _, share in picks), start=weight)


@pauli_strings.register
def _(matrix: Kron) -> PauliStrings:
    (tops, top_error), (bottoms, bottom_error) = map(pauli_strings, matrix.parts)
    _require_few(len(tops) * len(bottoms))
    weights = {top + bottom: a * b for top, a in tops.items() for bottom, b in bottoms.items()}
    # In the order that the transform would give, whose neighbours often have equal weights.
    seen: dict[str, int] = {}
    order = sorted(
        weights,
        key=lambda s: (seen.setdefault(s.translate(_FLIPS), len(seen)), s.translate(_SIGNS)),
    )
    left_out = top_error * (bottoms.one_norm + bottom_error) + bottom_error * tops.one_norm
    return PauliStrings(Weights((string, weights[string]) for string in order), left_out)
