"""What the circuit of every task says about itself."""

import abc
from typing import ClassVar

import attrs

from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.omissions import omission_notes
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Gadget
from sth_qualtran.recording.cost_model import CostModel


@attrs.frozen(slots=False, kw_only=True)
class TaskCircuit(Gadget):
    """A whole algorithm on a matrix, with the error that it was allowed and the error it reaches.

    Each task says what its error measures: a spectral norm, say, or a probability.

    Attributes:
        matrix: The matrix as it was given.
        error: The most that all sources of error together may come to.
        algorithm_error: The bound reached if every gate and every weight were exact.
        encoding: The block encoding that the circuit queries; None if it has none.
        max_qubits: The limit that was asked for.
        method: The name of the algorithm.
        error_is_probability: Whether `error` is a chance of failing, and no distance.
    """

    matrix: Matrix
    error: float
    algorithm_error: float = 0.0
    encoding: Encoding | None = None
    max_qubits: int | None = attrs.field(default=None, eq=False, repr=False)

    method: ClassVar[str]
    error_is_probability: ClassVar[bool] = False
    error_is_derived = True

    @property
    @abc.abstractmethod
    def variant(self) -> str:
        """The parameters that were chosen, in a few words."""

    @property
    @abc.abstractmethod
    def epsilon(self) -> float:
        """The error bound reached, from all sources; at most `error`."""

    @property
    @abc.abstractmethod
    def success_probability(self) -> float | None:
        """A lower bound on the probability that one run gives the task's result, if it has one."""

    @property
    def runs(self) -> float:
        """How many runs `error` is for: those to one success on average, if failures repeat."""
        return 1.0

    def price(self, cost_model: CostModel) -> float:
        """What the choice of its encoding and its route makes least."""
        return cost_model.t_count(self.tally) * self.runs

    @property
    def queried(self) -> tuple[Gadget, ...]:
        """The parts that it repeats, and whose flags it only ever compares with 0."""
        return (self.encoding.block,) if self.encoding else ()

    @property
    def error_split(self) -> dict[str, float]:
        """`epsilon` by source: "algorithm", and "synthesis" with all rounded numbers."""
        return {"algorithm": self.algorithm_error, "synthesis": self.epsilon - self.algorithm_error}

    @property
    def absolute_error(self) -> float:
        """The bound in the units of the task's result."""
        return self.epsilon

    @property
    def noise(self) -> float:
        """What storing its angles as doubles may add to the error."""
        return 0.0

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats to print with the figures."""
        notes = self.matrix.reported_notes + omission_notes(self.matrix, *self._rounding)
        if (noise := self.noise) <= self.error:
            return notes
        return (
            *notes,
            f"The counts are for exact angles; stored as doubles, they may be off by {noise:.0e} "
            "in all, which is more than the error.",
        )

    @property
    def _rounding(self) -> tuple[float, float]:
        """How far the circuit's matrix is from the given one, and may be at an error of 1."""
        if (encoding := self.encoding) is None:
            return 0.0, 0.0
        alpha = encoding.alpha
        return alpha * encoding.tally.rounding, alpha * encoding.error / self.error
