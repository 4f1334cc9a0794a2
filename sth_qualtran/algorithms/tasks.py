"""What to do with a matrix besides querying it once."""

from __future__ import annotations

import abc
from typing import Any, ClassVar

import attrs

from sth_qualtran.algorithms.evolution.evolve import ROUTES, evolve
from sth_qualtran.algorithms.evolution.trotter_error import ORDERS
from sth_qualtran.algorithms.hamiltonians import checked_time
from sth_qualtran.algorithms.phase_estimation import eigenvalue_circuit
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.errors import InputError, brief, integer, positive
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording.gadget import Gadget


class Task(abc.ABC):
    """An algorithm on a Hermitian matrix."""

    default_error: ClassVar[float]

    @abc.abstractmethod
    def circuit(self, matrix: Matrix, method: str, error: float, options: dict[str, Any]) -> Gadget:
        """The whole algorithm, by one of `methods` or `routes`."""

    @property
    def methods(self) -> list[str]:
        """The rows of a comparison."""
        return method_names()

    @property
    def routes(self) -> list[str]:
        """What the method "best" chooses from."""
        return ["best"]


def _precision(value: Any) -> float:
    return positive(value, "precision")


@attrs.frozen
class Evolution(Task):
    """The task of applying exp(−i·time·A), to the error in spectral norm (1e-3 by default).

    Its methods are "trotter", "qsp", and the name of a block-encoding method for QSP on that.

    Attributes:
        order: The order of the product formula, 1, 2 or 4; the cheapest if None.
    """

    time: float = attrs.field(converter=checked_time)
    order: int | None = attrs.field(default=None, kw_only=True)
    default_error = 1e-3

    def __attrs_post_init__(self) -> None:
        if self.order is not None and integer(self.order, "order") not in ORDERS:
            raise InputError(f"order is {brief(self.order)}; choose 1, 2 or 4.")

    def circuit(self, matrix: Matrix, method: str, error: float, options: dict[str, Any]) -> Gadget:
        if method == "trotter":
            return evolve(matrix, self.time, error, "trotter", order=self.order, **options)
        encoding = "best" if method == "qsp" else method
        return evolve(matrix, self.time, error, "qsp", encoding=encoding, **options)

    @property
    def methods(self) -> list[str]:
        return ["trotter", *method_names()]

    @property
    def routes(self) -> list[str]:
        return list(ROUTES)

    def __str__(self) -> str:
        return f"evolution for time {self.time:g}"


@attrs.frozen
class Eigenvalue(Task):
    """The task of reading an eigenvalue to ± `precision`, by phase estimation on the walk.

    The error (0.01 by default) bounds the chance of a reading further off. The eigenstate is taken
    as given, and its preparation is not counted.
    """

    precision: float = attrs.field(converter=_precision)
    default_error = 0.01

    def circuit(self, matrix: Matrix, method: str, error: float, options: dict[str, Any]) -> Gadget:
        return eigenvalue_circuit(matrix, self.precision, error, encoding=method, **options)

    def __str__(self) -> str:
        return f"one eigenvalue to ±{self.precision:g}, from a given eigenstate"
