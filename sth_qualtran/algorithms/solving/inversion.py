"""A linear system by a polynomial for 1/x, and amplitude amplification of its result."""

import abc
import math
from functools import cached_property

import attrs
import numpy as np

from sth_qualtran.algorithms.qsp import Qsp, cheapest_qsp
from sth_qualtran.algorithms.solving.solution import ByQueries, Solution
from sth_qualtran.errors import NotApplicable
from sth_qualtran.gates.qsvt import Amplified, Qsvt, Subspace
from sth_qualtran.polynomials.filters import Inverse, inverse
from sth_qualtran.recording import Circuit, Gadget, Wires, split

# Of the polynomial's share; the rest is for its phases.
_RIPPLE_SHARE = 0.9
# The polynomial grows exponentially below 0, so the floor may be only this part of the least
# eigenvalue below it.
_DEEPEST_FLOOR = 0.1


@attrs.frozen(slots=False, cache_hash=True)
class Attempt(Gadget):
    """The right-hand side, and then a block of the inverse.

    Registers:
        ancilla: The flags of each.
    """

    state: Gadget
    inverse: Gadget

    @property
    def widths(self) -> dict[str, int]:
        qubits = self.state.widths["system"]
        flags = self.state.widths["ancilla"] + sum(self.inverse.widths.values()) - qubits
        return {"system": qubits, "ancilla": flags}

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        own, flags = split(ancilla, self.state.widths["ancilla"])
        c.call(self.state, system, own)
        c.call(self.inverse, system, flags)


@attrs.frozen(slots=False, kw_only=True)
class Amplification(Solution):
    """A block of the inverse after the right-hand side, amplified.

    The block's error is relative to the solution, so amplification does not magnify it.
    """

    @property
    @abc.abstractmethod
    def gain(self) -> float:
        """The block is this times the inverse."""

    @abc.abstractmethod
    def _block_of_inverse(self) -> Gadget: ...

    @cached_property
    def _calls_and_amplitude(self) -> tuple[int, float]:
        """The odd number of calls with the fewest to each success, wherever the norm lies."""
        sizes = self.gain * np.array(self.norms)
        angles = np.arcsin(np.minimum(1, sizes * (1 + np.array([-1, 1]) * self.algorithm_error)))
        calls = np.unique(np.linspace(0, math.pi, 256) / angles[1] // 2 * 2 + 1)
        amplitudes = np.sin(np.minimum(np.outer(calls, angles), math.pi)).min(axis=1)
        best = np.argmax(amplitudes**2 / calls)
        return int(calls[best]), float(amplitudes[best])

    @property
    def calls(self) -> int:
        """How often the inverse and the right-hand side are applied."""
        return self._calls_and_amplitude[0]

    @property
    def amplitude(self) -> float:
        return self._calls_and_amplitude[1]

    @cached_property
    def body(self) -> Gadget:
        attempt = Attempt(self.state, self._block_of_inverse())
        wires = range(sum(attempt.widths.values()))
        return Amplified(
            attempt, Subspace(wires), Subspace(wires[self.matrix.qubits :]), self.calls
        )


@attrs.frozen(slots=False, kw_only=True)
class Inversion(ByQueries, Amplification):
    """The inverse as a polynomial of the encoding."""

    @property
    def _top(self) -> float:
        return self.shift + self.encoding.alpha

    @property
    def _floor(self) -> float | None:
        return None

    @cached_property
    def polynomial(self) -> Inverse:
        found = inverse(self.least / self._top, _RIPPLE_SHARE * self.algorithm_error, self._floor)
        amplitude = self._top * self.norms[0] / found.scale * (1 - self.algorithm_error)
        return attrs.evolve(found, error=(1 - _RIPPLE_SHARE) * self.algorithm_error * amplitude)

    @property
    def gain(self) -> float:
        return self._top / self.polynomial.scale

    @property
    def variant(self) -> str:
        return f"{self.calls:,} × degree {self.polynomial.degree:,}, {self.encoding.method}"


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class InversePolynomial(Inversion):
    """By QSVT on the adjoint, at degree κ·ln(2/error), for any matrix."""

    method = "inverse-polynomial"

    @property
    def queries(self) -> int:
        return self.calls * self.polynomial.degree

    def _block_of_inverse(self) -> Gadget:
        block = self.encoding.block
        unflagged = Subspace(range(block.qubits, block.qubits + block.flags))
        return Qsvt(block.adjoint(), unflagged, unflagged, self.polynomial)


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class EdgeInversion(Inversion):
    """By QSP on the walk of an edge form, at degree √κ·ln(2/error) / 2."""

    method = "edge-form"

    def __attrs_post_init__(self) -> None:
        if self.shift - self.encoding.alpha < -_DEEPEST_FLOOR * self.least:
            raise NotApplicable(
                "the edge form needs a sum of Laplacians, diffusion, non-negative potentials, B†B "
                "or diagonally dominant tables, encoded with no alpha to spare",
                "use another route or encoding",
            )

    @property
    def _floor(self) -> float:
        return (self.shift - self.encoding.alpha) / self._top

    @property
    def least(self) -> float:
        return max(super().least, self.shift - self.encoding.alpha)

    @property
    def queries(self) -> int:
        return self.calls * self._qsp.queries

    @cached_property
    def _qsp(self) -> Qsp:
        return cheapest_qsp(self.encoding, self.polynomial, self.settings.cost_model)

    def _block_of_inverse(self) -> Qsp:
        return self._qsp
