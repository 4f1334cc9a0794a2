"""The claim that a circuit's block is matrix / alpha, and how its failure is told."""

import math
import random
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import attrs

from sth_qualtran.diagrams.axes import Axes, Place
from sth_qualtran.diagrams.diagram import Piece
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording.flatten import FlatCircuit
from sth_qualtran.simulators.block_diagrams import BlockDiagrams
from sth_qualtran.simulators.faults import CircuitFault

_MAX_LISTED_ROWS = 2**13


class Evidence(NamedTuple):
    """Support for one property of an encoding.

    Attributes:
        claim: A key, such as "block", which checks of the same property share.
        description: What was checked, for the report.
        exhaustive: Whether it covers every case of the claim, or only a sample.
        error: The distance from matrix / alpha that was seen, or a bound on it.
    """

    claim: str
    description: str
    exhaustive: bool
    error: float = 0.0


class WrongBlock(CircuitFault):
    """The block is too far from matrix / alpha; `error` is the distance seen."""

    def __init__(self, message: str, error: float) -> None:
        super().__init__(message)
        self.error = error


@attrs.frozen(slots=False, eq=False)
class Claim:
    """Where its other registers are 0, `flat` holds matrix / alpha on `system`, padded with zeros.

    Attributes:
        allowed: The spectral norm that the difference may have, with exact rotations.
    """

    flat: FlatCircuit
    matrix: Matrix
    alpha: float
    allowed: float

    @property
    def leak(self) -> float:
        """The amplitude that a freed work qubit may have on 1."""
        return max(self.allowed, 1e-9)

    @cached_property
    def simulator(self) -> BlockDiagrams:
        return BlockDiagrams(self.flat, ["system"], self.leak)

    @property
    def has_short_columns(self) -> bool:
        return self.matrix.column_weight <= _MAX_LISTED_ROWS

    @property
    def whole_block(self) -> str:
        size = 1 << self.matrix.qubits
        side = f"{size:,}" if size <= 2**16 else f"2^{self.matrix.qubits}"
        return f"the whole {side} × {side} block"

    def pieces(self, axes: Axes) -> list[Piece]:
        return [piece.times(1 / self.alpha) for piece in self.matrix._pieces(axes.row, axes.column)]

    def column(self, state: int) -> dict[int, complex]:
        column = self.matrix.row_at(state)
        values = {} if column is None else self.matrix.column(column)
        return {self.matrix.basis_index(row): value / self.alpha for row, value in values.items()}

    def entry(self, row: int, column: int) -> complex:
        r, c = self.matrix.row_at(row), self.matrix.row_at(column)
        return 0 if r is None or c is None else self.matrix.entry(r, c) / self.alpha

    def entries(self, rows: Sequence[int], column: int) -> list[complex]:
        if not self.has_short_columns:
            return [self.entry(row, column) for row in rows]
        values = self.column(column)
        return [values.get(row, 0) for row in rows]

    def refuted(
        self, error: float, place: Place, excess: complex, method: str, amount: str = ""
    ) -> WrongBlock:
        """The fault of a block whose entry between two basis states is too large by `excess`.

        `amount` says how far off the block is, if `error` is no sure lower bound on the norm.
        """
        amount = amount or f"{error:.3g} or more"
        indices = [self.matrix.row_at(state) for state in place]
        where = f"entry ({_in_full(indices)})"
        if None in indices:
            where = f"the padding at basis states ({_in_full(place)})"
        wanted = self.entry(*place)
        digits = 3 + math.ceil(math.log10(1 + abs(wanted) / abs(excess))) if excess else 4
        found, wanted_text = (
            _number(value, min(digits, 17)) for value in (wanted + excess, wanted)
        )
        return WrongBlock(
            f"the block is off by {amount}, and {self.allowed:.3g} is allowed: "
            f"{where} of matrix / alpha is {wanted_text}, but the circuit has {found} "
            f"({method})",
            error,
        )


def sample_states(matrix: Matrix, rng: random.Random) -> list[int]:
    """Basis states, those likeliest to show a fault first."""
    states = [matrix.basis_index(column) for column in matrix.sample_columns(rng)]
    if matrix.is_padded:
        bits, last = matrix.qubits, states[1 if matrix.size > 1 else 0]
        near = [last + 1, (1 << bits) - 1, *(last | 1 << i for i in range(min(bits, 64)))]
        near += [rng.getrandbits(bits) for _ in range(16)]
        padding = [s for s in dict.fromkeys(near) if not s >> bits and matrix.row_at(s) is None]
        states[4:4] = padding[:2]
        states[24:24] = padding[2:24]
    return list(dict.fromkeys(states))


def in_full(number: int) -> str:
    """With every digit, so that it can be pasted; Python prints thousands of them only in hex."""
    return str(number) if number.bit_length() <= 2**12 else hex(number)


def _in_full(numbers: Sequence[int | None]) -> str:
    return ", ".join(in_full(number or 0) for number in numbers)


def _number(value: complex, digits: int) -> str:
    real, imag = (
        part if abs(part) > abs(value) / 10**digits else 0.0 for part in (value.real, value.imag)
    )
    return f"{complex(real, imag) if imag else real:.{digits}g}"
