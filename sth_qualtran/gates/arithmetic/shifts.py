"""Moving a register by an offset that a label holds, on one adder."""

from collections.abc import Sequence

import attrs

from sth_qualtran.gates.arithmetic.adders import add, complement, constant_bits
from sth_qualtran.gates.arithmetic.carry_chain import carry_out
from sth_qualtran.gates.multi_control import flip_if
from sth_qualtran.recording import Bits, Circuit, Gadget, Settings, Wire, Wires
from sth_qualtran.recording.ops import distinct_wires, operand_width, picked
from sth_qualtran.recording.recorder import ones_of


@attrs.frozen
class Shift(Gadget):
    """x ± (carry + addend): one adder, with `x` complemented around it where the sign is 1.

    Registers:
        operand: The sign, the carry and the addend's bits from the lowest, placed by `sources`.
        overflow: A qubit, if there is one, that is flipped where the sum wraps.
        x: An unsigned integer.
    """

    qubits: int
    overflows: int
    sources: tuple[int | None, ...]
    settings: Settings

    caption = "Shift({qubits} bits)"
    symbols = {"operand": "In", "overflow": "⊕", "x": "±"}
    integers = ("x",)

    @property
    def widths(self) -> dict[str, int]:
        operand = operand_width(self.sources)
        return {"operand": operand, "overflow": self.overflows, "x": self.qubits}

    def build(self, c: Circuit, operand: Wires, overflow: Wires, x: Wires) -> None:
        sign, carry, *addend = picked(operand, self.sources)
        complement(c, x, sign, self.settings)
        add(c, overflow + x, addend, self.settings, carry)


def shift(
    c: Circuit,
    x: Sequence[Wire],
    sign: Wire | None,
    carry: Wire | None,
    addend: Bits,
    settings: Settings,
    overflow: Sequence[Wire] = (),
) -> None:
    """x ± (carry + addend), modulo its size; `overflow` is flipped where that wraps."""
    operand, sources = distinct_wires([sign, carry, *addend])
    c.call(Shift(len(x), len(overflow), sources, settings), operand, overflow, x)


def skew_overflow(c: Circuit, skew: Wire | None) -> Wires:
    """An overflow for `shift`, until the scope ends, that gives a wrap −1 where `skew` is 1."""
    if skew is None:
        return []
    # A carry into |−> is a sign, and one into |+> is nothing.
    with c.prologue():
        corner = c.alloc(1)
        c.fan(skew, corner)
        c.h(*corner)
    return corner


def shift_on_ring(
    c: Circuit,
    x: Sequence[Wire],
    length: int,
    active: Wire,
    forward: Bits,
    backward: Bits,
    settings: Settings,
) -> None:
    """Where `active`, x + forward modulo `length`, for x < length. Without a control.

    `backward` is `length` − `forward`. Both must be 0 where `active` is.
    """
    settings = settings.share(4)
    with c.scope():
        (wrapped,) = c.alloc(1)
        with c.backwards():
            add(c, [wrapped, *x], backward, settings)
        add(c, x, constant_bits(wrapped, length), settings)
        # The sum is at least `forward` exactly where the subtraction went below zero.
        _flip_if_less(c, x, forward, wrapped, settings)
        c.cnot(active, wrapped)


def _flip_if_less(
    c: Circuit, x: Sequence[Wire], bound: Bits, target: Wire, settings: Settings
) -> None:
    """target ^= x < bound: the carry out of (not x) + bound."""
    with c.scope():
        with c.prologue():
            c.x(*x)
        if settings.adder != "carry" or not settings.fits(len(x)):
            add(c, [target, *x], bound, settings)
            with c.backwards():
                add(c, x, bound, settings)
            return
        carry = None
        with c.prologue():
            for wire, bit in zip(reversed(x), bound):
                carry = carry_out(c, wire, bit, carry)
        if carry is not None:
            c.cnot(carry, target)


def step_or_stay(
    c: Circuit, x: Sequence[Wire], length: int, sign: Wire, active: Wire, settings: Settings
) -> None:
    """Where `active`: x ± 1, or at the end of the axis, the other sign. Without a control."""
    if length == 1 << len(x):
        with c.scope():
            complement(c, x, sign, settings)
            add(c, [sign, *x], [], settings, carry=active)
        return
    with c.scope():
        with c.prologue():
            (moving,) = c.alloc(1)
            with c.scope():
                with c.prologue():
                    c.fan(sign, ones_of(x, length - 1))
                    c.x(*ones_of(x, length - 1))
                flip_if(c, [(active, 1), *((wire, 0) for wire in x)], moving, settings.work)
            c.cnot(active, moving)
        shift(c, x, sign, moving, [], settings)
        # Turned round, the walker is again not at the end, which clears `moving`.
        c.cnot(moving, sign)
    c.cnot(active, sign)
