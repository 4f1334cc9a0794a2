"""A linear system in the Fourier basis, where the inverse is one diagonal at any κ."""

import attrs

from sth_qualtran.algorithms.solving.inversion import Amplification
from sth_qualtran.algorithms.spectral_choice import described
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.spectral.functions import function_block
from sth_qualtran.encodings.spectral.values import COMPLEX
from sth_qualtran.errors import NotApplicable
from sth_qualtran.formulas.expressions import apply, variable
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.spectrum import spectral_bounds
from sth_qualtran.matrices.symbols import Symbol, symbol_of
from sth_qualtran.recording import Settings

# A rounded eigenvalue stays above this part of the least.
_MARGIN = 0.95
_TRIES = 3


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class SpectralInversion(Amplification):
    """`inverse` holds the inverse times the system's least singular value."""

    inverse: Block = attrs.field(repr=False)

    method, queries = "spectral", 0

    @property
    def gain(self) -> float:
        return self.system.least / self.inverse.alpha

    @property
    def variant(self) -> str:
        return f"{self.calls:,} × {described(symbol_of(self.matrix.without_deviation()))}"

    def _block_of_inverse(self) -> Block:
        return self.inverse


def inverse_block(
    symbol: Symbol, matrix: Matrix, least: float, distance: float, settings: Settings
) -> Block:
    """A block of least·A⁻¹, within this `distance` in spectral norm."""
    eigenvalue = variable(0) if symbol.is_real else COMPLEX
    function, bounds = apply("/", least, eigenvalue), spectral_bounds(matrix)
    if symbol.is_real and symbol.pieces[1:] and bounds.low < 0 < bounds.high:
        # It may be fitted between the eigenvalues too.
        is_gap = apply("<", apply("abs", eigenvalue), _MARGIN * least)
        function = apply("where", is_gap, 0, function)
    tolerance = distance / (1.1 if all(ring.is_exact for ring in symbol.rings) else 3)
    for _ in range(_TRIES):
        own = settings.evolve(tolerance=tolerance)
        block = function_block(symbol, matrix.axes, function, own, 1 / least / _MARGIN**2)
        if (excess := block.alpha * block.tally.rounding / distance) <= 1:
            return block
        tolerance /= 2 * excess
    raise NotApplicable("its inverse cannot be loaded so exactly", "use a larger error")
