"""Choosing the degree and the pieces of a fit, by what its circuit would cost."""

import abc
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

import attrs

from sth_qualtran.encodings.lcu import Combination
from sth_qualtran.errors import NotApplicable
from sth_qualtran.formulas.fit import MAX_PIECES, Piece, TooRough, fit_of
from sth_qualtran.formulas.partitions import Rule
from sth_qualtran.formulas.profile import Profile
from sth_qualtran.gates.preparation.lcu_prepare import Loading, cheapest_loading
from sth_qualtran.gates.tables.piecewise import PiecewisePolynomial, Polynomials
from sth_qualtran.recording import Settings

MAX_ROWS = 2**18
# Of a block's tolerance, the fit may take this share, and PREP or an adder that. The table and the
# coins get what is left.
FIT_SHARE, _SMALL_SHARE = 0.5, 0.01
_GIVE_UP, _MOST_LEVELLED = 1.25, 4
# A fit of listed values may have this many pieces, or one for so many values.
_FEW_PIECES, _VALUES_PER_PIECE = 64, 4

Partition = tuple[tuple[Piece, ...], ...]


@attrs.frozen(slots=False)
class Fitted(Combination):
    """A block that holds some profiles as the pieces of `partition`, one tuple for each."""

    partition: Partition = attrs.field(repr=False)

    variant = "piecewise polynomial"

    @cached_property
    def pieces(self) -> list[tuple[int, Piece]]:
        """Each after the number of its profile."""
        return [(i, piece) for i, own in enumerate(self.partition) for piece in own]

    @property
    @abc.abstractmethod
    def amplitudes(self) -> PiecewisePolynomial: ...

    @property
    @abc.abstractmethod
    def fit_error(self) -> float:
        """How far the pieces are from the matrix, over alpha."""

    @cached_property
    def _significant(self) -> tuple[list[int], float]:
        """All items, since the fit has left out what is too small."""
        return list(range(len(self.weights))), 0.0

    @property
    @abc.abstractmethod
    def other_ands(self) -> float:
        """About those outside `amplitudes`."""

    def _amplitudes(
        self,
        polynomials: Polynomials,
        scales: Sequence[float],
        labels: Sequence[int],
        by_prefix: bool,
    ) -> PiecewisePolynomial:
        spare = self.settings.tolerance * (1 - 4 * _SMALL_SHARE) - self.fit_error
        settings = self.settings.evolve(tolerance=max(spare, self.settings.tolerance / 4))
        conjugates = bool(self.branches)
        return PiecewisePolynomial(
            polynomials, tuple(scales), tuple(labels), by_prefix, conjugates, settings
        )

    @property
    def adder_settings(self) -> Settings:
        return self.settings.share(1 / _SMALL_SHARE)

    @cached_property
    def loading(self) -> Loading:
        return cheapest_loading(self.table(), self.adder_settings)

    @cached_property
    def estimated_score(self) -> float:
        if self.amplitudes.rows > MAX_ROWS:
            return math.inf
        flags = self.amplitudes.widths["flags"]
        return self.alpha * (self.amplitudes.estimated_ands() + flags + self.other_ands)

    def least_scores(self) -> Iterator[float]:
        prices, coins = self.settings.cost_model, self.amplitudes.coins.flags
        yield prices.score(self.alpha, prices.toffoli * coins, self.amplitudes.widths["flags"])


AnyFitted = TypeVar("AnyFitted", bound=Fitted)


def cheapest_fit(
    profiles: Sequence[Profile],
    rule: Callable[[Profile, int], Rule],
    block: Callable[[Partition], AnyFitted],
    may_level: bool = False,
) -> AnyFitted:
    """The block of least estimated score, over the degrees.

    Args:
        profiles: What is fitted.
        rule: When a piece of a profile is good enough, given the highest degree.
        block: The circuit for some pieces.
        may_level: Whether pieces of one size, which need no search and no shift, are tried too.
    """
    fits, best, seen = list(map(fit_of, profiles)), None, set()
    listed = sum(profile.size for profile in profiles if profile.is_listed)
    most = min(MAX_PIECES, max(_FEW_PIECES, listed // _VALUES_PER_PIECE)) if listed else MAX_PIECES

    def partitions(degree: int) -> Iterator[Partition]:
        rules = [(fit, rule(fit.profile, degree)) for fit in fits]
        yield (found := tuple(tuple(fit.pieces(accept, 0, most)) for fit, accept in rules))
        if may_level and (varying := [p for own in found for p in own if p.variation]):
            level = max(piece.depth for piece in varying)
            limit = min(most, _MOST_LEVELLED * max(map(len, found)))
            with suppress(TooRough):
                yield tuple(tuple(fit.pieces(accept, level, limit)) for fit, accept in rules)

    with suppress(TooRough):
        for degree in reversed(range(fits[0].top_degree + 1)):
            new = [found for found in partitions(degree) if found not in seen]
            seen.update(new)
            if blocks := [block(partition) for partition in new if any(partition)]:
                own = min(blocks, key=lambda block: block.estimated_score)
                best = min(best or own, own, key=lambda block: block.estimated_score)
                if own.estimated_score > _GIVE_UP * best.estimated_score:
                    break
    if best is None or best.estimated_score == math.inf:
        raise NotApplicable(
            f"no fit with {most:,} pieces and {MAX_ROWS:,} coefficients holds its values to within "
            "the error",
            "use a larger error, a smoother formula, or at most 2^20 points",
        )
    return best
