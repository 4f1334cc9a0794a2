"""Adders as bloqs, and the calls that place them in a circuit. Registers are big-endian."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from sth_qualtran.errors import checked_error, integer, one_of
from sth_qualtran.gates.arithmetic import adder_circuits as addition
from sth_qualtran.gates.arithmetic.qft import ReversedFourier
from sth_qualtran.gates.ladders import log_depth_fan, qubit_count
from sth_qualtran.gates.multi_control import flip_if
from sth_qualtran.recording.gadget import Gadget, shared
from sth_qualtran.recording.ops import Bits, Wire, distinct_wires, picked
from sth_qualtran.recording.recorder import Circuit
from sth_qualtran.recording.settings import ADDERS, Settings

_ADDITIONS = {
    "carry": addition.by_carry_chain,
    "cascade": addition.by_cascade,
    "fourier": addition.by_fourier,
    "lookahead": addition.by_lookahead,
}


@attrs.frozen(cache_hash=True)
class Add(Gadget):
    """x += addend + carry modulo 2^qubits, where each bit is a qubit of `operand` or 0.

    `sources` holds the carry's position in `operand`, then the addend's, lowest bit first.
    """

    qubits: int
    sources: tuple[int | None, ...]
    settings: Settings

    @property
    def widths(self) -> dict[str, int]:
        return {"operand": len(set(self.sources) - {None}), "x": self.qubits}

    def build(self, c: Circuit, operand: list[Wire], x: list[Wire]) -> None:
        if c.control is not None:
            operand = [c.and_(c.control, wire) for wire in operand]
        carry, *addend = picked(operand, self.sources)
        with c.controlled_by(None):
            _ADDITIONS[self.settings.adder](c, x[::-1], addend, carry, self.settings)


def add(
    c: Circuit, x: Sequence[Wire], addend: Bits, settings: Settings, carry: Wire | None = None
) -> None:
    """x += addend + carry, modulo the register's size."""
    bits = [carry, *addend[: len(x)]]
    while bits and bits[-1] is None:
        bits.pop()
    if not bits or not x:
        return
    if carry is None:
        idle = next(i for i, bit in enumerate(bits[1:]) if bit is not None)
        x, bits = x[: len(x) - idle], [None, *bits[1 + idle :]]
    operand, sources = distinct_wires(bits)
    rounds = settings.adder == "fourier"
    essential = Settings(settings.tolerance if rounds else 0.0, settings.adder, work=settings.work)
    c.call(shared(Add(len(x), sources, essential)), operand, x)


def complement(c: Circuit, x: Sequence[Wire], sign: Wire | None, settings: Settings) -> None:
    """Flips `x` where `sign` is 1, until the scope ends: an addition inside then subtracts."""
    if sign is not None:
        with c.prologue():
            if settings.adder == "lookahead":
                log_depth_fan(c, sign, x)
            else:
                c.fan(sign, x)


def constant_bits(wire: Wire, value: int) -> Bits:
    """The number `value` · `wire`."""
    return [wire if bit == "1" else None for bit in reversed(format(value, "b"))]


def add_constant(c: Circuit, x: Sequence[Wire], amount: int, settings: Settings) -> None:
    """x += amount, modulo the register's size."""
    size = 1 << len(x)
    amount %= size
    if not amount:
        return
    with c.scope():
        if size - amount < amount:
            with c.prologue():
                c.x(*x)
            amount = size - amount
        idle = (amount & -amount).bit_length() - 1
        x, amount = x[: len(x) - idle], amount >> idle
        if settings.adder == "fourier":
            with c.prologue():
                c.call(ReversedFourier(len(x), settings.tolerance / 3), x)
            addition.add_phases(c, x[::-1], amount, settings.tolerance / 3)
        elif (control := c.control) is not None:
            with c.controlled_by(None):
                add(c, x, constant_bits(control, amount), settings)
        else:
            # The lowest bit is its own carry.
            add(
                c,
                x[:-1],
                constant_bits(c.one(), amount >> 1) if amount > 1 else [],
                settings,
                x[-1],
            )
            c.x(x[-1])


