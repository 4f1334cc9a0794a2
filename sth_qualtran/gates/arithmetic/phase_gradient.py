"""The phase-gradient state, on which an addition is only a phase."""

import math
from typing import Any

import attrs

from sth_qualtran.gates.arithmetic.adders import add
from sth_qualtran.recording import Circuit, Gadget, Settings, Wires
from sth_qualtran.recording.ops import operand_width, picked


@attrs.frozen
class Kickback(Gadget):
    """Adds a number to `gradient`, or subtracts it where `sign` is 1: on |∇>, only a phase.

    `sources` places each bit of the number, lowest first, in `operand`.
    """

    sources: tuple[int | None, ...]
    signed: int

    @property
    def widths(self) -> dict[str, int]:
        operand = operand_width(self.sources)
        return {"operand": operand, "sign": self.signed, "gradient": len(self.sources)}

    def build(self, c: Circuit, operand: Wires, sign: Wires, gradient: Wires) -> None:
        with c.prologue():
            for wire in sign:
                c.fan(wire, gradient)
        add(c, gradient, picked(operand, self.sources), Settings())

    def on_classical_vals(self, **values: Any) -> dict[str, Any]:
        digits = format(int(values.get("operand", 0)), f"0{self.widths['operand']}b")
        bits = [bit or 0 for bit in picked(list(map(int, digits)), self.sources)]
        addend = sum(bit << i for i, bit in enumerate(bits)) * (-1 if values.get("sign") else 1)
        return values | {"gradient": (int(values["gradient"]) + addend) % (1 << len(bits))}


def phase_gradient(c: Circuit, bits: int) -> Wires:
    """Work qubits in |∇> ∝ Σ exp(−2πi·k/2^bits)|k> until the scope ends."""
    with c.prologue():
        wires = c.alloc(bits)
        c.h(*wires)
        for i, wire in enumerate(wires):
            c.phase(wire, -math.ldexp(math.pi, -i))
    return wires
