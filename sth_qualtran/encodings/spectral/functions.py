"""The block of a function of a matrix, from its `Symbol`."""

import cmath
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial, reduce

import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.by_axes import Factors, Unitaries
from sth_qualtran.encodings.omissions import Charged
from sth_qualtran.encodings.spectral.diagonals import (
    FEW_VALUES,
    MAX_TABLE,
    AmplitudeTable,
    OfSum,
    PhaseDiagonal,
    Table,
    formula_blocks,
    made_unitary,
)
from sth_qualtran.encodings.spectral.transforms import (
    InFourierBasis,
    require_corner,
    toeplitz_corner,
)
from sth_qualtran.encodings.spectral.values import COMPLEX, applied, samples
from sth_qualtran.encodings.wrappers import Scaled
from sth_qualtran.errors import NotApplicable, optional
from sth_qualtran.formulas.expressions import Expression, apply, variable
from sth_qualtran.formulas.profile import Axis
from sth_qualtran.matrices.modes import MAX_LISTED
from sth_qualtran.matrices.symbols import Ring, Symbol
from sth_qualtran.matrices.turns import angles_of, constant_angle
from sth_qualtran.matrices.values import index_bits
from sth_qualtran.recording import Settings

# No fit follows a phase through more radians than this.
MAX_FITTED_PHASE = 1e3
# Three calls of a formula's circuit cost more than a table of so many phases.
_FEW_PHASES = 2**13
_DIAGONAL_SHARE = 0.75
# A fit's coins and lookups take more work qubits than this.
_FIT_WORK = 128


def evolution_block(
    symbol: Symbol, axes: tuple[int, ...], time: float, settings: Settings
) -> Block:
    """exp(−i·time·A) on a grid with these axes."""
    each, found = settings.share(len(symbol.pieces)), {}
    for piece in symbol.pieces:
        if (key := (piece.rings, piece.steps)) not in found:
            found[key] = _evolved(piece, time, each)
    parts = tuple((piece.axes, found[piece.rings, piece.steps]) for piece in symbol.pieces)
    return Unitaries(axes, parts, constant_angle(symbol.total[0], time), settings)


def _evolved(symbol: Symbol, time: float, settings: Settings) -> Block:
    for ring in symbol.rings:
        require_corner(ring)
    own = settings.share(1 / _DIAGONAL_SHARE)
    options = []
    if symbol.modes <= MAX_TABLE:
        angles, noise = angles_of(symbol, time, own.tolerance / 8)
        if odd := _cornered(symbol):
            corner = partial(_corner, np.exp(1j * angles), odd)
            return Charged(made_unitary(corner, own), noise)
        options.append(PhaseDiagonal.of(angles, own.share(8 / 7), noise))
    if _may_fit(symbol, _FEW_PHASES, settings):
        with optional(bool(options)):
            span = 2 * abs(time) * symbol.steps.one_norm
            options.append(fitted_phases(symbol.formulas[0] * -time, span, symbol.grid, own))
    return _in_basis(symbol, options, settings)


def fitted_phases(
    angle: Expression, span: float, grid: tuple[Axis, ...], settings: Settings
) -> Block:
    """exp(i·angle) by a formula's circuit, amplified; the angle varies by at most `span`."""
    if not span <= MAX_FITTED_PHASE:
        raise NotApplicable(
            f"it has over {MAX_TABLE:,} phases, which vary too fast for a formula's circuit",
            "use another route, or a shorter time",
        )

    def block(each: Settings) -> Block:
        blocks = formula_blocks(apply("exp", angle * 1j), grid, each)
        return min(blocks, key=lambda block: block.alpha * each.price(block))

    return made_unitary(block, settings)


def _may_fit(symbol: Symbol, few: int, settings: Settings) -> bool:
    """A fit takes as many flags as alias sampling, so a table is kept where those are unwanted."""
    has_room = settings.prep in ("best", "alias") and settings.fits(_FIT_WORK)
    return symbol.modes > (few if has_room else MAX_TABLE)


def _cornered(symbol: Symbol) -> Ring | None:
    """Its one ring, if that is no power of two. Several get transforms of their own size."""
    ring, *others = symbol.rings
    return None if others or ring.is_exact else ring


