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
from sth_qualtran.formulas.profile import Profile, chebyshev_points
from sth_qualtran.gates.preparation.lcu_prepare import LcuTable
from sth_qualtran.gates.tables.angle_words import PhaseCode
from sth_qualtran.gates.tables.coin_powers import Coins
from sth_qualtran.matrices.values import Weights, index_bits
from sth_qualtran.recording import Bits, Circuit, Settings, Wires, split

# A double's rounding of an angle, as the formula works it out, over that angle.
_ANGLE_NOISE = 2.0**-51
_COMPARED_POINTS = 128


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
        return Coins.planned(terms, self.piece.free_bits, spare)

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
        steps, dropped = _steps(angle, bits), 0.0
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
    if (block := _as_waves(profile, settings)) and block.noise <= allowed:
        yield block


def _steps(angle: float, bits: int) -> list[float]:
    return [math.remainder(math.ldexp(angle, i), math.tau) for i in range(bits)]


def _as_waves(profile: Profile, settings: Settings) -> Waves | None:
    if len(profile.expression.axes) != 1 or not (found := waves(profile.expression)):
        return None
    (i,) = profile.expression.axes
    axis = profile.axes[i]
    reach = max(abs(axis.start), abs(axis.start + axis.length * axis.spacing))
    if not math.isfinite(reach * max(map(abs, found)) * 4):
        return None
    turned = {f: w * cmath.exp(1j * f * axis.start) for f, w in found.items()}
    if profile.is_real:
        halves = (
            (abs(f), w.conjugate() if f < 0 else w if f else w.real) for f, w in turned.items()
        )
        turned = dict(Weights(halves))
    terms = tuple((f * axis.spacing, complex(w)) for f, w in turned.items())
    # The rounding of a large phase shows at any point, and that of the angle at the far ones.
    points = chebyshev_points(axis.length, _COMPARED_POINTS)
    bits = np.array(
        [[min(int(j), axis.length - 1) >> b & 1 for b in range(axis.bits)] for j in points]
    )
    held = sum(w * np.exp(1j * bits @ np.array(_steps(angle, axis.bits))) for angle, w in terms)
    values = profile.at(*(points * (a == i) for a in range(len(profile.axes))))
    noise = 2 * float(np.abs(values - (np.real(held) if profile.is_real else held)).max())
    # (−1)**x alone is exact.
    if profile.expression.operations & {"sin", "cos", "exp"}:
        noise += _ANGLE_NOISE * sum(abs(w) * reach * abs(f) for f, w in found.items())
    return Waves(settings, profile.shape, i, terms, profile.is_real, noise) if terms else None
