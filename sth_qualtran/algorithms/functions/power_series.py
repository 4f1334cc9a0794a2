"""exp(−τ(1 − M)) for a block M that need not be Hermitian, from powers of its one unitary."""

import math
from functools import cached_property

import attrs

from sth_qualtran.algorithms.qsp import rotate_signal
from sth_qualtran.encodings.block import Block
from sth_qualtran.gates.arithmetic.adders import add
from sth_qualtran.polynomials.decay import PoissonSeries
from sth_qualtran.polynomials.polynomial import HEADROOM
from sth_qualtran.recording import Circuit, Gadget, Repeat, Settings, Wires, split


@attrs.frozen(slots=False)
class Power(Gadget):
    """One more factor M = −block, and a count of the times that its flags were raised.

    The count never returns to 0, so where it is 0, k of these hold M^k.

    Attributes:
        angle: If given, M acts only where the signal is 0, which is then turned by this angle.

    Registers:
        ancilla: The signal, the count, and the flags of the block.
    """

    block: Block
    count_bits: int
    angle: float | None = None

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.block.qubits, "ancilla": 1 + self.count_bits + self.block.flags}

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        (signal,), count, flags = split(ancilla, 1, self.count_bits)
        with c.when([] if self.angle is None else [(signal, 0)]):
            c.global_phase(math.pi)
            c.call(self.block, system, flags)
        with c.scope():
            if (raised := c.conjunction((wire, 0) for wire in flags)) is not None:
                with c.prologue():
                    c.x(raised)
                add(c, count, [], Settings(), carry=raised)
        if self.angle is not None:
            rotate_signal(c, signal, self.angle, [])


@attrs.frozen(slots=False, cache_hash=True)
class WeightedPowers(Gadget):
    """Generalised QSP on a `Power`, counted without finding its angles."""

    power: Power
    series: PoissonSeries
    is_outline: bool = attrs.field(default=False, repr=False)

    @property
    def widths(self) -> dict[str, int]:
        return self.power.widths

    @cached_property
    def outline(self) -> Gadget | None:
        return None if self.is_outline else attrs.evolve(self, is_outline=True)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        series, power = self.series, self.power
        angles = [1.0] if self.is_outline else (-2 * series.phases.angles).tolist()
        c.x(ancilla[0])
        rotate_signal(c, ancilla[0], angles[0], [])
        if self.is_outline:
            c.call(Repeat(attrs.evolve(power, angle=1.0), 2 * series.degree), system, ancilla)
        for angle in angles[1:]:
            c.call(attrs.evolve(power, angle=angle), system, ancilla)
        c.counted_phase(math.remainder(-math.fsum(angles) / 2, math.tau))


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
        c.call(WeightedPowers(self._power, self.series), system, ancilla)
