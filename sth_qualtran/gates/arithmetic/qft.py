"""The quantum Fourier transform."""

import math

import attrs

from sth_qualtran.gates.arithmetic.phase_gradient import kick_back
from sth_qualtran.recording import Circuit, OneRegister, Settings, Wires

# A gradient is too wide to simulate, so short axes go without. On longer ones it always wins.
_LONGEST_PLAIN = 64


@attrs.frozen
class ReversedFourier(OneRegister):
    """The transform with entries exp(2πi·r·c/2^qubits), its output on the wires in reverse.

    Phases too small to matter are left out, for at most `tolerance`. Qualtran's `QFTTextBook`
    keeps them all, takes no eps and cannot be controlled.

    Attributes:
        by_gradient: Whether the phases between a qubit and all those below it are one addition to
            the phase gradient, with that qubit as its sign: an And for each pair, and no rotation.
    """

    qubits: int
    tolerance: float
    by_gradient: bool = False

    caption = "QFT({qubits})"

    def build(self, c: Circuit, x: Wires) -> None:
        reach = 0
        while self._omitted(reach) > self.tolerance:
            reach += 1
        c.charge(self._omitted(reach))
        if self.by_gradient and reach:
            self._by_additions(c, x, reach)
            return
        for i, wire in enumerate(x):
            c.h(wire)
            for distance, lower in enumerate(x[i + 1 : i + 1 + reach], start=1):
                with c.when([(lower, 1)]):
                    c.phase(wire, math.ldexp(math.pi, -distance))

    def _by_additions(self, c: Circuit, x: Wires, reach: int) -> None:
        """θ·a·b is θ·b/2 ∓ θ·b/2 as a is 0 or 1. For qubit j the halves sum to π/2 − π/2^(j+1)."""
        for wire in x[1:]:
            c.phase(wire, math.pi / 2)
        with c.backwards():
            kick_back(c, [*x[reach:0:-1], None, None], [])
        for i, wire in enumerate(x):
            c.h(wire)
            with c.backwards():
                kick_back(c, [*x[i + reach : i : -1], None, None], [wire])

    def _omitted(self, reach: int) -> float:
        """A bound on the angles between qubits more than `reach` apart."""
        return max(0, self.qubits - 1 - reach) * math.ldexp(math.pi, -reach)


def gradient_choices(length: int, settings: Settings) -> list[Settings]:
    """The settings worth pricing for the transforms of an axis of this length, and a table."""
    uses = ["", "transforms", "tables"]
    if settings.prep == "phase-gradient":
        uses = uses[-1:]
    elif settings.prep == "rotations" or length <= _LONGEST_PLAIN:
        uses = uses[:1]
    elif settings.max_qubits is None and settings.work is None:
        uses = uses[1:]
    return [settings.evolve(by_gradient=use) for use in uses]
