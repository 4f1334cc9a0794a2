"""Diagonals from a table or from a formula. None is cropped: other indices never reach it."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from typing import Any

import attrs
import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.methods.smooth.families import own_blocks
from sth_qualtran.encodings.wrappers import Wrapped, uncropped
from sth_qualtran.errors import InputError, NotApplicable
from sth_qualtran.formulas.expressions import Expression
from sth_qualtran.formulas.profile import Axis
from sth_qualtran.gates.arithmetic.adders import add
from sth_qualtran.gates.qsvt import Amplified, Subspace
from sth_qualtran.gates.tables.amplitude_oracle import Loader, planned_amplitudes
from sth_qualtran.gates.tables.multiplexed_phases import Phases, cheapest_phases
from sth_qualtran.gates.tables.qrom import look_up
from sth_qualtran.matrices.diagonal import FormulaDiagonal
from sth_qualtran.matrices.values import ROUNDOFF, index_bits
from sth_qualtran.recording import Circuit, Settings, Wires, split

MAX_TABLE = 2**16 + 1
# Up to this many values, a table is cheaper than any fit.
FEW_VALUES = 2**10
# Amplification and shared flags add errors of second order, which are negligible below this.
_COARSEST = 0.02


@attrs.frozen(slots=False, cache_hash=True)
class Table:
    """Numbers by their indices on several axes, each in a register of its own."""

    shape: tuple[int, ...]
    values: tuple[Any, ...] = attrs.field(repr=False)

    @classmethod
    def of(cls, array: np.ndarray) -> "Table":
        return cls(array.shape, tuple(array.ravel().tolist()))

    @property
    def qubits(self) -> int:
        return sum(map(index_bits, self.shape))

    def by_address(self, values: Iterable[Any] | None = None) -> dict[int, Any]:
        """Its own numbers, or these in their places."""
        addresses = np.zeros(1, int)
        for length in self.shape:
            addresses = np.add.outer(addresses << index_bits(length), np.arange(length)).ravel()
        return dict(zip(addresses.tolist(), self.values if values is None else values))


@attrs.frozen(slots=False, cache_hash=True)
class PhaseDiagonal(Block):
    """`phases`, which are off by `noise` besides what they charge."""

    phases: Phases
    noise: float = 0.0

    flags, alpha, variant = 0, 1.0, "phases"

    @classmethod
    def of(cls, angles: np.ndarray, settings: Settings, noise: float = 0.0) -> Block:
        table = Table.of(angles)
        return cls(cheapest_phases(table.qubits, table.by_address(), "", settings), noise)

    @property
    def qubits(self) -> int:
        return self.phases.address_width

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        c.charge(self.noise)
        c.call(self.phases, system)


@attrs.frozen(slots=False, cache_hash=True)
class AmplitudeTable(Block):
    table: Table
    settings: Settings

    flags, variant = 1, "table"

    @property
    def qubits(self) -> int:
        return self.table.qubits

    @cached_property
    def alpha(self) -> float:
        return float(np.abs(self.table.values).max())

    @cached_property
    def _load(self) -> Loader:
        values = np.array(self.table.values) / self.alpha
        values = values if np.abs(values.imag).max() > ROUNDOFF else values.real
        amplitudes = self.table.by_address(values.tolist())
        return planned_amplitudes(self.qubits, amplitudes, self.settings, False, False)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        self._load(c, system, ancilla[0], [])


def formula_blocks(expression: Expression, grid: Sequence[Axis], settings: Settings) -> list[Block]:
    """The circuits that `block_encode` has for a formula; raises `NotApplicable` if none fits."""
    try:
        blocks = own_blocks(FormulaDiagonal(expression, tuple(grid)), settings)
    except InputError:
        blocks = []
    if not blocks:
        raise NotApplicable(
            f"its diagonal has over {MAX_TABLE:,} values, and is too rough for a formula's circuit",
            "use another route, or a larger error",
        )
    return [reduce(uncropped, range(len(grid)), block) for block in blocks]


@attrs.frozen(slots=False, cache_hash=True)
class OfSum(Wrapped):
    """The inner diagonal, at the sum of one whole number from each table.

    Attributes:
        tables: Each after the axes that it reads.
        rounding: What the rounding of those numbers moves the diagonal by, over alpha.
    """

    shape: tuple[int, ...]
    tables: tuple[tuple[tuple[int, ...], Table], ...]
    rounding: float
    settings: Settings

    @property
    def qubits(self) -> int:
        return sum(map(index_bits, self.shape))

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        registers, total = split(system, *map(index_bits, self.shape)), c.alloc(self.inner.qubits)
        with c.prologue():
            for number, (axes, table) in enumerate(self.tables):
                address = [wire for axis in axes for wire in registers[axis]]
                bits = look_up(c, address, table.by_address(), len(total), self.settings)
                if number:
                    add(c, total, bits, self.settings)
                for bit, wire in () if number else zip(bits, reversed(total)):
                    c.fan(bit, [wire] * (bit is not None))
        c.charge(self.rounding)
        c.call(self.inner, total, ancilla)


@attrs.frozen(slots=False)
class Attenuated(Wrapped):
    """The same matrix at a larger alpha, by one more flag."""

    larger: float

    self_inverse = False

    @property
    def alpha(self) -> float:
        return self.larger

    @property
    def flags(self) -> int:
        return self.inner.flags + 1

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        c.rotate("y", ancilla[0], 2 * math.acos(min(1.0, self.inner.alpha / self.larger)))
        c.call(self.inner, system, ancilla[1:])


@attrs.frozen(slots=False, cache_hash=True)
class MadeUnitary(Wrapped):
    """A unitary matrix at alpha 1, by oblivious amplitude amplification of its block.

    An error δ in that block turns the result by under 2·calls·δ/3 and raises a flag with about that
    amplitude. So the charges, δ for each call, also cover a later block that uses the same flags.
    """

    alpha, self_inverse = 1.0, False

    @property
    def calls(self) -> int:
        return math.ceil(math.pi / 2 / math.asin(1 / max(1.0, self.inner.alpha)) - 1e-13) | 1

    @property
    def flags(self) -> int:
        return self.inner.flags + 1

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        block = Attenuated(self.inner, 1 / math.sin(math.pi / 2 / self.calls))
        unflagged = Subspace(range(len(system), len(system + ancilla)))
        c.global_phase(math.pi * (self.calls // 2))
        c.call(Amplified(block, unflagged, unflagged, self.calls), system, ancilla)


def made_unitary(block: Callable[[Settings], Block], settings: Settings) -> Block:
    """From `block`, which gives that of a unitary matrix for some settings."""
    settings, calls = settings.evolve(tolerance=min(settings.tolerance, _COARSEST)), 5
    while (found := MadeUnitary(block(settings.share(calls)))).calls > calls:
        calls = found.calls
    return found