def constant_ands(qubits: int, amount: int) -> int:
    """The Ands of `add_constant` by carry chain; a control or another adder takes no fewer."""
    amount %= 1 << qubits
    return max(0, qubits - (amount & -amount).bit_length() - 1) if amount else 0


def is_below(c: Circuit, x: Sequence[Wire], bound: int) -> Wire:
    """A wire that holds x < bound until the scope ends; `x` must stay as it is until then.

    One And per bit above the bound's lowest 1. Qualtran's `LessThanConstant` pays for every bit,
    takes twice the qubits and cannot be controlled.
    """
    if not 0 < bound < 1 << len(x):
        return c.one() if bound > 0 else c.alloc(1)[0]
    digits = format(bound, f"0{len(x)}b").rstrip("0")
    with c.prologue():
        (below,) = c.alloc(1)
        # `x` is below where it first differs from the bound at one of the bound's ones.
        agrees = None
        for wire, digit in zip(x, digits):
            if digit == "1":
                c.fan(agrees, [below])
            else:
                c.x(wire)
            agrees = wire if agrees is None else c.and_(agrees, wire)
            if digit == "1":
                c.cnot(agrees, below)
        c.x(*(wire for wire, digit in zip(x, digits) if digit == "0"))
    return below


def flip_if_below(
    c: Circuit, x: Sequence[Wire], bound: int, target: Wire, settings: Settings
) -> None:
    """target ^= x < bound, leaving no work qubit."""
    if settings.fits(len(x)) or not 0 < bound < 1 << len(x):
        with c.scope():
            c.cnot(is_below(c, x, bound), target)
        return
    digits = [int(digit) for digit in format(bound, f"0{len(x)}b")]
    for i, digit in enumerate(digits):
        if digit:
            flip_if(c, zip(x, [*digits[:i], 0]), target, settings.work)


def _amount(value: int) -> int:
    return integer(value, "The constant")


def _adder(name: str) -> str:
    return one_of(name, "adder", ADDERS)


@attrs.frozen
class ModularAdder(Gadget):
    """|x> → |x + amount mod 2^qubits>.

    `adder` is "carry" (an And chain), "cascade" (multi-controlled X), "fourier" or "lookahead"
    (logarithmic depth). Only "fourier" is approximate, to within `error`.
    """

    qubits: int = attrs.field(converter=qubit_count)
    amount: int = attrs.field(converter=_amount)
    adder: str = attrs.field(default="carry", converter=_adder)
    error: float = attrs.field(default=1e-10, converter=checked_error)

    @property
    def widths(self) -> dict[str, int]:
        return {"x": self.qubits}

    @property
    def error_budget(self) -> float:
        return self.error

    def build(self, c: Circuit, x: list[Wire]) -> None:
        add_constant(c, x, self.amount, Settings(self.error / 2, self.adder))


def add_signed_constant(c: Circuit, x: Sequence[Wire], amount: int, settings: Settings) -> None:
    """x += amount, with the phase −1 each time the sum wraps."""
    with c.scope():
        with c.prologue():
            top = c.one()
            c.h(top)
        add_constant(c, [top, *x], amount, settings)


@attrs.frozen
class SignedAdder(ModularAdder):
    """`ModularAdder` with the phase −1 on each wrap, so `amount` counts modulo 2^(qubits+1)."""

    def build(self, c: Circuit, x: list[Wire]) -> None:
        add_signed_constant(c, x, self.amount, Settings(self.error / 2, self.adder))


@attrs.frozen
class Comparator(Gadget):
    """target ^= x < bound."""

    qubits: int = attrs.field(converter=qubit_count)
    bound: int = attrs.field(converter=_amount)

    @property
    def widths(self) -> dict[str, int]:
        return {"x": self.qubits, "target": 1}

    def build(self, c: Circuit, x: list[Wire], target: list[Wire]) -> None:
        flip_if_below(c, x, self.bound, target[0], Settings())
