"""Time evolution in the Fourier basis, where it is one diagonal of phases at any time."""

import attrs

from sth_qualtran.algorithms.evolution.base import TimeEvolution, spare_error
from sth_qualtran.algorithms.spectral_choice import cheapest_spectral, described
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.spectral.functions import MAX_FITTED_PHASE, evolution_block
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.symbols import symbol_of
from sth_qualtran.recording import Circuit, Settings, Wires

# Rotation synthesis gets the rest.
_ROUNDING_SHARE = 0.75


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class SpectralEvolution(TimeEvolution):
    """For each set of axes that commutes with the rest: a transform, phases, and its inverse.

    Registers:
        system: The state to evolve.
        ancilla: Flags, which start at 0; only for phases from a formula, or for a ring that is no
            power of two.
    """

    block: Block = attrs.field(repr=False)

    method, omitted = "spectral", 0.0

    @property
    def variant(self) -> str:
        return described(symbol_of(self.matrix.without_deviation()))

    @property
    def widths(self) -> dict[str, int]:
        return self.block.widths

    @property
    def noise(self) -> float:
        """Listed weights give a table its phases in extended precision, and a fit has few turns."""
        phase = abs(self.time) * self.matrix.norm_bounds()[1]
        is_exact = self.matrix.constant_diagonals and phase > MAX_FITTED_PHASE
        return super().noise * (MAX_FITTED_PHASE / phase if is_exact else 1)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        self.apply_shift(c, system)
        self.block.inline(c, system + ancilla)


def spectral_evolution(
    matrix: Matrix, time: float, error: float, settings: Settings
) -> SpectralEvolution:
    symbol = symbol_of(matrix.without_deviation())

    def evolution(own: Settings) -> SpectralEvolution:
        own = own.evolve(tolerance=_ROUNDING_SHARE * spare_error(matrix, time, error))
        block = evolution_block(symbol, matrix.axes, time, own)
        return SpectralEvolution(
            matrix=matrix, time=time, error=error, max_qubits=settings.max_qubits, block=block
        )

    return cheapest_spectral(evolution, symbol, settings)
