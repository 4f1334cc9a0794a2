"""Adders as bloqs, and the calls that place them in a circuit. Registers are big-endian."""

from collections.abc import Sequence
from typing import Any

import attrs

from sth_qualtran.errors import checked_error, instance, integer, one_of
from sth_qualtran.gates.arithmetic import adder_circuits, carry_chain
from sth_qualtran.gates.arithmetic.qft import ReversedFourier
from sth_qualtran.gates.fields import qubit_count
from sth_qualtran.gates.ladders import log_depth_fan
from sth_qualtran.recording import Bits, Circuit, Gadget, OneRegister, Settings, Wire, Wires, shared
from sth_qualtran.recording.ops import distinct_wires, operand_width, picked
from sth_qualtran.recording.settings import ADDERS

_ADDITIONS = {
    "carry": carry_chain.by_carry_chain,
    "cascade": adder_circuits.by_cascade,
    "fourier": adder_circuits.by_fourier,
    "lookahead": adder_circuits.by_lookahead,
}


@attrs.frozen(cache_hash=True)
class Add(Gadget):
    """x += addend + carry modulo 2^qubits, where each bit is a qubit of `operand` or 0.

    `sources` holds the carry's position in `operand`, then the addend's, lowest bit first.
    """

    qubits: int
    sources: tuple[int | None, ...]
    settings: Settings

    caption = "Add({qubits} bits, {settings.adder})"
    symbols = {"operand": "In", "x": "+"}
    integers = ("x",)

    @property
    def widths(self) -> dict[str, int]:
        return {"operand": operand_width(self.sources), "x": self.qubits}

    def build(self, c: Circuit, operand: Wires, x: Wires) -> None:
        if c.control is not None:
            operand = [c.and_(c.control, wire) for wire in operand]
        carry, *addend = picked(operand, self.sources)
        with c.controlled_by(None):
            _ADDITIONS[self.settings.adder](c, x[::-1], addend, carry, self.settings)

    def on_classical_vals(self, operand: Any, x: Any) -> dict[str, Any]:
        bits = [int(bit) for bit in format(operand, f"0{self.widths['operand']}b")]
        carry, *addend = (bit or 0 for bit in picked(bits, self.sources))
        total = int(x) + carry + sum(bit << place for place, bit in enumerate(addend))
        return {"operand": operand, "x": total % (1 << self.qubits)}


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
    c.call(shared(Add(len(x), sources, _for_adders(settings))), operand, x)


def _for_adders(settings: Settings) -> Settings:
    """Only what shapes an adder, so that equal adders are recorded once."""
    tolerance = settings.tolerance if settings.adder == "fourier" else 0.0
    return Settings(tolerance, settings.adder, work=settings.work)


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
    if amount % (1 << len(x)):
        adder = ModularAdder(len(x), amount, settings.adder, settings=_for_adders(settings))
        c.call(shared(adder), x)


def constant_ands(qubits: int, amount: int) -> int:
    """The Ands of `add_constant` by carry chain; a control or another adder takes no fewer."""
    amount %= 1 << qubits
    return max(0, qubits - (amount & -amount).bit_length() - 1) if amount else 0


def checked_constant(value: int) -> int:
    return integer(value, "The constant")


def _checked_settings(settings: Settings | None) -> Settings | None:
    return instance(settings, "settings", Settings | None, "left out, since it is internal")


def _checked_adder(name: str) -> str:
    return one_of(name, "adder", ADDERS)


@attrs.frozen(cache_hash=True)
class ModularAdder(OneRegister):
    """|x> → |x + amount mod 2^qubits>, the paper's ADD.

    Args:
        qubits: The width of the register.
        amount: Any integer.
        adder: "carry" (an And chain), "cascade" (multi-controlled X), "fourier" or "lookahead"
            (logarithmic depth).
        error: The error allowed to "fourier". The others are exact.
        settings: Internal. A construction passes its own, and the adder shares its error budget.

    Registers:
        x: An unsigned integer.

    References:
        Ollive and Louise, arXiv:2603.17816, appendix B.

    >>> ModularAdder(4, 5).call_classically(x=14)
    (3,)
    """

    qubits: int = attrs.field(converter=qubit_count)
    amount: int = attrs.field(converter=checked_constant)
    adder: str = attrs.field(default="carry", converter=_checked_adder)
    error: float = attrs.field(default=1e-10, converter=checked_error)
    settings: Settings | None = attrs.field(
        default=None, converter=_checked_settings, kw_only=True, repr=False
    )

    caption = "ModularAdder({qubits}, {amount})"
    symbols = {"x": "add {amount}"}
    integers = ("x",)

    @property
    def error_budget(self) -> float | None:
        return None if self.settings else self.error

    def build(self, c: Circuit, x: Wires) -> None:
        settings = self.settings or Settings(self.error / 2, self.adder)
        size = 1 << len(x)
        amount = self.amount % size
        if not amount:
            return
        if size - amount < amount:
            with c.prologue():
                c.x(*x)
            amount = size - amount
        idle = (amount & -amount).bit_length() - 1
        x, amount = x[: len(x) - idle], amount >> idle
        if settings.adder == "fourier":
            with c.prologue():
                c.call(ReversedFourier(len(x), settings.tolerance / 3), x)
            adder_circuits.add_phases(c, x[::-1], amount, settings.tolerance / 3)
        elif (control := c.control) is not None:
            with c.controlled_by(None):
                add(c, x, constant_bits(control, amount), settings)
        else:
            # The lowest bit is its own carry.
            upper = constant_bits(c.one(), amount >> 1) if amount > 1 else []
            add(c, x[:-1], upper, settings, carry=x[-1])
            c.x(x[-1])

    def on_classical_vals(self, x: Any) -> dict[str, Any]:
        return {"x": (int(x) + self.amount) % (1 << self.qubits)}


@attrs.frozen
class SignedAdder(ModularAdder):
    """`ModularAdder` with the phase −1 each time that the sum wraps, the paper's ZADD.

    Half the difference of the two is one diagonal of a Toeplitz matrix.

    Args:
        qubits: The width of the register.
        amount: Any integer. It counts modulo 2^(qubits + 1).
        adder: As for `ModularAdder`.
        error: Likewise.

    Registers:
        x: An unsigned integer.

    References:
        Ollive and Louise, arXiv:2603.17816, section 4.1.

    >>> SignedAdder(1, 1).tensor_contract().real.round() + 0
    array([[ 0., -1.],
           [ 1.,  0.]])
    """

    caption = "SignedAdder({qubits}, {amount})"

    def build(self, c: Circuit, x: Wires) -> None:
        # A carry into |−> is a sign.
        with c.prologue():
            top = c.one()
            c.h(top)
        add_constant(
            c, [top, *x], self.amount, self.settings or Settings(self.error / 2, self.adder)
        )

    def basis_state_phase(self, x: Any) -> complex:
        wraps = int(x) + self.amount >> self.qubits
        return -1 if wraps % 2 else 1
