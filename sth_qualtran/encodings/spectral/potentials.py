"""exp(−i·time·V) for a diagonal V, in one step."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate

import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.by_axes import Unitaries
from sth_qualtran.encodings.spectral.diagonals import MAX_TABLE, PhaseDiagonal
from sth_qualtran.encodings.spectral.functions import fitted_phases
from sth_qualtran.formulas.expressions import constant, variable
from sth_qualtran.formulas.fit import TooRough, fit_of
from sth_qualtran.formulas.forms import separated
from sth_qualtran.formulas.profile import Profile
from sth_qualtran.gates.tables.multiplexed_phases import ParityPhases
from sth_qualtran.matrices.values import index_bits
from sth_qualtran.recording import Settings

_MAX_PARITIES = 2**15


def potential_block(profiles: Sequence[Profile], time: float, settings: Settings) -> Block:
    """For the sum of these real profiles, which have one shape."""
    pieces = [piece for profile in profiles for piece in _pieces(profile)]
    each = settings.share(len(pieces))
    parts = tuple((axes, _phases(piece, time, each)) for axes, piece in pieces)
    return Unitaries(profiles[0].shape, parts, 0.0, settings)


def _pieces(profile: Profile) -> Iterator[tuple[tuple[int, ...], Profile]]:
    """Its summands, each on just its own axes, if they are real and none takes all of them."""
    count, terms = len(profile.axes), separated(profile.expression) or []
    if (
        count == 1
        or not terms
        or any(len(term.factors) == count or not term.expression.is_real for term in terms)
    ):
        yield tuple(range(count)), profile
        return
    for term in terms:
        axes = tuple(sorted(term.factors)) or (0,)
        renamed = [variable(axes.index(i)) if i in axes else constant(0) for i in range(count)]
        own = tuple(profile.axes[i] for i in axes)
        yield axes, Profile(term.expression.substituted(renamed), own)


def _phases(profile: Profile, time: float, settings: Settings) -> Block:
    """A polynomial by parities, or a table; failing both, a fit with flags."""
    options = []
    with suppress(TooRough):
        options.append(_by_parities(profile, time, settings))
    # A listed potential has no formula to fall back on.
    if profile.size <= MAX_TABLE or (profile.is_listed and not options):
        options.append(PhaseDiagonal.of(np.remainder(-time * profile.values(), math.tau), settings))
    if options:
        return min(options, key=lambda block: settings.price(block.borrowing))
    span = abs(time) * float(np.ptp(profile.extremes))
    return fitted_phases(profile.expression * -time, span, profile.axes, settings)


def _by_parities(profile: Profile, time: float, settings: Settings) -> Block:
    """A position is a weighted sum of Zs, so its powers are products of a few."""
    widths, allowed = list(map(index_bits, profile.shape)), settings.tolerance / 2 / abs(time)
    degree = max(
        d for d in range(9) if not d or sum(widths) ** d <= _MAX_PARITIES * math.factorial(d)
    )
    (piece,) = fit_of(profile).pieces(lambda box: box.piece(allowed, degree), most=1)
    lowest = [*accumulate(widths[:0:-1], initial=0)][::-1]
    angles: dict[int, float] = defaultdict(float)
    for powers, weight in piece.terms:
        term = {0: -time * weight.real}
        for power, bits, low in zip(powers, piece.free_bits, lowest):
            position = {0: 0.5**bits} | {1 << low + i: 0.5 ** (bits - i) for i in range(bits)}
            for _ in range(power):
                term = _times(term, position)
        for mask, angle in term.items():
            angles[mask] += angle
    ranked = sorted(angles.items(), key=lambda item: abs(item[1]))
    sums = [0.0, *accumulate(abs(angle) for _, angle in ranked)]
    dropped = sum(total <= settings.tolerance / 2 for total in sums) - 1
    phases = ParityPhases(sum(widths), "", tuple(ranked[dropped:]), sums[dropped])
    return PhaseDiagonal(phases, abs(time) * piece.error)


def _times(left: dict[int, float], right: dict[int, float]) -> dict[int, float]:
    product: dict[int, float] = defaultdict(float)
    for a, v in left.items():
        for b, w in right.items():
            product[a ^ b] += v * w
    return product
