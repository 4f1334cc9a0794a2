"""An amplitude that is a piecewise polynomial, from Hadamards, one lookup and coins.

Flags draw a term of the polynomial, the constant with probability 1/2 and the others by a prefix
code. The table holds, for each piece and term, the odds that the term counts; if it does not, it
adds to the constant. So a piece needs only the sum of its own weights as alpha, and no rotation.
"""

from __future__ import annotations

import cmath
import heapq
import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

import attrs
import numpy as np

from sth_qualtran.formulas.fit import Piece, Powers
from sth_qualtran.gates.preparation.alias_sampling import toss
from sth_qualtran.gates.tables.angle_words import PhaseCode, binary_code
from sth_qualtran.gates.tables.coin_powers import Coins, shifted_left
from sth_qualtran.gates.tables.gf2 import reduced
from sth_qualtran.gates.tables.qrom import Lookup, look_up, packed, private_copies, unpacked
from sth_qualtran.recording import Bits, Circuit, Gadget, Settings, Wires, split

# A term's powers, and whether its weight is the imaginary part.
Slot = tuple[Powers, bool]
# A piece is turned by a phase that makes its constant real to within this angle.
_PHASE_ROUNDING = 0.05
_MAX_ODDS_BITS = 60


def _lookup_plan(
    lines: Callable[[int], int], most_swaps: int, width: int, settings: Settings
) -> tuple[int, int, bool]:
    """(Ands, swap bits, keep) of the cheapest `Lookup`, given its lines for some swap bits."""
    plans = []
    for swaps in range(most_swaps + 1):
        muxes = ((1 << swaps) - 1) * width
        if not swaps or settings.fits(2 * muxes):
            keep = settings.fits(lines(swaps) + 2 * muxes)
            plans.append((lines(swaps) * (2 - keep) + muxes, swaps, keep))
    return min(plans)


def _by_prefix(
    c: Circuit, address: Wires, words: Mapping[int, int], width: int, swaps: int, keep: bool
) -> Bits:
    """The word of the last key not above the address, for keys that start aligned ranges."""
    if not any(words.values()):
        return [None] * width
    reduction = reduced(list(words.values()), width)
    rows = tuple(sorted(zip(words, reduction.core)))
    lookup = Lookup(len(address), rows, reduction.core_width, False, swaps, keep)
    with c.prologue():
        core = lookup.compute(c, address)[::-1] if reduction.core_width else []
        return reduction.combine(c, [], core)


@attrs.frozen(slots=False, eq=False)
class Polynomials:
    """Pieces as real weights of slots, after a phase each.

    Attributes:
        sizes: For each piece, what it is measured against when the slots get their probabilities.
    """

    pieces: Sequence[Piece]
    sizes: Sequence[float]

    @cached_property
    def _constant(self) -> Slot:
        return (0,) * len(self.pieces[0].free_bits), False

    @cached_property
    def phases(self) -> PhaseCode:
        constants = [dict(piece.terms).get(self._constant[0], 1) for piece in self.pieces]
        code = binary_code(list(map(cmath.phase, constants)), _PHASE_ROUNDING)
        return attrs.evolve(code, error=0.0)

    @cached_property
    def _weights(self) -> list[dict[Slot, float]]:
        found, turn = [], 1 << len(self.phases.steps)
        for piece, word in zip(self.pieces, self.phases.words):
            quarters, rest = divmod(4 * word, turn)
            back = (-1j) ** quarters * cmath.exp(-0.5j * math.pi * rest / turn)
            turned = ((powers, weight * back) for powers, weight in piece.terms)
            parts = (
                ((p, i), part) for p, w in turned for i, part in ((False, w.real), (True, w.imag))
            )
            found.append({slot: part for slot, part in parts if part})
        return found

    @cached_property
    def slots(self) -> list[Slot]:
        return sorted({self._constant}.union(*self._weights))

    @cached_property
    def weights(self) -> np.ndarray:
        """By piece and slot. The first slot is the constant's, whose weights are not negative."""
        return np.array([[own.get(slot, 0.0) for slot in self.slots] for own in self._weights])

    @cached_property
    def codes(self) -> list[str]:
        """The flags that draw each slot: Huffman's code, for the most that any piece needs."""
        needs = (np.abs(self.weights) / np.array(self.sizes)[:, None]).max(axis=0)[1:]
        least = needs.sum() / len(needs) / 4 if len(needs) else 0
        trees = [(need + least, [(i, "")]) for i, need in enumerate(needs.tolist())]
        heapq.heapify(trees)
        while len(trees) > 1:
            halves = heapq.heappop(trees), heapq.heappop(trees)
            leaves = [(i, bit + code) for bit, half in zip("01", halves) for i, code in half[1]]
            heapq.heappush(trees, (halves[0][0] + halves[1][0], leaves))
        return ["0", *("1" + code for _, code in sorted(trees[0][1]))] if trees else [""]

    @cached_property
    def probabilities(self) -> np.ndarray:
        return np.array([0.5 ** len(code) for code in self.codes])

    @cached_property
    def envelopes(self) -> np.ndarray:
        """The least number that each piece can be divided by."""
        sizes = np.abs(self.weights)
        single = (sizes / self.probabilities)[:, 1:].max(axis=1, initial=0)
        return np.asarray(np.maximum(sizes.sum(axis=1), single))