def _corner(values: np.ndarray, ring: Ring, settings: Settings) -> Block:
    """A frequency that does not occur is free, and gets 0 or its neighbour's value."""
    blocks = []
    for free in (0, 1):
        spectrum = np.zeros(ring.size, complex)
        spectrum[[0, ring.size // 2]] = free * values[[0, -1]]
        if ring.ends != "periodic" or ring.is_folded:
            spectrum[-ring.listed] = values
        spectrum[ring.listed] = values
        blocks.append(toeplitz_corner(np.fft.ifft(spectrum), ring, settings))
    return min(blocks, key=lambda block: block.alpha)


def exponential_block(
    symbol: Symbol, axes: tuple[int, ...], weight: complex, rate: complex, settings: Settings
) -> Block:
    """weight·exp(rate·A), as one factor for each piece. Padding is left to the caller."""
    each, parts, exponent = settings.share(len(symbol.pieces)), [], rate * symbol.constant
    for piece in symbol.pieces:
        # Each factor peaks near 1, whatever the others do.
        peak = float((rate * samples(piece)).real.max())
        function = apply("exp", (variable(0) if piece.is_real else COMPLEX) * rate - peak)
        parts.append((piece.axes, _of_symbol(piece, function, each, None)))
        exponent += peak
    if not abs(exponent.real + math.log(abs(weight))) < 690:
        raise NotApplicable("the formula's peak on the spectrum is beyond a double", "rescale it")
    return Scaled(Factors(axes, tuple(parts)), cmath.exp(exponent + cmath.log(weight)))


def function_block(
    symbol: Symbol,
    axes: tuple[int, ...],
    function: Expression,
    settings: Settings,
    slope: float | None = None,
) -> Block:
    """f(A) on a grid with these axes. Padding is left to the caller.

    Args:
        symbol: That of A.
        axes: The lengths of all of its axes.
        function: Of the eigenvalue; of its real and imaginary part if the symbol is not real.
        settings: The tolerance is relative to alpha.
        slope: A bound on |f′| near the eigenvalues. f then peaks near 1. Without it, the
            eigenvalues are tried one by one.
    """
    return Factors(axes, ((symbol.axes, _of_symbol(symbol, function, settings, slope)),))


def _of_symbol(
    symbol: Symbol, function: Expression, settings: Settings, slope: float | None
) -> Block:
    for ring in symbol.rings:
        require_corner(ring)
    values = applied(function, symbol.values, symbol) if symbol.modes <= MAX_TABLE else None
    if odd := _cornered(symbol):
        assert values is not None
        return _corner(values, odd, settings)
    own = settings.share(1 / _DIAGONAL_SHARE)
    prices, options = settings.cost_model, []
    if _may_fit(symbol, FEW_VALUES, settings):
        with optional(values is not None):
            options += _fitted(symbol, function, own, slope)
    # A lookup takes at least the root of its bits in Ands.
    least = prices.toffoli * math.sqrt(symbol.modes * -math.log2(own.tolerance))
    if values is not None and all(own.price(block) > least for block in options):
        options.append(AmplitudeTable(Table.of(values), own))
    return _in_basis(symbol, options, settings)


def fitted_block(symbol: Symbol, function: Expression, settings: Settings) -> Block:
    """`function_block` on the symbol's own axes, which must be exact rings, and never by table."""
    return _in_basis(
        symbol, _fitted(symbol, function, settings.share(1 / _DIAGONAL_SHARE), None), settings
    )


def _in_basis(symbol: Symbol, diagonals: list[Block], settings: Settings) -> Block:
    """Around the diagonal whose alpha costs least."""
    toffoli = settings.cost_model.toffoli
    transforms = sum(toffoli * index_bits(ring.size) ** 2 for ring in symbol.rings)
    best, *others = diagonals
    if others:
        best = min(diagonals, key=lambda d: d.alpha * (settings.price(d.borrowing) + transforms))
    return InFourierBasis(best, symbol.rings, settings.share(1 / (1 - _DIAGONAL_SHARE)))


def _fitted(
    symbol: Symbol, function: Expression, settings: Settings, slope: float | None
) -> list[Block]:
    """A fit in the sum of the pieces' eigenvalues is far shorter than one in their frequencies."""
    pieces = symbol.pieces
    if symbol.is_real and pieces[1:] and all(piece.modes <= MAX_TABLE for piece in pieces):
        with suppress(NotApplicable):
            return list(_of_sum(symbol, function, settings, slope))
    return formula_blocks(function.substituted(symbol.formulas), symbol.grid, settings)


def _of_sum(
    symbol: Symbol, function: Expression, settings: Settings, slope: float | None
) -> Iterator[Block]:
    pieces = symbol.pieces
    lows = [float(piece.values.min()) for piece in pieces]
    start = math.fsum([symbol.constant.real, *lows])
    span = sum(float(np.ptp(piece.values)) for piece in pieces)
    exact = None
    if slope is None:
        if symbol.modes > MAX_LISTED:
            raise NotApplicable("its eigenvalues are too many to try")
        points = _summed([piece.values for piece in pieces]) + symbol.constant.real
        exact, step = applied(function, points, symbol), 1e-12 * span
        with np.errstate(all="ignore"):
            slopes = np.abs(function.evaluated([points + step]) - exact) / step
        slope, peak = float(np.nan_to_num(slopes).max()), float(np.abs(exact).max())
    else:
        peak = 1.0
    spacing = settings.tolerance * min(span, peak / slope if slope else span) / 2 / len(pieces)
    numbers = [np.rint((piece.values - low) / spacing) for piece, low in zip(pieces, lows)]
    moved = slope * spacing * len(pieces) / 2
    if exact is not None:
        moved = float(
            np.abs(function.evaluated([start + spacing * _summed(numbers)]) - exact).max()
        )
    tables = tuple(
        (tuple(map(symbol.axes.index, piece.axes)), Table(own.shape, tuple(map(int, own.flat))))
        for piece, own in zip(pieces, numbers)
    )
    sums = Axis("x", 1 + sum(max(table.values) for _, table in tables), start, spacing)
    shape = tuple(axis.length for axis in symbol.grid)
    blocks = formula_blocks(function, [sums], settings.share(2))
    if not moved <= settings.tolerance * peak / 2:
        raise NotApplicable("the formula is too steep")
    return (OfSum(block, shape, tables, moved / block.alpha, settings) for block in blocks)


def _summed(parts: list[np.ndarray]) -> np.ndarray:
    return reduce(lambda a, b: np.add.outer(a, b).ravel(), parts)
