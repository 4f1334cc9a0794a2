"""What the circuits of all routes to A⁻¹b have in common, and how they share the error."""

from __future__ import annotations

import abc
import math

import attrs

from sth_qualtran.algorithms.solving.preparation import Preparation
from sth_qualtran.algorithms.solving.system import LinearSystem
from sth_qualtran.algorithms.task_circuit import TaskCircuit
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Circuit, Gadget, Settings, Uncharged, Wires

# Each error is the sine of an angle between states. Up to this sum, the angles add up to less
# than 1 / _SINE times as much, and that bounds the distance.
_LARGEST_ERROR, _SINE = 0.1, 0.99
# Rotation synthesis gets the rest.
POLYNOMIAL_SHARE, MATRIX_SHARE, RHS_SHARE = 0.5, 0.125, 0.0625
_DOUBLE_NOISE = 1e-15
_READOUT = (
    "The result is a quantum state, A⁻¹b normalised, where the flags are measured as 0. Preparing "
    "the right-hand side is counted; reading anything out of the state is not."
)


def turned(moved: float, firmness: float) -> float:
    """The error of the solution if the matrix moves, padding included, by this spectral norm.

    The least singular value always serves as its `firmness`.
    """
    return 1.5 * moved / (firmness - moved) if moved < firmness else math.inf


def usable_error(error: float) -> float:
    return _SINE * min(error, _LARGEST_ERROR)


def spare_error(matrix: Matrix, system: LinearSystem, error: float) -> float:
    """What the matrix's own rounding leaves of the error."""
    return usable_error(error) - turned(matrix.deviation, system.least)


@attrs.frozen(slots=False, kw_only=True)
class Solution(TaskCircuit):
    """From all zeros to A⁻¹b, normalised and up to a global phase, where `ancilla` is 0.

    Attributes:
        state: The circuit of the right-hand side.

    Registers:
        system: The solution.
        ancilla: The flags, to measure. If one is 1, run the circuit again.
    """

    system: LinearSystem = attrs.field(repr=False)
    state: Preparation = attrs.field(repr=False)

    caption = "Solve[{method}]"

    @property
    @abc.abstractmethod
    def body(self) -> Gadget:
        """All the gates."""

    @property
    @abc.abstractmethod
    def queries(self) -> int:
        """How often the encoding or its adjoint is applied."""

    @property
    @abc.abstractmethod
    def amplitude(self) -> float:
        """A lower bound on that of success, with exact rotations."""

    @property
    def kappa(self) -> float:
        return self.system.kappa

    @property
    def solution_norm(self) -> float:
        return self.system.solution_norm

    @property
    def sources(self) -> dict[str, str]:
        return {"kappa": self.system.kappa_source, "solution_norm": self.system.norm.source}

    @property
    def spare(self) -> float:
        return spare_error(self.matrix, self.system, self.error)

    @property
    def least(self) -> float:
        """A lower bound on the singular values of the matrix as it is encoded."""
        return self.system.least * (1 - MATRIX_SHARE * self.spare)

    @property
    def norms(self) -> tuple[float, float]:
        """Bounds on the norm of the solution of the system as it is encoded."""
        slack = (MATRIX_SHARE + RHS_SHARE) * self.spare
        return self.system.norm.low * (1 - slack), self.system.norm.high * (1 + slack)

    @property
    def widths(self) -> dict[str, int]:
        qubits = self.matrix.qubits
        return {"system": qubits, "ancilla": sum(self.body.widths.values()) - qubits}

    @property
    def error_budget(self) -> float:
        """On the state before it is normalised, like the charges."""
        return self.amplitude * (usable_error(self.error) - self.algorithm_error)

    @property
    def epsilon(self) -> float:
        return (self.algorithm_error + self.error_reached / self.amplitude) / _SINE

    @property
    def success_probability(self) -> float:
        return (self.amplitude * (1 - self.epsilon)) ** 2

    @property
    def runs(self) -> float:
        return 1 / self.success_probability

    @property
    def queried(self) -> tuple[Gadget, ...]:
        return super().queried + self.state.parts

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        off = turned(self.matrix.deviation, self.system.least)
        off += self.state.tally.rounding / (self.least * self.norms[0])
        c.charge(self.amplitude * off)
        c.call(Uncharged(self.body), system, ancilla)

    @property
    def noise(self) -> float:
        return _DOUBLE_NOISE * self.kappa

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.system.notes(self.matrix), self._unknown_norm, _READOUT, *super().notes)

    @property
    def _unknown_norm(self) -> str:
        """By Dalzell's bound of 56κ + 1.05κ·ln(1/ε) queries, arXiv:2406.12086, to leading order."""
        searching = 56 - 1.05 * math.log(self.error)
        return (
            "The norm is taken as known. Not knowing it, kernel reflection with a search takes "
            f"about {searching:.0f}κ queries on average (Dalzell, arXiv:2406.12086), "
            f"{searching / math.log(2 * math.sqrt(2) / self.error):.1f} times the cost of "
            "kernel-reflection with it."
        )


@attrs.frozen(slots=False, kw_only=True)
class ByQueries(Solution):
    """A route that queries an encoding of the matrix.

    A circuit with rounded weights solves a nearby system, so their rounding is charged once, by
    how far that moves the solution, and not once per query.

    Attributes:
        shift: The multiple of the identity that `encoding` leaves out.
        firmness: That of the solution under the rounding of `encoding`; see `turned`.
    """

    encoding: Encoding
    shift: float
    firmness: float = attrs.field(repr=False)
    settings: Settings = attrs.field(repr=False)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        rounding = self.encoding.tally.rounding
        c.charge(self.amplitude * turned(self.encoding.alpha * rounding, self.firmness))
        # A truncated Fourier adder leaves work qubits dirty, which no nearby system explains.
        c.charge((self.settings.adder == "fourier") * self.queries * rounding)
        super().build(c, system, ancilla)

    @property
    def _rounding(self) -> tuple[float, float]:
        return self.encoding.alpha * self.encoding.tally.rounding, self.firmness * MATRIX_SHARE
