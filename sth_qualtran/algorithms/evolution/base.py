"""What the circuits of all routes to exp(−i·time·A) have in common."""

from __future__ import annotations

import abc
from collections.abc import Callable
from functools import cached_property, reduce

import attrs

from sth_qualtran.algorithms.evolution.term_exponentials import Exponentials
from sth_qualtran.algorithms.task_circuit import TaskCircuit
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Circuit, Settings, Wires
from sth_qualtran.terms.diagonals import identity
from sth_qualtran.terms.term import tensor

# What doubles lose of an evolution, per unit of time × norm.
_DOUBLE_NOISE = 1e-14


@attrs.frozen(slots=False, kw_only=True)
class TimeEvolution(TaskCircuit):
    """exp(−i·time·matrix) within `error`, where every flag is 0.

    Attributes:
        shift: The multiple of the identity that is applied as a phase, apart from the rest.
        advice: Gives its notes on the other routes, which are priced only if those are read.
    """

    time: float
    shift: float = 0.0
    advice: Callable[[TimeEvolution], tuple[str, ...]] | None = attrs.field(
        default=None, eq=False, repr=False
    )

    caption = "Evolve[{method}]"

    @property
    def epsilon(self) -> float:
        return self.error_reached

    @property
    def success_probability(self) -> float:
        """The block is within `epsilon` of a unitary, so the flags nearly always return to 0."""
        return (1 - self.epsilon) ** 2 if self.widths.get("ancilla") else 1.0

    @property
    def error_budget(self) -> float:
        return self.error

    @property
    def noise(self) -> float:
        return _DOUBLE_NOISE * abs(self.time) * self.matrix.norm_bounds()[1]

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return super().notes + (self.advice(self) if self.advice else ())

    @property
    @abc.abstractmethod
    def omitted(self) -> float:
        """How far the matrix that is evolved lies from the given one, in spectral norm."""

    @property
    def _rounding(self) -> tuple[float, float]:
        return (self.omitted, 1 / abs(self.time)) if self.time else (0.0, 0.0)

    def apply_shift(self, c: Circuit, system: Wires) -> None:
        """exp(−i·time·shift) on all but the padding; also charges the matrix's own rounding."""
        c.charge(self.matrix.deviation * abs(self.time))
        if self.shift * self.time:
            axes = (term for n in self.matrix.axes for _, term in identity(n).produce())
            # The term has no basis change, so no setting bears on it.
            phase = Exponentials.of_term(reduce(tensor, axes), self.shift * self.time, Settings())
            c.call(phase, system)


def spare_error(matrix: Matrix, time: float, error: float) -> float:
    """What the matrix's own rounding leaves of the error."""
    return error - matrix.deviation * abs(time)
