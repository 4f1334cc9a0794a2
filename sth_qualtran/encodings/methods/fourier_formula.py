"""`fourier` with its eigenvalues from a formula's circuit, at any size."""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.by_axes import Factors
from sth_qualtran.encodings.methods.fourier import Fourier, tabulated
from sth_qualtran.encodings.spectral.diagonals import FEW_VALUES
from sth_qualtran.encodings.spectral.functions import fitted_block
from sth_qualtran.encodings.spectral.values import COMPLEX
from sth_qualtran.encodings.wrappers import Corner, cropped
from sth_qualtran.formulas.expressions import variable
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.formula import MAX_FORMULA_QUBITS
from sth_qualtran.matrices.symbols import MAX_TERMS, Symbol, symbol_on
from sth_qualtran.recording import Circuit, Settings, Wires


@attrs.frozen(slots=False, cache_hash=True)
class FourierFormula(Block):
    """The rings of `table`, with a fit in place of its table. That is made only if it may win."""

    table: Fourier
    symbol: Symbol

    variant = "eigenvalues by formula"

    @cached_property
    def _block(self) -> Block:
        symbol, axes = self.symbol, self.table.matrix.axes
        rings = tuple(1 << width for width in self.table.ring_widths)
        eigenvalue = variable(0) if symbol.is_real else COMPLEX
        block = fitted_block(symbol, eigenvalue, self.table.settings)
        return Corner(Factors(rings, ((symbol.axes, block),)), rings, axes)

    @property
    def qubits(self) -> int:
        return self.table.qubits

    @property
    def flags(self) -> int:
        return self._block.flags

    @property
    def alpha(self) -> float:
        return self._block.alpha

    @property
    def self_inverse(self) -> bool:
        return self._block.self_inverse

    def least_scores(self) -> Iterator[float]:
        """Each way, a transform has an And for every pair of neighbours that it does not omit."""
        settings, widths = self.table.settings, self.table.ring_widths
        reach = -math.log2(settings.tolerance)
        pairs = sum(min(reach, j) for axis in self.symbol.axes for j in range(2, widths[axis]))
        yield self.table.matrix.norm_bounds()[0] * 2 * settings.cost_model.toffoli * pairs

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        self._block.inline(c, system + ancilla)


def blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    if matrix.is_implicit or settings.prep not in ("best", "alias"):
        return
    if matrix.constant_diagonals > MAX_TERMS + 1:
        return
    # A fit has no angles, so only the transforms add to the gradient.
    table = tabulated(matrix, settings.evolve(by_gradient="transforms"))
    steps, widths = getattr(table.matrix, "steps", None), table.ring_widths
    if steps is None or not FEW_VALUES < 1 << sum(widths) <= 1 << MAX_FORMULA_QUBITS:
        return
    moved = {axis for step in steps for axis, offset in enumerate(step) if offset}
    symbol = symbol_on(steps, {axis: (1 << widths[axis], "periodic") for axis in moved}, matrix)
    if moved and symbol.has_formula:
        yield cropped(FourierFormula(table, symbol), table.matrix.axes, settings)
