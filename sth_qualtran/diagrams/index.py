"""A row or a column as Boolean functions, with the arithmetic that families are described in."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from sth_qualtran.diagrams.diagram import Boolean, Diagram, Space


@attrs.frozen(eq=False)
class Index:
    """An unsigned number whose big-endian bits are functions of the variables of a space."""

    space: Space
    bits: list[Boolean]

    @classmethod
    def of_variables(cls, space: Space, levels: Iterable[int]) -> Index:
        return cls(space, list(map(space.variable, levels)))

    def __len__(self) -> int:
        return len(self.bits)

    def split(self, widths: Iterable[int]) -> list[Index]:
        """Consecutive fields of these widths, the most significant first."""
        bits = iter(self.bits)
        return [Index(self.space, [next(bits) for _ in range(width)]) for width in widths]

    def resized(self, width: int) -> Index:
        """The number modulo 2^width."""
        padded = [self.space.false] * width + self.bits
        return Index(self.space, padded[len(self) :])

    def constant(self, value: int) -> Index:
        """`value` modulo 2^width, in as many bits as this number has."""
        digits = (self.space.false, self.space.true)
        return Index(self.space, [digits[value >> i & 1] for i in reversed(range(len(self)))])

    def __invert__(self) -> Index:
        return Index(self.space, [~bit for bit in self.bits])

    def __add__(self, other: Index | int) -> Index:
        """The sum modulo 2^width."""
        other = self.constant(other) if isinstance(other, int) else other
        carry, bits = self.space.false, []
        for a, b in zip(self.bits[::-1], other.bits[::-1]):
            bits.append(a ^ b ^ carry)
            carry = (a ^ b).ite(carry, a)
        return Index(self.space, bits[::-1])

    def __sub__(self, other: Index | int) -> Index:
        return ~(~self + other)

    def equals(self, other: Index | int) -> Boolean:
        other = self.constant(other) if isinstance(other, int) else other
        agree = self.space.true
        for a, b in zip(self.bits[::-1], other.bits[::-1]):
            agree &= a.equiv(b)
            self.space.charge_booleans()
        return agree

    def is_shifted(self, other: Index, amount: int) -> Boolean:
        """Whether it is `other` + `amount` as integers, for an amount of at most 2^width."""
        return self.resized(len(self) + 2).equals(other.resized(len(self) + 2) + amount)

    def is_within(self, start: int, stop: int) -> Boolean:
        return self.is_below(stop) & ~self.is_below(start)

    def is_below(self, bound: int) -> Boolean:
        if bound <= 0 or bound >> len(self):
            return self.space.true if bound > 0 else self.space.false
        below = self.space.false
        for i, bit in enumerate(reversed(self.bits)):
            below = ~bit | below if bound >> i & 1 else ~bit & below
        return below

    def replaced(self, values: Mapping[int, int]) -> Index:
        """`values[number]` where the number is a key, and the number itself elsewhere."""
        bits = self.bits
        for old, new in values.items():
            self.space.nodes.spend(len(self))
            here = self.equals(old)
            changes = format(old ^ new, f"0{len(self)}b")
            bits = [bit ^ here if flip == "1" else bit for bit, flip in zip(bits, changes)]
        return Index(self.space, bits)


def tabulated(indices: Sequence[Index], values: Mapping[Any, complex]) -> Diagram:
    """The function that is `values[numbers]` where these equally wide indices hold them, or 0."""
    space, width = indices[0].space, len(indices[0])
    bits = [bit for group in zip(*(index.bits for index in indices)) for bit in group]
    space.nodes.spend(len(values))
    table = {
        "".join(map("".join, zip(*(format(number, f"0{width}b") for number in key)))): value
        for key, value in values.items()
    }
    keys, zero = sorted(table), space.constant(0)

    def subtable(start: int, stop: int, depth: int) -> Diagram:
        if start == stop or depth == len(bits):
            return zero if start == stop else space.constant(table[keys[start]])
        middle = bisect_left(keys, keys[start][:depth] + "1", start, stop)
        high, low = subtable(middle, stop, depth + 1), subtable(start, middle, depth + 1)
        return space.where(bits[depth], high, low)

    return subtable(0, len(keys), 0)
