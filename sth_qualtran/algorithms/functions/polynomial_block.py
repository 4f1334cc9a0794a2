"""A complex polynomial of an encoded Hermitian matrix, as a block."""

from functools import cached_property

import attrs
import numpy as np

from sth_qualtran.algorithms.qsp import Qsp, cheapest_qsp
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.gates.qsvt import Qsvt, Subspace
from sth_qualtran.polynomials.fitting import Fit
from sth_qualtran.polynomials.polynomial import (
    HEADROOM,
    RealPolynomial,
    chebyshev_series,
    largest_magnitude,
)
from sth_qualtran.recording import Circuit, Wires
from sth_qualtran.recording.cost_model import CostModel

# Σ weight · polynomial.
Terms = tuple[tuple[complex, RealPolynomial], ...]


@attrs.frozen(slots=False, cache_hash=True)
class PolynomialBlock(Block):
    """A real polynomial of the encoding's block, on the padding too.

    An even or odd one goes by QSVT, which needs no walk and a third of the rotations.
    """

    encoding: Encoding
    polynomial: RealPolynomial
    prices: CostModel

    alpha, variant = 1.0, "polynomial"

    @cached_property
    def _circuit(self) -> Qsp | Qsvt:
        block = self.encoding.block
        if not self.polynomial.has_parity:
            return cheapest_qsp(self.encoding, self.polynomial, self.prices)
        unflagged = Subspace(range(block.qubits, block.qubits + block.flags))
        return Qsvt(block, unflagged, unflagged, self.polynomial)

    @property
    def queries(self) -> int:
        return self._circuit.queries if isinstance(self._circuit, Qsp) else self.polynomial.degree

    @property
    def qubits(self) -> int:
        return self.encoding.system_bitsize

    @property
    def flags(self) -> int:
        return sum(self._circuit.widths.values()) - self.qubits

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        if (polynomial := self.polynomial).has_parity:
            uncharged = max(0, polynomial.lipschitz - polynomial.degree)
            c.charge(polynomial.error + uncharged * self.encoding.tally.rounding)
        c.call(self._circuit, system, ancilla)


def real_terms(found: Fit, spare: float, tolerance: float) -> Terms:
    """One or two real polynomials below 1, and their weights.

    Args:
        found: A complex polynomial.
        spare: How far, relative to its peak, they may be from it for being simpler.
        tolerance: The error of their phases.
    """
    largest = found.coefficients[np.abs(found.coefficients).argmax()]
    phase = complex(largest / abs(largest))
    terms = []
    for unit in (phase, 1j * phase):
        coefficients = (found.coefficients / unit).real.copy()
        for parity in (0, 1):
            if np.abs(coefficients[parity::2]).sum() <= spare * found.peak / 4:
                coefficients[parity::2] = 0
        if coefficients.any():
            coefficients = np.trim_zeros(coefficients, "b")
            scale = HEADROOM * largest_magnitude(coefficients)
            terms.append((unit * scale, chebyshev_series(coefficients / scale, 0.0, tolerance)))
    return tuple(terms)
