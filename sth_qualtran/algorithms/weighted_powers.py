"""Σ c_k·U^k for a unitary U, by generalised QSP: one controlled U and one rotation per power."""

import math
from functools import cached_property

import attrs

from sth_qualtran.polynomials.polynomial import Polynomial
from sth_qualtran.recording import Circuit, Gadget, Pattern, Repeat, Wire, Wires


@attrs.frozen(slots=False)
class SignalStep(Gadget):
    """U where the signal, the first qubit of `ancilla`, is 0; and then a turn of the signal.

    Attributes:
        angle: That of the turn. Without one, U acts whatever the signal is.
    """

    angle: float | None = attrs.field(default=None, kw_only=True)

    def acts(self, signal: Wire) -> Pattern:
        return [] if self.angle is None else [(signal, 0)]

    def turn(self, c: Circuit, signal: Wire) -> None:
        if self.angle is not None:
            rotate_signal(c, signal, self.angle, [])


@attrs.frozen(slots=False, cache_hash=True)
class WeightedPowers(Gadget):
    """The powers of U up to `steps`, weighted by the series; counted without finding the angles."""

    step: SignalStep
    series: Polynomial
    steps: int
    is_outline: bool = attrs.field(default=False, repr=False)

    @property
    def widths(self) -> dict[str, int]:
        return self.step.widths

    @cached_property
    def outline(self) -> Gadget | None:
        return None if self.is_outline else attrs.evolve(self, is_outline=True)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        angles = [1.0] if self.is_outline else (-2 * self.series.phases.angles).tolist()
        c.x(ancilla[0])
        rotate_signal(c, ancilla[0], angles[0], [])
        if self.is_outline:
            c.call(Repeat(attrs.evolve(self.step, angle=1.0), self.steps), system, ancilla)
        for angle in angles[1:]:
            c.call(attrs.evolve(self.step, angle=angle), system, ancilla)
        c.counted_phase(math.remainder(-math.fsum(angles) / 2, math.tau))


def rotate_signal(c: Circuit, signal: Wire, angle: float, pattern: Pattern) -> None:
    """e^{i·angle/2} · Ry(angle) where the pattern holds."""
    with c.scope():
        with c.prologue():
            c.phase(signal, -math.pi / 2)
            c.h(signal)
        with c.when([*pattern, (signal, 1)]):
            c.counted_phase(angle)
