"""Alias sampling: weights from Hadamards, one lookup and one biased coin, with no rotation.

Qualtran's `StatePreparationAliasSampling` compares and looks up twice, once to undo. Here the
work qubits stay until PREP is undone, which is then free, and they come back clean.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import count

import attrs
import numpy as np

from sth_qualtran.gates.tables.gf2 import reduced
from sth_qualtran.gates.tables.qrom import look_up, packed, unpacked
from sth_qualtran.recording import Bits, Circuit, Producer, Settings, Wire, Wires, split
from sth_qualtran.recording.ops import distinct_wires, operand_width

_NOISE = 2e-16


@attrs.frozen
class BiasedCoin(Producer):
    """`out` is 1 with probability threshold / 2^bits, if `coins` starts at 0.

    After Hadamards, `out` copies the threshold's bit at the highest 1 among the coins, for one
    And per bit. `sources` places each bit of the threshold, lowest first, in `operand`.
    """

    sources: tuple[int | None, ...]

    @property
    def widths(self) -> dict[str, int]:
        return {"operand": operand_width(self.sources), "coins": len(self.sources)}

    def build(self, c: Circuit, operand: Wires, coins: Wires) -> Wires:
        c.h(*coins)
        (out,) = c.alloc(1)
        for source, coin in zip(self.sources, reversed(coins)):
            if source is not None:
                c.cnot(operand[source], out)
            differs = c.and_(coin, out)
            if source is not None:
                c.cnot(operand[source], out)
            c.cnot(differs, out)
        return [out]


def toss(c: Circuit, threshold: Bits, coins: Wires) -> Wire:
    """A wire that is 1 with probability threshold / 2^bits until the scope ends; low bit first."""
    operand, sources = distinct_wires(threshold)
    return int(BiasedCoin(sources).compute(c, operand, coins)[0])


@attrs.frozen(slots=False, cache_hash=True)
class AliasDraw(Producer):
    """`out` is the payload of a label, drawn with probability share / 2^share_bits.

    Registers:
        flags: A uniform label, then the coins that keep it or move to its alias.

    References:
        Babbush et al., arXiv:1805.03662, for coherent alias sampling.
    """

    labels: tuple[int, ...] = attrs.field(repr=False)
    shares: tuple[int, ...] = attrs.field(repr=False)
    share_bits: int
    payloads: tuple[int, ...] = attrs.field(repr=False)
    payload_width: int
    settings: Settings

    caption = "AliasSampling({share_bits} bits)"

    @property
    def widths(self) -> dict[str, int]:
        return {"flags": self.share_bits}

    def build(self, c: Circuit, flags: Wires) -> Bits:
        label_width = max(self.labels).bit_length()
        label, coins = split(flags, label_width)
        # Whatever is a parity of the label is worked out after the draw, for no And.
        reduction = reduced(self.payloads, self.payload_width, self.labels, label_width)
        core = dict(zip(self.labels, reduction.core))
        widths = (len(coins), reduction.core_width, label_width + reduction.core_width)
        slots = alias_table(dict(zip(self.labels, self.shares)), 1 << label_width, 1 << len(coins))
        rows = {}
        for slot, (threshold, alias) in enumerate(slots):
            change = slot ^ alias | (core.get(slot, 0) ^ core[alias]) << label_width
            rows[slot] = packed((threshold, core.get(slot, 0), change), widths)
        c.h(*label)
        loaded = look_up(c, label, rows, sum(widths), self.settings)
        threshold_bits, own, changes = unpacked(loaded, widths)
        moved = toss(c, threshold_bits, coins)
        c.x(moved)
        drawn = []
        for kept, flip in zip([*reversed(label), *own], changes):
            drawn.append(c.alloc(1)[0] if flip is None else c.and_(moved, flip))
            if kept is not None:
                c.cnot(kept, drawn[-1])
        return reduction.combine(c, drawn[:label_width], drawn[label_width:])


def rounded_shares(
    weights: Sequence[float], least_bits: int, tolerance: float
) -> tuple[list[int], int, float]:
    """Integers in proportion to `weights` that add up to 2^bits, for the fewest bits.

    Returns them, the bits, and the sum of the errors of the shares, at most `tolerance`.
    """
    most_bits = max(least_bits, math.ceil(math.log2(len(weights) / tolerance)))
    shift = most_bits + 64 - math.frexp(max(weights))[1]
    exact = [int(math.ldexp(weight, shift)) for weight in weights]
    total = sum(exact)

    def rounded(bits: int) -> tuple[list[int], int, float]:
        shares, rests = map(list, zip(*(divmod(weight << bits, total) for weight in exact)))
        order = sorted(range(len(exact)), key=rests.__getitem__, reverse=True)
        raised = order[: (1 << bits) - sum(shares)]
        for i in raised:
            shares[i] += 1
        error = 2 * sum(total - rests[i] for i in raised) / (total << bits)
        return shares, bits, error if error > _NOISE else 0.0

    fractions = np.array(weights) / math.fsum(weights)

    def is_near(bits: int) -> bool:
        """In floating point, and for the nearest shares, whatever they add up to."""
        scaled = np.ldexp(fractions, bits)
        gap = math.ldexp(float(np.abs(scaled - np.rint(scaled)).sum()), -bits)
        return gap <= tolerance + 2 * _NOISE

    first = least_bits + bisect_left(range(least_bits, most_bits), True, key=is_near)
    return next(found for found in map(rounded, count(first)) if found[2] <= tolerance)


def alias_table(shares: dict[int, int], slots: int, capacity: int) -> list[tuple[int, int]]:
    """(threshold, alias) per slot: it keeps `threshold` of its capacity and gives the rest away."""
    left = [shares.get(slot, 0) for slot in range(slots)]
    table = [(0, slot) for slot in range(slots)]
    short = [slot for slot in range(slots) if left[slot] < capacity]
    over = [slot for slot in range(slots) if left[slot] > capacity]
    while short:
        slot, donor = short.pop(), over[-1]
        table[slot] = left[slot], donor
        left[donor] -= capacity - left[slot]
        if left[donor] <= capacity:
            over.pop()
            if left[donor] < capacity:
                short.append(donor)
    return table