@attrs.frozen(slots=False, cache_hash=True)
class PiecewisePolynomial(Gadget):
    """Where `flags` is 0, multiplies by a piece's polynomial over its scale.

    The gates are undone by those of the conjugate, so a real polynomial's are self-inverse.

    Attributes:
        labels: The value of `piece` that names each. No other may matter to the caller.
        by_prefix: Whether a label also names the values up to the next, which are an aligned range.

    Registers:
        piece: Which polynomial.
        offsets: The low `offset_bits` of each axis; a piece reads those that are free in it.
        conjugate: One qubit, or none.
        flags: The slot's code, the coins for its odds, and those for its powers.
    """

    polynomials: Polynomials = attrs.field(repr=False)
    scales: tuple[float, ...] = attrs.field(repr=False)
    labels: tuple[int, ...] = attrs.field(repr=False)
    by_prefix: bool
    conjugates: bool
    settings: Settings

    caption = "PiecewisePolynomial({summary})"
    symbols = {"piece": "In", "offsets": "In", "conjugate": "In"}

    @property
    def summary(self) -> str:
        degree = max(sum(powers) for powers, _ in self.polynomials.slots)
        return f"{len(self.labels)} pieces, degree {degree}"

    @cached_property
    def _ratios(self) -> np.ndarray:
        return self.polynomials.weights / np.array(self.scales)[:, None]

    @cached_property
    def _read_bits(self) -> np.ndarray:
        """By piece and axis: its free bits, or 0 if it is constant along the axis."""
        powers = np.array([powers for powers, _ in self.polynomials.slots])
        free_bits = np.array([piece.free_bits for piece in self.polynomials.pieces])
        return np.asarray(free_bits * (np.abs(self._ratios) @ powers > 0))

    @cached_property
    def offset_bits(self) -> list[int]:
        return list(self._read_bits.max(axis=0).tolist())

    @cached_property
    def _shifts(self) -> np.ndarray:
        return np.where(self._read_bits, self.offset_bits - self._read_bits, 0)

    @cached_property
    def _shift_widths(self) -> list[int]:
        return [shift.bit_length() for shift in self._shifts.max(axis=0).tolist()]

    @cached_property
    def coins(self) -> Coins:
        powers = [powers for powers, _ in self.polynomials.slots]
        # The largest weight of each term, over all pieces, bounds every one of them.
        worst = zip(powers, np.abs(self._ratios).max(axis=0).tolist())
        return Coins.planned(worst, self.offset_bits, self.settings.tolerance / 2)

    @cached_property
    def _odds(self) -> tuple[np.ndarray, int, float]:
        """The odds that each term counts, in shares of 2^bits; the bits; and the error."""
        sizes, each = np.abs(self._ratios), self.polynomials.probabilities
        allowed = self.settings.tolerance - self.coins.error

        def rounded(bits: int) -> tuple[np.ndarray, int, float]:
            def nearest(odds: np.ndarray) -> np.ndarray:
                return np.ldexp(np.rint(np.ldexp(np.clip(odds, 0, 1), bits)), -bits)

            odds = nearest(sizes / each)
            # The first slot gives −1 if it counts, and every slot +1 if it does not.
            rest = 1 - odds[:, 1:] @ each[1:]
            odds[:, 0] = nearest((rest - sizes[:, 0]) / (2 * each[0]))
            found = odds * each
            found[:, 0] = rest - 2 * found[:, 0]
            return np.ldexp(odds, bits), bits, float(np.abs(found - sizes).sum(axis=1).max())

        first = bisect_left(range(_MAX_ODDS_BITS), True, key=lambda b: rounded(b)[2] <= allowed)
        return rounded(first)

    @cached_property
    def _flag_widths(self) -> tuple[int, int, int]:
        return max(map(len, self.polynomials.codes)), self._odds[1], self.coins.flags

    @cached_property
    def widths(self) -> dict[str, int]:
        return {
            "piece": max(self.labels).bit_length(),
            "offsets": sum(self.offset_bits),
            "conjugate": int(self.conjugates),
            "flags": sum(self._flag_widths),
        }

    @property
    def _row_widths(self) -> list[int]:
        """The odds, a bit for certainty, the sign, the piece's phase and its shifts."""
        return [self._odds[1], 1, 1, len(self.polynomials.phases.steps), *self._shift_widths]

    @property
    def rows(self) -> int:
        return len(self.labels) * len(self.polynomials.slots)

    @cached_property
    def _slot_bits(self) -> int:
        return (len(self.polynomials.slots) - 1).bit_length()

    @cached_property
    def _lookup(self) -> tuple[int, int, bool]:
        """Only the low bits of an address can choose among loaded words, and no prefix's may."""
        pieces, slots, width = len(self.labels), len(self.polynomials.slots), sum(self._row_widths)
        if self.by_prefix:
            return _lookup_plan(
                lambda s: pieces * -(-slots >> s), self._slot_bits, width, self.settings
            )
        return _lookup_plan(lambda s: self.rows >> s, self.widths["piece"], width, self.settings)

    def estimated_ands(self) -> int:
        """Near enough to choose between partitions without recording them."""
        coins = self.coins
        shifter = sum(stages * coins.reach(a) for a, stages in enumerate(self._shift_widths))
        drawing = self.widths["flags"] + len(self.polynomials.slots) + len(coins.widths)
        return self._lookup[0] + shifter + drawing

    def _table(self) -> dict[int, int]:
        odds, widths, address = self._odds[0], self._row_widths, self.widths["piece"]
        signs = self._ratios < 0
        signs[:, 0] = True
        table = {}
        for i, (label, phase) in enumerate(zip(self.labels, self.polynomials.phases.words)):
            common = packed([0, 0, 0, phase, *self._shifts[i].tolist()], widths)
            for slot, (shares, sign) in enumerate(zip(odds[i].tolist(), signs[i].tolist())):
                key = label << self._slot_bits | slot if self.by_prefix else slot << address | label
                table[key] = common | sign << widths[0] + 1 | int(shares)
        return table

    def _drawn_slot(self, c: Circuit, flags: Wires) -> list[Bits]:
        """Its number, whether it is imaginary, and which coins count in it."""
        slots, coins = self.polynomials.slots, self.coins
        widths = [self._slot_bits, int(any(i for _, i in slots)), len(coins.widths)]
        words = {
            int(code.ljust(len(flags), "0") or "0", 2): packed([n, i, coins.word(powers)], widths)
            for n, (code, (powers, i)) in enumerate(zip(self.polynomials.codes, slots))
        }
        with c.prologue():
            c.h(*flags)
        keep = self.settings.fits(len(words))
        return unpacked(_by_prefix(c, flags, words, sum(widths), 0, keep), widths)

    def build(
        self, c: Circuit, piece: Wires, offsets: Wires, conjugate: Wires, flags: Wires
    ) -> None:
        slot_flags, odds_flags, power_flags, _ = split(flags, *self._flag_widths)
        number, imaginary, counts = self._drawn_slot(c, slot_flags)
        widths, slot = self._row_widths, private_copies(c, number)[::-1]
        if self.by_prefix:
            row = _by_prefix(c, piece + slot, self._table(), sum(widths), *self._lookup[1:])
        else:
            row = look_up(c, slot + piece, self._table(), sum(widths), self.settings)
        odds, certain, sign, phase, *shifts = unpacked(row, widths)
        c.charge(self._odds[2])
        target = conjugate[0] if conjugate else None
        self.polynomials.phases.apply(c, phase, target)
        with c.prologue():
            counted = toss(c, odds, odds_flags) if odds else c.alloc(1)[0]
            c.fan(certain[0], [counted] * (certain[0] is not None))
        registers = zip(split(offsets, *self.offset_bits), shifts)
        fractions = [shifted_left(c, *own, self.coins.reach(a)) for a, own in enumerate(registers)]
        with c.when([(counted, 1)]):
            PhaseCode((), (math.pi, math.pi / 2), 0.0).apply(c, [*sign, *imaginary], target)
            self.coins.apply(c, fractions, counts, power_flags)

    def apply(
        self, c: Circuit, piece: Wires, axes: Iterable[Wires], conjugate: Wires, flags: Wires
    ) -> None:
        """Calls it on the low bits of these registers."""
        offsets = [wire for x, n in zip(axes, self.offset_bits) for wire in x[len(x) - n :]]
        with c.scope():
            # A bit may be in the offset of a large piece, and tell small ones apart.
            *own, piece = split(private_copies(c, offsets + piece), len(offsets))
            c.call(self, piece[len(piece) - self.widths["piece"] :], *own, conjugate, flags)
