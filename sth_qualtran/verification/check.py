"""What a check is given, and what it gives back."""

import abc
import math
import random
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import attrs
from qualtran import Bloq

from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording.flatten import FlatCircuit
from sth_qualtran.simulators.prep_models import has_model

_MAX_QUBITS_FOR_ALL_COLUMNS = 8


class Evidence(NamedTuple):
    """Support for one claim about an encoding.

    Attributes:
        claim: A key, such as "block", which checks of the same property share.
        description: What was checked, for the report.
        exhaustive: Whether it covers every case of the claim, or only a sample.
    """

    claim: str
    description: str
    exhaustive: bool


class Target(NamedTuple):
    """The block that is wanted: matrix / alpha on basis states, with zeros in the padding."""

    matrix: Matrix
    alpha: float

    def column(self, state: int) -> dict[int, complex]:
        column = self.matrix.row_at(state)
        values = {} if column is None else self.matrix.column(column)
        return {self.matrix.basis_index(row): value / self.alpha for row, value in values.items()}

    def entry(self, row: int, column: int) -> complex:
        r, c = self.matrix.row_at(row), self.matrix.row_at(column)
        return 0 if r is None or c is None else self.matrix.entry(r, c) / self.alpha


@attrs.define(slots=False)
class Subject:
    """An encoding under test, and what its checks share.

    Attributes:
        target: What the encoding should hold.
        flat: Its gates. A part of PREP that has a model stays one gate.
        rng: The source of every sample, so that a seed fixes the result.
        largest_error: The largest distance from matrix / alpha that a check has seen so far.
    """

    encoding: Any
    target: Target
    flat: FlatCircuit
    rng: random.Random
    largest_error: float = 0.0

    @property
    def bound(self) -> float:
        """The error that the encoding declares on matrix / alpha."""
        return float(self.encoding.epsilon / self.encoding.alpha)

    @property
    def tolerance(self) -> float:
        """`bound`, plus the floating-point noise of simulating this many gates."""
        return self.bound + 1e-13 + 4e-15 * math.sqrt(len(self.flat.steps))

    @cached_property
    def gates(self) -> Counter[Bloq]:
        """How often each gate occurs in `flat`."""
        return Counter(gate for gate, _ in self.flat.steps)

    @cached_property
    def modelled_parts(self) -> list[Bloq]:
        """The distinct parts that a simulation replaces by their models, from any depth."""
        return list(filter(has_model, self.gates))

    @cached_property
    def columns(self) -> list[int]:
        """The basis states to run the circuit on."""
        return sample_states(self.target.matrix, self.rng)


class Check(abc.ABC):
    """One way to test an encoding. `verify` runs those listed in its `CHECKS`."""

    def applies(self, subject: Subject) -> bool:
        """Whether the check has something to test here, at a bounded effort."""
        return True

    @abc.abstractmethod
    def run(self, subject: Subject) -> Iterator[Evidence]:
        """Yields evidence for each claim that holds, or raises `CircuitFault`."""


def sample_states(matrix: Matrix, rng: random.Random) -> list[int]:
    """Basis states, those likeliest to show a fault first; all of them if they are few."""
    states = [matrix.basis_index(column) for column in matrix.sample_columns(rng)]
    if matrix.is_padded:
        bits, last = matrix.qubits, states[1 if matrix.size > 1 else 0]
        near = [last + 1, (1 << bits) - 1, *(last | 1 << i for i in range(min(bits, 64)))]
        near += [rng.getrandbits(bits) for _ in range(16)]
        padding = [s for s in dict.fromkeys(near) if not s >> bits and matrix.row_at(s) is None]
        states[4:4] = padding[:2]
        states[24:24] = padding[2:24]
    if matrix.qubits <= _MAX_QUBITS_FOR_ALL_COLUMNS:
        states += range(1 << matrix.qubits)
    return list(dict.fromkeys(states))
