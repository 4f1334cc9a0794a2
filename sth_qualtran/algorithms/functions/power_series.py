"""exp(−τ(1 − M)) for a block M that need not be Hermitian, from powers of its one unitary."""

import math
from functools import cached_property

import attrs

from sth_qualtran.algorithms.weighted_powers import SignalStep, WeightedPowers
from sth_qualtran.encodings.block import Block
from sth_qualtran.gates.arithmetic.adders import add
from sth_qualtran.polynomials.decay import PoissonSeries
from sth_qualtran.polynomials.polynomial import HEADROOM
from sth_qualtran.recording import Circuit, Repeat, Settings, Wires, split


@attrs.frozen(slots=False)
class Power(SignalStep):
    """One more factor M = −block, and a count of the times that its flags were raised.

    The count never returns to 0, so where it is 0, k of these hold M^k.

    Registers:
        ancilla: The signal, the count, and the flags of the block.
    """

    block: Block
    count_bits: int

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.block.qubits, "ancilla": 1 + self.count_bits + self.block.flags}

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        (signal,), count, flags = split(ancilla, 1, self.count_bits)
        with c.when(self.acts(signal)):
            c.global_phase(math.pi)
            c.call(self.block, system, flags)
        with c.scope():
            if (raised := c.conjunction((wire, 0) for wire in flags)) is not None:
                with c.prologue():
                    c.x(raised)
                add(c, count, [], Settings(), carry=raised)
        self.turn(c, signal)


@attrs.frozen(slots=False, cache_hash=True)
class PowerSeries(Block):
    """Σ Poisson(k; τ)·M^k. The powers too low to have a weight need no signal and no angle.

    Registers:
        ancilla: As for `Power`.
    """

    block: Block
    series: PoissonSeries

    alpha, variant = HEADROOM, "powers"

    @property
    def queries(self) -> int:
        return self.series.centre + self.series.degree

    @cached_property
    def _power(self) -> Power:
        return Power(self.block, self.queries.bit_length() * bool(self.block.flags))

    @property
    def qubits(self) -> int:
        return self.block.qubits

    @property
    def flags(self) -> int:
        return self._power.widths["ancilla"]

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        c.charge(self.series.error)
        c.call(Repeat(self._power, self.series.centre - self.series.degree), system, ancilla)
        c.call(WeightedPowers(self._power, self.series, 2 * self.series.degree), system, ancilla)
