"""The quantum Fourier transform."""

import math

import attrs

from sth_qualtran.recording import Circuit, OneRegister, Wires


@attrs.frozen
class ReversedFourier(OneRegister):
    """The transform with entries exp(2πi·r·c/2^qubits), its output on the wires in reverse.

    Phases too small to matter are left out, for at most `tolerance`. Qualtran's `QFTTextBook`
    keeps them all, takes no eps and cannot be controlled.
    """

    qubits: int
    tolerance: float

    caption = "QFT({qubits})"

    def build(self, c: Circuit, x: Wires) -> None:
        reach = 0
        while self._omitted(reach) > self.tolerance:
            reach += 1
        c.charge(self._omitted(reach))
        for i, wire in enumerate(x):
            c.h(wire)
            for distance, lower in enumerate(x[i + 1 : i + 1 + reach], start=1):
                with c.when([(lower, 1)]):
                    c.phase(wire, math.ldexp(math.pi, -distance))

    def _omitted(self, reach: int) -> float:
        """A bound on the angles between qubits more than `reach` apart."""
        return max(0, self.qubits - 1 - reach) * math.ldexp(math.pi, -reach)
