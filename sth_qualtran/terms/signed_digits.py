"""The strings of one diagonal: the ways to write its offset with digits 1, 0 and −1.

The letter − is the digit 1, + is −1 and I is 0. On 2^M states there are fusc(2^M − |offset|).
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import attrs

from sth_qualtran.matrices.values import index_bits, is_full


class _State(NamedTuple):
    """After the lowest digits: what is left to write, and whether the string can fit so far."""

    left: int
    zeros_fit: bool  # with every free bit 0
    fits: bool  # with the top free bit as the string needs it


@attrs.frozen(eq=False)
class SignedDigits:
    """The strings for one offset, counted from the top down so that none is listed in vain."""

    start: _State
    levels: list[dict[_State, list[tuple[str, _State]]]]
    count: int
    ladder_letters: int

    def __iter__(self) -> Iterator[str]:
        pending = [("", self.start)] if self.count else []
        while pending:
            string, state = pending.pop()
            if len(string) == len(self.levels):
                yield string
            else:
                pending += [(new + string, to) for new, to in self.levels[len(string)][state]]


@lru_cache(maxsize=64)
def signed_digits(
    offset: int, length: int, lowest: str = "+-", *, wraps: bool = False, mirrored: bool = False
) -> SignedDigits:
    """The strings of the diagonal column − row = `offset` that meet a matrix of size `length`.

    Args:
        offset: The diagonal.
        length: The size.
        lowest: The letters allowed as the lowest ladder letter. Each gives one matching.
        wraps: Count modulo a full register, with X as the top letter where it flips.
        mirrored: The columns are complemented, as for an anti-diagonal.
    """
    qubits, padded = index_bits(length), not is_full(length)
    larger = "+" if mirrored or offset < 0 else "-"
    start = _State(offset, not padded, not padded)
    levels: list[dict[_State, list[tuple[str, _State]]]] = []
    states = {start}
    for position in range(qubits):
        limit = length >> position & 1
        is_lowest = offset & (2 << position) - 1 == 1 << position
        level = {}
        for left, zeros_fit, fits in states:
            options = {"-": left - 1 >> 1, "+": left + 1 >> 1} if left & 1 else {"I": left >> 1}
            if wraps and position == qubits - 1:
                options = {"X" if left & 1 else "I": 0}
            steps = []
            for letter, rest in options.items():
                bit = letter == larger
                after = [zeros_fit, fits]
                if padded:
                    top = (True, zeros_fit) if mirrored and letter == "I" else (bit, fits)
                    after = [b < limit or (b == limit and f) for b, f in ((bit, zeros_fit), top)]
                if not is_lowest or letter in lowest:
                    steps.append((letter, _State(rest, *after)))
            level[_State(left, zeros_fit, fits)] = steps
        levels.append(level)
        states = {to for steps in level.values() for _, to in steps}
    totals = {state: (1, 0) for state in states if state.fits and not state.left}
    for level in reversed(levels):
        earlier = {}
        for state, steps in level.items():
            steps[:] = [step for step in steps if step[1] in totals]
            count = letters = 0
            for letter, to in steps:
                count += totals[to][0]
                letters += totals[to][1] + totals[to][0] * (letter in "+-")
            if count:
                earlier[state] = count, letters
        totals = earlier
    return SignedDigits(start, levels, *totals.get(start, (0, 0)))


def values_below(pattern: str, limit: int) -> int:
    """How many numbers below `limit` fit a big-endian pattern of 0, 1 and * (either)."""
    if limit <= 0 or limit >> len(pattern):
        return 1 << pattern.count("*") if limit > 0 else 0
    count, free = 0, pattern.count("*")
    for wanted, digit in zip(pattern, format(limit, f"0{len(pattern)}b")):
        free -= wanted == "*"
        if digit == "1" and wanted != "1":
            count += 1 << free
        if wanted not in ("*", digit):
            break
    return count
