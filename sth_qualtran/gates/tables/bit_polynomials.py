"""Tables as low-degree polynomials in their address bits, with missing entries left free."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from sth_qualtran.recording import Circuit, Wire

Value = TypeVar("Value", int, float)


def monomials(
    table: Mapping[int, Value], minus: Callable[[Value, Value], Value]
) -> dict[int, Value]:
    """Coefficients by bit mask, whose sum over the masks inside an address is its entry.

    There are no more masks than entries, and every mask inside a listed one is listed.
    """
    top = 1 << max(table).bit_length() >> 1
    if not top:
        return dict(table)
    low = {key: value for key, value in table.items() if not key & top}
    high = {key ^ top: value for key, value in table.items() if key & top}
    steps = {key: minus(value, low[key]) for key, value in high.items() if key in low}
    slope = monomials(steps, minus) if steps else {}
    for key, value in high.items():
        if key not in low:
            for mask, coefficient in slope.items():
                if mask & key == mask:
                    value = minus(value, coefficient)
            low[key] = value
    return monomials(low, minus) | {mask | top: value for mask, value in slope.items()}


def products_needed(masks: Sequence[int]) -> int:
    """The Ands that `Products` spends on these masks."""
    needed = set()
    for mask in masks:
        while mask & mask - 1 and mask not in needed:
            needed.add(mask)
            mask &= mask - 1
    return len(needed)


class Products:
    """The AND of the address bits in a mask, each made once and kept until the scope ends."""

    def __init__(self, c: Circuit, address: Sequence[Wire]) -> None:
        self._c = c
        self._wires = {1 << i: wire for i, wire in enumerate(reversed(address))}

    def __getitem__(self, mask: int) -> Wire:
        if mask not in self._wires:
            self._wires[mask] = self._c.and_(self[mask & mask - 1], self._wires[mask & -mask])
        return self._wires[mask]
