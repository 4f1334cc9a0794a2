"""Unary iteration: one control wire for each value of a register, at one And per value."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext

from sth_qualtran.recording import Circuit, Wire
from sth_qualtran.recording.recorder import pattern_of


def iterate(
    c: Circuit,
    address: Sequence[Wire],
    keys: Sequence[int],
    *,
    exact: bool = False,
    keep: bool = False,
    alike: Callable[[int, int], bool] = lambda start, end: end - start == 1,
) -> Iterator[int]:
    """Yields positions in the sorted `keys`, with `c.control` true where `address` is that key.

    Args:
        c: The circuit.
        address: A big-endian register.
        keys: The values to visit, ascending.
        exact: Whether other values must select nothing. If not, each selects some key.
        keep: Whether to leave the Ands to the caller's prologue, which halves their number.
        alike: Whether the keys from `start` to `end` may all be served by the first.
    """

    def visit(width: int, start: int, end: int) -> Iterator[int]:
        """Serves keys that agree above their low `width` bits."""
        varying = (keys[start] ^ keys[end - 1]).bit_length()
        with nullcontext() if keep else c.scope(), c.controlled_by(c.control):
            if exact and varying < width:
                known = address[len(address) - width : len(address) - varying]
                pattern = pattern_of(known, keys[start] >> varying)
                c.control = _matching(c, pattern)
            if alike(start, end) and (not exact or end - start == 1 << varying):
                yield start
                return
            bit, parent = address[len(address) - varying], c.control
            middle = bisect_left(keys, keys[end - 1] >> varying - 1 << varying - 1, start, end)
            c.control = child = bit if parent is None else c.and_(parent, bit)
            toggle = ("x", child) if parent is None else ("cnot", parent, child)
            for half in ((start, middle), (middle, end)):
                c.emit(*toggle)
                yield from visit(varying - 1, *half)

    if keys:
        yield from visit(len(address), 0, len(keys))


def _matching(c: Circuit, pattern: list[tuple[Wire, int]]) -> Wire | None:
    """Like `Circuit.conjunction` within the control, but with the address left unflipped."""
    outer = [] if c.control is None else [(c.control, 1)]
    flipped = [wire for wire, bit in pattern if not bit]
    with c.prologue():
        matched = c.conjunction(outer + pattern)
        if matched in flipped:
            (matched,) = c.alloc(1)
            c.cnot(flipped[0], matched)
        c.x(*flipped)
    return matched
