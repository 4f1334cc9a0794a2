"""Powers of a register's value, from signs on biased coins.

A Z on a bit that is 1 with probability r / 2^m encodes v = 1 − 2r / 2^m, for one And per bit of r.
Independent coins multiply, and a coin whose term is small reads only the top bits of r.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import attrs

from sth_qualtran.formulas.fit import Powers
from sth_qualtran.gates.preparation.alias_sampling import toss
from sth_qualtran.recording import Bits, Circuit, Wire, Wires, split

_MAX_COIN_BITS = 64
Terms = Iterable[tuple[Powers, complex]]


@attrs.frozen
class Coins:
    """The coins of a polynomial: each is the `power`-th of an `axis`, and reads `bits` bits.

    Attributes:
        error: What reading no more bits costs.
    """

    widths: tuple[tuple[int, int, int], ...]
    error: float

    @classmethod
    def planned(cls, terms: Terms, bits: Sequence[int], tolerance: float) -> Coins:
        """The fewest bits for this polynomial, on registers that have `bits` bits."""
        stakes: dict[tuple[int, int], float] = defaultdict(float)
        for powers, weight in terms:
            for axis, power in enumerate(powers):
                for k in range(1, power + 1):
                    stakes[axis, k] += abs(weight)

        def cost(coin: tuple[int, int], width: int) -> float:
            return math.ldexp(stakes[coin], 1 - width) if width < bits[coin[0]] else 0.0

        def dropping(coin: tuple[int, int]) -> tuple[float, tuple[int, int]]:
            return cost(coin, widths[coin] - 1) - cost(coin, widths[coin]), coin

        widths = {coin: min(bits[coin[0]], _MAX_COIN_BITS) for coin in sorted(stakes)}
        error = sum(cost(*item) for item in widths.items())
        heapq.heapify(queue := list(map(dropping, widths)))
        while queue and error + queue[0][0] <= tolerance:
            more, coin = heapq.heappop(queue)
            error, widths[coin] = error + more, widths[coin] - 1
            if widths[coin]:
                heapq.heappush(queue, dropping(coin))
        return cls(tuple((*coin, width) for coin, width in widths.items() if width), error)

    @property
    def flags(self) -> int:
        return sum(width for _, _, width in self.widths)

    def reach(self, axis: int) -> int:
        """The most bits of an axis that any coin reads."""
        return max((width for own, _, width in self.widths if own == axis), default=0)

    def word(self, powers: Powers) -> int:
        """A bit for each coin, which is 1 if it counts in this term."""
        return sum((powers[axis] >= k) << i for i, (axis, k, _) in enumerate(self.widths))

    def apply(
        self,
        c: Circuit,
        fractions: Sequence[Bits],
        counts: Bits,
        flags: Wires,
        always: int = 0,
    ) -> None:
        """Multiplies by the term whose `word` is in `counts`, given each axis's big-endian bits.

        The coins in the mask `always` count whatever the word.
        """
        c.charge(self.error)
        own_flags = split(flags, *(width for _, _, width in self.widths))
        for i, ((axis, _, width), count, coins) in enumerate(zip(self.widths, counts, own_flags)):
            with c.scope():
                if always >> i & 1:
                    c.z(toss(c, fractions[axis][:width][::-1], coins))
                elif count is not None:
                    c.cz(count, toss(c, fractions[axis][:width][::-1], coins))


def shifted_left(c: Circuit, x: Sequence[Wire], amount: Bits, kept: int) -> Bits:
    """The top `kept` bits of x << amount, in x's width, until the scope ends; x is big-endian."""
    bits: Bits = list(x)
    stages = [(1 << i, wire) for i, wire in enumerate(amount) if wire is not None]
    with c.prologue():
        while stages:
            step, wire = stages.pop()
            needed = kept + sum(later for later, _ in stages)
            pairs = zip(bits[:needed], [*bits[step:], *[None] * step])
            bits = [_either(c, wire, stay, moved) for stay, moved in pairs]
    return bits[:kept]


def _either(c: Circuit, choice: Wire, first: Wire | None, second: Wire | None) -> Wire | None:
    assert first is not None
    if second is not None:
        c.cnot(first, second)
    chosen = c.and_(choice, first if second is None else second)
    if second is not None:
        c.cnot(first, second)
    c.cnot(first, chosen)
    return chosen
