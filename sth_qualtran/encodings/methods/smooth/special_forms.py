"""Diagonals that need no table: one polynomial, and a sum of plane waves."""

import cmath
import math
import operator
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, reduce

import attrs
import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.lcu import Combination
from sth_qualtran.formulas.fit import Piece, TooRough, fit_of
from sth_qualtran.formulas.forms import waves
from sth_qualtran.formulas.profile import Profile
from sth_qualtran.gates.preparation.lcu_prepare import LcuTable
from sth_qualtran.gates.tables.angle_words import PhaseCode
from sth_qualtran.gates.tables.coin_powers import Coins
from sth_qualtran.matrices.values import index_bits
from sth_qualtran.recording import Bits, Circuit, Settings, Wires, split

# A double's rounding of an angle, as the formula works it out, over that angle.
_ANGLE_NOISE = 2.0**-51


@attrs.frozen(slots=False)
class _OnGrid(Combination):
    shape: tuple[int, ...]

    @property
    def qubits(self) -> int:
        return sum(map(index_bits, self.shape))

    def axes(self, system: Wires) -> list[Wires]:
        return split(system, *map(index_bits, self.shape))


@attrs.frozen(slots=False, cache_hash=True)
class Monomials(_OnGrid):
    """One polynomial on the whole grid: PREP draws a term, and coins make its powers.

    Registers:
        ancilla: The loading's flags, then the coins.
    """

    piece: Piece = attrs.field(repr=False)

    variant = "polynomial"

    @cached_property
    def weights(self) -> Sequence[complex]:
        return [weight for _, weight in self.piece.terms]

    @property
    def self_inverse(self) -> bool:
        return not any(weight.imag for weight in self.weights)

    @cached_property
    def _coins(self) -> Coins:
        terms = ((self.piece.terms[i][0], self.weights[i] / self.alpha) for i in self.kept)
        spare = self.select_settings.tolerance - self.piece.error / self.alpha
        return Coins.planned([terms], self.piece.free_bits, spare)

    @cached_property
    def _words(self) -> list[int]:
        return [self._coins.word(self.piece.terms[i][0]) for i in self.kept]

    @property
    def flags(self) -> int:
        return super().flags + self._coins.flags

    def least_scores(self) -> Iterator[float]:
        prices, coins = self.settings.cost_model, self._coins.flags
        yield prices.score(self.alpha, prices.toffoli * coins, coins)

    def table(self) -> LcuTable:
        """A word is the term's coins, and then its rank, since a coin may read no bits."""
        ranks, width = super().table(), len(self._coins.widths)
        is_distinct = len(set(self._words)) == len(self._words)
        words = (w | rank * (not is_distinct) << width for rank, w in enumerate(self._words))
        return LcuTable(ranks.weights, tuple(words), width + ranks.width * (not is_distinct))

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        c.charge(self.piece.error / self.alpha)
        counts, flags = self.drawn_word(c, ancilla, data), ancilla[self.loading.flags :]
        self._coins.apply(c, self.axes(system), counts, flags, reduce(operator.and_, self._words))


@attrs.frozen(slots=False, cache_hash=True)
class Waves(_OnGrid):
    """Σ weight · exp(i·angle·j) along one axis, each wave by a phase on each bit of j.

    Attributes:
        terms: Each angle and its weight. If `is_real`, a wave stands for its real part.
        noise: How far the formula's own rounding takes it from these waves.

    Registers:
        ancilla: The loading's flags, then for real waves the sign of the angle.
    """

    axis: int
    terms: tuple[tuple[float, complex], ...]
    is_real: bool
    noise: float

    variant = "waves"

    @cached_property
    def weights(self) -> Sequence[complex]:
        return [abs(weight) for _, weight in self.terms]

    @property
    def branches(self) -> int:
        return int(self.is_real)

    @property
    def self_inverse(self) -> bool:
        return self.is_real

    def _phases(self, angle: float, weight: complex, bits: int) -> PhaseCode:
        steps, dropped = [math.remainder(math.ldexp(angle, i), math.tau) for i in range(bits)], 0.0
        for size, i in sorted((abs(step), i) for i, step in enumerate(steps)):
            if dropped + size <= self.select_settings.tolerance / 2:
                steps[i], dropped = 0.0, dropped + size
        return PhaseCode((), tuple(steps), cmath.phase(weight), dropped * abs(weight) / self.alpha)

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        x, direction = self.axes(system)[self.axis], ancilla[self.loading.flags :]
        c.charge(self.noise / self.alpha)
        with c.scope():
            for i in self.each_item(c, ancilla, data):
                angle, weight = self.terms[i]
                sign = direction[0] if direction and angle else None
                self._phases(angle, weight, len(x)).apply(c, [*reversed(x)], sign)
        c.x(*direction)


def special_blocks(profile: Profile, settings: Settings) -> Iterator[Block]:
    """Those of a diagonal with these values, before its padding is cropped."""
    fit, allowed = fit_of(profile), settings.tolerance / 8 * profile.peak[0]
    with suppress(TooRough):
        (piece,) = fit.pieces(lambda box: box.piece(allowed, fit.top_degree), most=1)
        yield Monomials(settings, profile.shape, piece)
    if len(profile.expression.axes) != 1 or not (found := waves(profile.expression)):
        return
    (i,) = profile.expression.axes
    axis, is_real = profile.axes[i], profile.is_real
    reach = max(abs(axis.start), abs(float(axis.at(np.array(float(axis.length))))))
    # (−1)**x alone is exact.
    is_rounded = bool(profile.expression.operations & {"sin", "cos", "exp"}) or axis.length > 2**53
    noise = _ANGLE_NOISE * is_rounded * sum(abs(w) * (1 + reach * abs(f)) for f, w in found.items())
    turned = {
        f: w * cmath.exp(1j * math.remainder(f * axis.start, math.tau)) for f, w in found.items()
    }
    if is_real:
        turned = {f: 2 * w if f else w.real + 0j for f, w in turned.items() if f >= 0}
    terms = tuple((f * axis.spacing, w) for f, w in turned.items() if w)
    if terms and noise <= allowed:
        yield Waves(settings, profile.shape, i, terms, is_real, noise)
