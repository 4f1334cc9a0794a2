"""`pauli`: the plain baseline, a linear combination of Pauli strings with one control for each."""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import product

import attrs
import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.lcu import Combination
from sth_qualtran.errors import NotApplicable, brief
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.operator_sum import LETTERS, OperatorSum
from sth_qualtran.matrices.values import ROUNDOFF, Weights
from sth_qualtran.recording import Bits, Circuit, Settings, Wire, Wires

MAX_STRINGS = 2**14
MAX_EXPANDED = 2**16
MAX_LISTED_ENTRIES = 2**18
_MAX_SAMPLED_WEIGHT = 64
# Each letter's coefficients, tr(Pauli · letter) / 2.
_EXPANSIONS = {
    letter: [(p, share) for p in "IXYZ" if (share := complex(np.vdot(LETTERS[p], entries)) / 2)]
    for letter, entries in LETTERS.items()
}


def _too_many(count: int) -> NotApplicable:
    return NotApplicable(
        f"it would take {brief(count)} strings or more, and the limit is {MAX_STRINGS:,}"
    )


def _expanded(operator: OperatorSum) -> Iterator[tuple[str, complex]]:
    for string, weight in operator.strings.items():
        letters = list(string)
        places = [i for i, letter in enumerate(string) if letter not in "IXYZ"]
        for picks in product(*(_EXPANSIONS[string[i]] for i in places)):
            for i, (pauli, _) in zip(places, picks):
                letters[i] = pauli
            yield "".join(letters), math.prod((share for _, share in picks), start=weight)


def _walsh(values: np.ndarray) -> np.ndarray:
    for level in range(len(values).bit_length() - 1):
        zero, one = values.reshape(1 << level, 2, -1).transpose(1, 0, 2)
        values = np.stack([zero + one, zero - one], axis=1).ravel()
    return values


def _transformed(matrix: Matrix) -> tuple[list[tuple[str, complex]], float]:
    """The strings, and the norm of what was left out as rounding noise.

    The entries with one value of row XOR column are X's times a diagonal, whose Walsh transform
    gives the Z's.
    """
    groups: dict[int, dict[int, complex]] = defaultdict(dict)
    state = matrix.basis_index if len(matrix.layout) > 1 else int
    for (row, column), value in matrix.entries().items():
        groups[state(row) ^ state(column)][state(column)] = value
    qubits, size = matrix.qubits, 1 << matrix.qubits
    # A vector and its transform cannot both be sparse.
    if (least := sum(size // len(group) for group in groups.values())) > MAX_STRINGS:
        raise _too_many(least)
    strings: list[tuple[str, complex]] = []
    noise = 0.0
    for flips, group in groups.items():
        diagonal = np.zeros(size, dtype=complex)
        diagonal[list(group)] = list(group.values())
        spectrum = _walsh(diagonal / size)
        kept = np.abs(spectrum) > ROUNDOFF * np.abs(diagonal / size).sum()
        if len(strings) + kept.sum() > MAX_STRINGS:
            raise _too_many(len(strings) + int(kept.sum()))
        noise += float(np.abs(_walsh(np.where(kept, 0, spectrum))).max())
        for signs, weight in zip(np.flatnonzero(kept).tolist(), spectrum[kept].tolist()):
            codes = (2 * (flips >> i & 1) + (signs >> i & 1) for i in reversed(range(qubits)))
            string = "".join("IZXY"[code] for code in codes)
            strings.append((string, weight * (1, -1j, -1, 1j)[string.count("Y") % 4]))
    return strings, noise


@attrs.frozen(slots=False, cache_hash=True)
class PauliSum(Combination):
    """Σ weight · Pauli string, with alpha = Σ |weight|. SELECT is a unary iteration.

    Registers:
        ancilla: The loading's flags.

    References:
        The textbook LCU; docs/rivals.md has the details.
    """

    matrix: Matrix

    variant = "strings"

    @cached_property
    def _decomposition(self) -> tuple[Weights[str], float]:
        matrix = self.matrix
        pairs, noise = (
            (_expanded(matrix), 0.0) if isinstance(matrix, OperatorSum) else _transformed(matrix)
        )
        real = matrix.is_hermitian
        strings = Weights((s, weight.real + 0j if real else weight) for s, weight in pairs)
        if len(strings) > MAX_STRINGS:
            raise _too_many(len(strings))
        if not strings:
            raise NotApplicable("its Pauli strings all cancel")
        return strings, noise

    @cached_property
    def weights(self) -> Sequence[complex]:
        return list(self._decomposition[0].values())

    @property
    def self_inverse(self) -> bool:
        return self.matrix.is_hermitian

    def may_beat(self, score: float) -> bool:
        sampled = not isinstance(self.matrix, OperatorSum)
        if sampled and self._least_score(*self._from_columns()) > score:
            return False
        return self._least_score(self.alpha, len(self.kept)) <= score

    def _from_columns(self) -> tuple[float, int]:
        """At most alpha and the number of strings: each row XOR column has strings of its own."""
        matrix = self.matrix
        if matrix.column_weight > _MAX_SAMPLED_WEIGHT:
            return 0.0, 0
        largest: dict[int, float] = defaultdict(float)
        for column in matrix.sample_columns(random.Random(0)):
            state = matrix.basis_index(column)
            for row, value in matrix.column(column).items():
                flips = matrix.basis_index(row) ^ state
                largest[flips] = max(largest[flips], abs(value))
        # With at most MAX_STRINGS strings, alpha is at most their root times the norm.
        droppable = self.settings.tolerance * math.sqrt(MAX_STRINGS) * matrix.norm_bounds()[1]
        return math.fsum(largest.values()), sum(size > droppable for size in largest.values())

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        strings = list(self._decomposition[0])
        c.charge(self._decomposition[1] / self.alpha)
        gates: dict[str, Callable[[Wire], None]] = {"X": c.x, "Y": c.y, "Z": c.z}
        for i in self.each_item(c, ancilla, data):
            for letter, wire in zip(strings[i], system):
                if letter != "I":
                    gates[letter](wire)

    def _least_score(self, alpha: float, strings: int) -> float:
        prices, flags = self.settings.cost_model, max(0, strings - 1).bit_length()
        return float(prices.score(alpha, prices.toffoli * max(0, strings - 2), flags))


def blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    if isinstance(matrix, OperatorSum):
        count = sum(1 << sum(map(string.count, "Hnm+-")) for string in matrix.strings)
        if count > MAX_EXPANDED:
            raise NotApplicable(
                f"its letters expand to {brief(count)} strings, and the limit is {MAX_EXPANDED:,}"
            )
    elif matrix.entry_count > MAX_LISTED_ENTRIES:
        raise NotApplicable(
            f"it would transform up to {brief(matrix.entry_count)} entries, and the limit is "
            f"{MAX_LISTED_ENTRIES:,}"
        )
    elif (least := (1 << matrix.qubits) // matrix.entry_count) > MAX_STRINGS:
        raise _too_many(least)
    yield PauliSum(settings, matrix)
