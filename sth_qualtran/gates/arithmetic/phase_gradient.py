"""Additions to the phase gradient, on which they are only a phase."""

from typing import Any

import attrs

from sth_qualtran.gates.arithmetic.carry_chain import by_carry_chain
from sth_qualtran.recording import Bits, Circuit, Gadget, Settings, Wires
from sth_qualtran.recording.ops import distinct_wires, operand_width, picked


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
        if c.control is not None:
            operand = [c.and_(c.control, wire) for wire in operand]
        with c.controlled_by(None):
            by_carry_chain(c, gradient[::-1], picked(operand, self.sources), None, Settings())

    def on_classical_vals(self, **values: Any) -> dict[str, Any]:
        digits = format(int(values.get("operand", 0)), f"0{self.widths['operand']}b")
        bits = [bit or 0 for bit in picked(list(map(int, digits)), self.sources)]
        addend = sum(bit << i for i, bit in enumerate(bits)) * (-1 if values.get("sign") else 1)
        return values | {"gradient": (int(values["gradient"]) + addend) % (1 << len(bits))}


def kick_back(c: Circuit, bits: Bits, sign: Wires) -> None:
    """The phase of `bits`, lowest first, as a fraction of a turn; negative where `sign` is 1."""
    if all(bit is None for bit in bits):
        return
    idle = next(i for i, bit in enumerate(bits) if bit is not None)
    operand, sources = distinct_wires(bits[idle:])
    with c.scope():
        if c.control is not None:
            operand = [c.and_(c.control, wire) for wire in operand]
        with c.controlled_by(None):
            c.call(Kickback(sources, len(sign)), operand, sign, c.gradient(len(sources)))
