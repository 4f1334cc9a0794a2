"""Addition by a chain of carries, with any amount of workspace; see `adder_circuits`."""

from collections.abc import Sequence

from sth_qualtran.gates.multi_control import flip_borrowing
from sth_qualtran.recording import Bits, Circuit, Settings, Wire


def by_carry_chain(
    c: Circuit, x: Sequence[Wire], addend: Bits, carry: Wire | None, settings: Settings
) -> None:
    """One And per bit (Gidney, arXiv:1709.06648), or up to eight with too few work qubits."""
    chained = len(x) - 1 if settings.fits(len(x) - 1) else len(addend)
    if not settings.fits(min(chained + 1, len(x) - 1)):
        for position, wire in placed_bits(addend, carry):
            _increment(c, x[position:], wire, settings.work)
        return
    bits = [*addend, *[None] * (len(x) - len(addend))]
    carries = [carry]
    for wire, bit in zip(x[:chained], bits):
        carries.append(carry_out(c, wire, bit, carries[-1]))
    if carries[-1] is not None:
        _increment(c, x[chained:], carries[-1], settings.work and settings.work - chained)
    if (top := bits[chained]) is not None:
        c.cnot(top, x[chained])
    for i in reversed(range(chained)):
        _write_sum(c, x[i], bits[i], carries[i], carries[i + 1])


def carry_out(c: Circuit, wire: Wire, bit: Wire | None, carry: Wire | None) -> Wire | None:
    if bit == carry:
        return bit
    (out,) = c.new_wires(1)
    if bit is None or carry is None:
        c.emit("and", _either(bit, carry), wire, out)
        return out
    c.cnot(carry, wire)
    c.cnot(carry, bit)
    c.emit("and", bit, wire, out)
    c.cnot(carry, bit)
    c.cnot(carry, out)
    return out


def _write_sum(
    c: Circuit, wire: Wire, bit: Wire | None, carry: Wire | None, out: Wire | None
) -> None:
    if bit == carry or out is None:
        return
    if bit is not None and carry is not None:
        c.cnot(carry, out)
        c.cnot(carry, bit)
        c.emit("and†", bit, wire, out)
        c.cnot(carry, bit)
    else:
        c.emit("and†", _either(bit, carry), wire, out)
    c.cnot(_either(bit, carry), wire)


def _either(first: Wire | None, second: Wire | None) -> Wire:
    return next(wire for wire in (first, second) if wire is not None)


def placed_bits(addend: Bits, carry: Wire | None) -> list[tuple[int, Wire]]:
    return [(i, wire) for i, wire in [(0, carry), *enumerate(addend)] if wire is not None]


def _increment(c: Circuit, x: Sequence[Wire], carry: Wire, work: int | None) -> None:
    if work is None or len(x) - 1 <= work:
        block = len(x) - 1
    elif len(x) - 1 <= work * (work + 1) // 2:
        block = min(work, len(x) - work)
    else:
        _increment_borrowing(c, x, carry)
        return
    carries = [carry, *c.new_wires(block)]
    links = [(carries[i], x[i], carries[i + 1]) for i in range(block)]
    for link in links:
        c.emit("and", *link)
    if work is None or block == len(x) - 1:
        c.cnot(carries[-1], x[-1])
    else:
        # Only the block's last carry is kept while the rest is done; the others are redone.
        for link in reversed(links[:-1]):
            c.emit("and†", *link)
        _increment(c, x[block:], carries[-1], work - 1)
        for link in links[:-1]:
            c.emit("and", *link)
    for link in reversed(links):
        c.emit("and†", *link)
        c.cnot(link[0], link[1])


def _increment_borrowing(c: Circuit, x: Sequence[Wire], carry: Wire) -> None:
    """Each half of `x` is the other's workspace, so one work qubit is enough."""
    half = len(x) // 2
    low, high = x[:half], x[half : 2 * half]
    with c.scope():
        (middle,) = c.alloc(1)
        flip_borrowing(c, [carry, *low], middle, high)
        if len(x) % 2:
            flip_borrowing(c, [middle, *high], x[-1], low)
        _count_up(c, [middle, *high], [carry, *low])
        flip_borrowing(c, [carry, *low], middle, high)
        _count_up(c, [carry, *low], [middle, *high])


def _count_up(c: Circuit, register: list[Wire], borrowed: list[Wire]) -> None:
    """Adds the lowest bit to the others, since x − g − (not g) = x + 1 for any g."""
    c.x(*register)
    for _ in range(2):
        _add_in_place(c, borrowed, register)
        c.x(*borrowed)
    c.x(*register[1:])


def _add_in_place(c: Circuit, a: list[Wire], b: list[Wire]) -> None:
    """b += a with no work qubit (Takahashi, Tani and Kunihiro, arXiv:0910.2530)."""
    top = len(a) - 1
    for i in range(1, top + 1):
        c.cnot(a[i], b[i])
    for i in range(top - 1, 0, -1):
        c.cnot(a[i], a[i + 1])
    for i in range(top):
        c.toffoli(a[i], b[i], a[i + 1])
    for i in range(top, 0, -1):
        c.cnot(a[i], b[i])
        c.toffoli(a[i - 1], b[i - 1], a[i])
    for i in range(1, top):
        c.cnot(a[i], a[i + 1])
    for i in range(top + 1):
        c.cnot(a[i], b[i])
