"""Ways to add a number held in qubits. Registers here are least significant bit first.

Each function adds `addend` + `carry` to `x` modulo 2^len(x), without a control. One wire may
stand for several bits of the addend. Qualtran's `Add` and `AddK` need a register as wide as `x`,
take no carry in, and charge in full for bits that are always 0.
"""

import math
from collections.abc import Sequence

from sth_qualtran.gates.arithmetic.carry_chain import placed_bits
from sth_qualtran.gates.arithmetic.qft import ReversedFourier
from sth_qualtran.gates.multi_control import check_flips, flip_if
from sth_qualtran.recording import Bits, Circuit, Settings, Wire

_Signal = tuple[Wire | None, Wire | None]  # whether a run of bits generates, and passes, a carry


def by_cascade(
    c: Circuit, x: Sequence[Wire], addend: Bits, carry: Wire | None, settings: Settings
) -> None:
    """A ladder of multi-controlled X per addend bit, as the STH paper and Camps et al. draw it."""
    bits = placed_bits(addend, carry)
    controls = sum(math.comb(max(0, len(x) - position), 2) for position, _ in bits)
    check_flips(controls, f"a cascade adder on {len(x):,} qubits", "use adder='carry'")
    for position, wire in bits:
        for top in reversed(range(position, len(x))):
            flip_if(c, [(w, 1) for w in (wire, *x[position:top])], x[top], settings.work)


def by_fourier(
    c: Circuit, x: Sequence[Wire], addend: Bits, carry: Wire | None, settings: Settings
) -> None:
    """Phases in the Fourier basis (Draper, arXiv:quant-ph/0008033)."""
    amounts: dict[Wire, int] = {}
    for position, wire in placed_bits(addend, carry):
        amounts[wire] = amounts.get(wire, 0) + (1 << position)
    with c.scope():
        with c.prologue():
            c.call(ReversedFourier(len(x), settings.tolerance / 3), x[::-1])
        for wire, amount in amounts.items():
            with c.controlled_by(wire):
                add_phases(c, x, amount, settings.tolerance / 3 / len(amounts))


def add_phases(c: Circuit, x: Sequence[Wire], amount: int, tolerance: float) -> None:
    """Adds a constant to a register that `ReversedFourier` has transformed."""
    for i, wire in enumerate(x):
        period = 2 << i
        angle = math.tau * (((amount + period // 2) % period - period // 2) / period)
        if abs(angle) * len(x) <= tolerance:
            c.charge(abs(angle))
        else:
            c.phase(wire, angle)


def by_lookahead(
    c: Circuit, x: Sequence[Wire], addend: Bits, carry: Wire | None, settings: Settings
) -> None:
    """Logarithmic depth, by a prefix tree of carries (Draper et al., arXiv:quant-ph/0406142)."""
    with c.scope():
        stored = c.alloc(len(x) - 1)
        _flip_by_carries(c, x, addend, carry, stored)
        for wire, source in [*zip(x, addend), *zip(x, [carry, *stored])]:
            if source is not None:
                c.cnot(source, wire)
        # The complement of the sum has the same carries as the input had.
        with c.prologue():
            c.x(*x[:-1])
        _flip_by_carries(c, x, addend, carry, stored)


def _flip_by_carries(
    c: Circuit, x: Sequence[Wire], addend: Bits, carry: Wire | None, targets: list[Wire]
) -> None:
    with c.scope():
        with c.prologue():
            signals: list[_Signal] = [(carry, None)]
            for i, wire in enumerate(x[:-1]):
                bit = addend[i] if i < len(addend) else None
                signals.append((None if bit is None else c.and_(bit, wire), wire))
                if bit is not None:
                    c.cnot(bit, wire)
            prefixes = _prefixes(c, signals)
        for (generated, _), target in zip(prefixes[1:], targets):
            if generated is not None:
                c.cnot(generated, target)


def _prefixes(c: Circuit, signals: list[_Signal]) -> list[_Signal]:
    if len(signals) == 1:
        return signals
    pairs = _prefixes(c, [_joined(c, *pair) for pair in zip(signals[::2], signals[1::2])])
    return [
        pairs[i // 2] if i % 2 else _joined(c, pairs[i // 2 - 1], signal) if i else signal
        for i, signal in enumerate(signals)
    ]


def _joined(c: Circuit, low: _Signal, high: _Signal) -> _Signal:
    generated, passes = high
    if passes is None:
        return high
    if low[0] is not None:
        through = c.and_(passes, low[0])
        if generated is not None:
            c.cnot(generated, through)
        generated = through
    return generated, None if low[1] is None else c.and_(passes, low[1])
