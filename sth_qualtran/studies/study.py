"""A question put to each method in turn: the task, its error budget and the machine."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs

from sth_qualtran.algorithms.tasks import Task
from sth_qualtran.costs.depth import depth
from sth_qualtran.costs.logical import Estimate, estimate, pricing_note
from sth_qualtran.costs.physical import (
    DEFAULT_FAILURE_BUDGET,
    Hardware,
    PhysicalCost,
    checked_hardware,
    hardware_note,
    laid_out,
)
from sth_qualtran.encodings.block_encode import block_encode
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.errors import (
    MIN_ERROR,
    InputError,
    NotApplicable,
    brief,
    checked_error,
    integer,
    one_of,
)
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.recording.settings import Settings
from sth_qualtran.studies.rows import Row

QUERY_ERROR = 1e-10
# Finding the depth takes about a second per million gates.
MAX_WALKED_GATES = 10**6
# The surface code gets the first of these shares of a task's error that some layout can meet.
_SURFACE_CODE_SHARES = (1 / 3, 1 / 2, 2 / 3, 0.8, 0.9, 0.99)

Outcome = tuple[Row, Estimate | NotApplicable]


@attrs.frozen(kw_only=True)
class Study:
    """What is asked of every method alike. Without a task it is one query to the matrix."""

    task: Task | None
    error: float = attrs.field(converter=checked_error)
    hardware: Hardware | None
    queries: int
    settings: Settings

    @classmethod
    def of(
        cls, task: Any, error: Any, hardware: Any, queries: Any, options: dict[str, Any]
    ) -> Study:
        """A study from a user's arguments."""
        if task is not None and not isinstance(task, Task):
            raise InputError(
                f"task is {brief(task)}; give Evolution(time), Eigenvalue(precision), or None for "
                "one query."
            )
        if error is None:
            error = QUERY_ERROR if task is None else task.default_error
        return cls(
            task=task,
            error=error,
            hardware=None if hardware is None else checked_hardware(hardware),
            queries=integer(queries, "queries", least=1),
            settings=Settings.from_options(**options),
        )

    def __attrs_post_init__(self) -> None:
        if self.queries != 1 and self.task is not None:
            raise InputError(
                f"queries is {brief(self.queries)}, but a task decides how many it makes; "
                "leave queries out."
            )
        if self.queries != 1 and self.hardware is None:
            raise InputError(
                f"queries is {brief(self.queries)}, but only the physical cost depends on it; "
                "add hardware=Hardware()."
            )

    @property
    def shares_error(self) -> bool:
        """Whether the surface code's failures come out of `error`."""
        return bool(self.task and self.hardware and not self.hardware.failure_budget)

    @property
    def methods(self) -> list[str]:
        return method_names() if self.task is None else self.task.methods

    @property
    def routes(self) -> list[str]:
        return ["best"] if self.task is None else self.task.routes

    def checked_method(self, method: Any) -> str:
        return one_of(method, "method", dict.fromkeys(["best", *self.routes, *self.methods]))

    def checked_matrix(self, matrix: Any) -> Matrix:
        if checked_matrix(matrix).is_symbolic:
            needs = {"A task": self.task, "hardware": self.hardware}
            for name, given in (needs | {"max_qubits": self.settings.max_qubits}).items():
                if given is not None:
                    raise InputError(
                        f"{name} needs a number for the size, not {matrix.size}; "
                        "give one such as 2**20."
                    )
        return matrix

    def physical(self, cost: Estimate, share: float = 0.0) -> PhysicalCost | None:
        """The surface-code cost, within its `share` of the error if it has one."""
        if self.hardware is None:
            return None
        budget = share * self.error or self.hardware.failure_budget
        return laid_out(cost, attrs.evolve(self.hardware, failure_budget=budget), self.queries)

    def row(self, matrix: Matrix, method: str) -> Row:
        """The figures of one method, or why it does not apply."""
        return best_route(self.outcomes(matrix, method), method)[0]

    def outcomes(self, matrix: Matrix, method: str) -> list[Outcome]:
        """A row and its full estimate for the method; for "best", one for each route."""
        attempt = self._sharing_outcome if self.shares_error else self._outcome
        return [attempt(matrix, name) for name in (self.routes if method == "best" else [method])]

    def _sharing_outcome(self, matrix: Matrix, method: str) -> Outcome:
        """The first split of the error that is feasible, or else the very first."""
        tried: list[Outcome] = []
        least = 0.0
        for share in _SURFACE_CODE_SHARES:
            # A tighter circuit is longer, so it needs at least what the last one did.
            if share * self.error >= least:
                tried.append(self._outcome(matrix, method, share))
                physical = tried[-1][0].physical
                if physical is None:
                    break
                if physical.least_failure_probability is None:
                    return tried[-1]
                least = physical.least_failure_probability
        return tried[0]

    def _outcome(self, matrix: Matrix, method: str, share: float = 0.0) -> Outcome:
        try:
            circuit = self._circuit(matrix, method, (1 - share) * self.error)
        except NotApplicable as refusal:
            return Row(method=method, reason=refusal.reason), refusal
        cost = estimate(circuit, rotation_pricing=self.settings.rotation_pricing)
        row = Row(
            method=method,
            variant=cost.variant,
            t_count=cost.t_count,
            toffolis=cost.toffolis,
            rotations=cost.rotations,
            qubits=cost.qubits,
            physical=self.physical(cost, share),
            **(_query_figures(circuit, cost) if self.task is None else _task_figures(circuit)),
        )
        return row, cost

    def _circuit(self, matrix: Matrix, method: str, error: float) -> Any:
        if self.task is not None:
            if error < MIN_ERROR:
                raise NotApplicable(
                    f"the surface code leaves the circuit an error of {error:.2g}, under "
                    f"{MIN_ERROR:g}",
                    "raise error, or give the hardware its own failure_budget",
                )
            return self.task.circuit(matrix, method, error, self.settings.options)
        return block_encode(matrix, method, error, **self.settings.options)

    def notes(self) -> list[str]:
        """How to read the costs."""
        notes = [pricing_note(self.settings.rotation_pricing)]
        if self.hardware is None:
            return notes
        notes.append(hardware_note(self.hardware))
        if self.shares_error:
            return [*notes, "Its failure budget is a third of the error, or more if it needs it."]
        budget = self.hardware.failure_budget or DEFAULT_FAILURE_BUDGET
        runs = f" for {self.queries:,} queries" * (self.queries > 1)
        return [*notes, f"Its failure budget{runs} is {budget:g}, besides the circuit's error."]


def best_route(outcomes: Sequence[Outcome], method: str) -> Outcome:
    """The outcome with the fewest T gates, then qubits, as the row of `method`."""
    found = [outcome for outcome in outcomes if isinstance(outcome[1], Estimate)]
    if not found:
        refusal = NotApplicable.of_all([r for _, r in outcomes if isinstance(r, NotApplicable)])
        return Row(method=method, reason=refusal.reason), refusal
    row, cost = min(found, key=lambda outcome: (outcome[0].t_count, outcome[0].qubits))
    return attrs.evolve(row, method=method), cost


def _query_figures(encoding: Any, cost: Estimate) -> dict[str, Any]:
    is_walked = isinstance(encoding, Encoding) and (encoding.tally.gates <= MAX_WALKED_GATES)
    return {
        "encoding": cost.method,
        "alpha": cost.alpha,
        "depth": depth(encoding) if is_walked else None,
        "flag_qubits": cost.flag_qubits,
        "score": cost.score,
        "error": cost.error,
        "least_exponent": cost.least_exponent,
    }


def _task_figures(circuit: Any) -> dict[str, Any]:
    encoding = getattr(circuit, "encoding", None)
    return {
        "encoding": encoding and encoding.method,
        "alpha": encoding and encoding.alpha,
        "error": circuit.epsilon,
        "algorithm_error": circuit.algorithm_error,
        "synthesis_error": circuit.epsilon - circuit.algorithm_error,
        "notes": circuit.notes,
    }
