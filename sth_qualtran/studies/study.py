"""A question put to each method in turn: the task, its error budget and the machine."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import attrs

from sth_qualtran.algorithms.tasks import TASKS, Task
from sth_qualtran.costs.depth import depth_if_short
from sth_qualtran.costs.hardware import Hardware
from sth_qualtran.costs.logical import logical_cost
from sth_qualtran.costs.physical import checked_hardware, physical_estimate
from sth_qualtran.costs.reports import Estimate, hardware_note, norm_notes, pricing_note
from sth_qualtran.encodings.block_encode import block_encode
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
from sth_qualtran.progress import activity
from sth_qualtran.recording import Settings
from sth_qualtran.reporting.provenance import current, public_call
from sth_qualtran.studies.rows import Row
from sth_qualtran.verification.verify import verify

OBJECTIVES = T_COUNT, QUBIT_HOURS = "t-count", "qubit-hours"
_QUERY_ERROR = 1e-10
# Qubit-hours can dip again at a lower limit, where another method takes over; not from this high.
_PAST_THE_BEST = 1.5
# The surface code gets the first of these shares of a task's error that some layout can meet.
_SURFACE_CODE_SHARES = (1 / 3, 1 / 2, 2 / 3, 0.8, 0.9, 0.99)


class Outcome(NamedTuple):
    """A method's circuit, its full cost, and its line in a table."""

    circuit: Any
    cost: Estimate
    row: Row


def narrower_limits(matrix: Matrix, wide: Row) -> list[int]:
    """Limits that halve, again and again, a circuit's qubits besides the system's."""
    spare = wide.qubits - matrix.qubits
    return [matrix.qubits + (spare >> k) for k in range(1, spare.bit_length())]


@attrs.frozen
class Study:
    """What is asked of every method alike. Without a task it is one query to the matrix."""

    task: Task | None
    error: float = attrs.field(converter=checked_error)
    hardware: Hardware | None
    queries: int
    settings: Settings
    objective: str = T_COUNT
    verifies: bool = False

    @classmethod
    def of(
        cls,
        task: Any,
        error: Any,
        hardware: Any,
        queries: Any,
        options: Any,
        objective: Any = T_COUNT,
    ) -> Study:
        """A study from a user's arguments."""
        if task is not None and not isinstance(task, Task):
            calls = ", ".join(f"{kind.__name__}({name})" for name, kind in TASKS.items())
            raise InputError(f"task is {brief(task)}; give {calls}, or None for one query.")
        if error is None:
            error = _QUERY_ERROR if task is None else task.default_error
        hardware = None if hardware is None else checked_hardware(hardware)
        queries = integer(queries, "queries", least=1)
        given = f"queries is {brief(queries)}, but"
        if queries != 1 and task is not None:
            raise InputError(f"{given} a task decides how many it makes; leave queries out.")
        if queries != 1 and hardware is None:
            raise InputError(
                f"{given} only the physical cost depends on it; add hardware=Hardware()."
            )
        if one_of(objective, "objective", OBJECTIVES) == QUBIT_HOURS and hardware is None:
            raise InputError(f"objective {objective!r} needs a machine; add hardware=Hardware().")
        return cls(task, error, hardware, queries, Settings.from_options(**options), objective)

    def on_record(self) -> Study:
        """Itself, once the call under way has what its defaults came to."""
        current().settle(
            task=self.task, error=self.error, hardware=self.hardware, **self.settings.options
        )
        return self

    @property
    def question(self) -> str:
        """What is costed, in a few words."""
        if self.task is not None:
            return str(self.task)
        if self.queries == 1:
            return "one query"
        return f"counts for one query, physical cost for {self.queries:,} queries"

    @property
    def shares_error(self) -> bool:
        """Whether the surface code's failures come out of `error`."""
        return bool(self.task and self.hardware and not self.hardware.failure_budget)

    @property
    def logical(self) -> Study:
        """Without the machine."""
        return attrs.evolve(self, hardware=None, objective=T_COUNT)

    def within(self, max_qubits: int) -> Study:
        return attrs.evolve(self, settings=self.settings.evolve(max_qubits=max_qubits))

    @property
    def methods(self) -> list[str]:
        """The rows of a comparison."""
        return [*(self.task or Task).own_methods, *method_names()]

    @property
    def routes(self) -> list[str]:
        """What the method "best" chooses from."""
        return list((self.task or Task).routes)

    @property
    def figures(self) -> tuple[str, ...]:
        """What the task's tables show beside the counts."""
        return (self.task or Task).figures + ("qubit_hours",) * (self.objective == QUBIT_HOURS)

    def price(self, row: Row) -> Any:
        """What routes are ranked by, and for a task the methods too."""
        if self.objective == QUBIT_HOURS:
            return self.qubit_hours(row)
        return row.figure((self.task or Task).ranked_by)

    def qubit_hours(self, row: Row) -> float:
        """Those of one result: times alpha for a block encoding, and the runs to one success."""
        if not (once := row.figure("qubit_hours")):
            return math.inf
        runs = 1 / row.figure("success_probability") if "expected_t_count" in self.figures else 1
        return float(once * runs * (1 if row.score is None else row.alpha))

    def cheapest(self, outcomes: dict[str, Outcome | NotApplicable]) -> Outcome:
        """The outcome of least price, then qubits. If all are refusals, it raises them."""
        if found := [each for each in outcomes.values() if isinstance(each, Outcome)]:
            return min(found, key=lambda outcome: (self.price(outcome.row), outcome.row.qubits))
        raise NotApplicable.of_all([r for r in outcomes.values() if isinstance(r, NotApplicable)])

    def checked_method(self, method: Any) -> str:
        return one_of(method, "method", dict.fromkeys(["best", *self.routes, *self.methods]))

    def checked_matrix(self, matrix: Any) -> Matrix:
        if checked_matrix(matrix).is_symbolic:
            needs = {
                "A task": self.task,
                "hardware": self.hardware,
                "verify": self.verifies or None,
            }
            for name, given in (needs | {"max_qubits": self.settings.max_qubits}).items():
                if given is not None:
                    raise InputError(
                        f"{name} needs a number for the size, not {matrix.size}; "
                        "give one such as 2**20."
                    )
        return matrix

    def cost(self, bloq: Any, share: float = 0.0) -> Estimate:
        """The logical cost and, on hardware, the physical one within its `share` of the error."""
        cost = logical_cost(bloq, self.settings.cost_model)
        if self.hardware is None:
            return cost
        budget = share * self.error or self.hardware.failure_budget
        hardware = attrs.evolve(self.hardware, failure_budget=budget)
        return attrs.evolve(cost, physical=physical_estimate(bloq, cost, hardware, self.queries))

    def row(self, matrix: Matrix, method: str) -> Row:
        """The figures of one method, or why it does not apply."""
        try:
            circuit, _, row = self.cheapest(self.outcomes(matrix, method))
        except NotApplicable as refusal:
            return Row(method=method, reason=refusal.reason)
        row = attrs.evolve(row, method=method)
        encoding = circuit if self.task is None else circuit.encoding
        if not self.verifies or encoding is None:
            return row
        try:
            # A task may encode the matrix less a multiple of the identity.
            found = verify(encoding, matrix if self.task is None else encoding.matrix)
        except InputError:
            return attrs.evolve(row, verified="too large")
        return attrs.evolve(row, verified=found.outcome, verification=found)

    def outcomes(self, matrix: Matrix, method: str) -> dict[str, Outcome | NotApplicable]:
        """The method's outcome or refusal; for "best", each route's."""
        attempt = self._leanest if self.objective == QUBIT_HOURS else self._attempt
        found: dict[str, Outcome | NotApplicable] = {}
        for route in self.routes if self.checked_method(method) == "best" else [method]:
            try:
                with activity(f"Costing {route}"):
                    found[route] = attempt(matrix, route)
            except NotApplicable as refusal:
                found[route] = refusal
        return found

    def _leanest(self, matrix: Matrix, method: str) -> Outcome:
        """The outcome of fewest qubit-hours, under ever lower limits until they stop helping."""
        best = last = wide = self._attempt(matrix, method)
        with suppress(NotApplicable):
            for limit in narrower_limits(matrix, wide.row):
                if self.price(last.row) > _PAST_THE_BEST * self.price(best.row):
                    break
                if limit < last.row.qubits:
                    last = self.within(limit)._attempt(matrix, method)
                    best = min(best, last, key=lambda outcome: self.price(outcome.row))
        if best is wide:
            return wide
        share = self.price(best.row) / self.price(wide.row)
        saving = f"{1 - share:.0%} fewer qubit-hours" if share else "a layout that fits"
        cost = best.cost.noting((f"max_qubits={best.cost.max_qubits} was chosen, for {saving}.",))
        row = attrs.evolve(best.row, notes=cost.notes, physical=cost.physical)
        return Outcome(best.circuit, cost, row)

    def _attempt(self, matrix: Matrix, method: str) -> Outcome:
        """With the first split of the error that is feasible, or else the very first."""
        if not self.shares_error:
            return self._outcome(matrix, method)
        first = last = self._outcome(matrix, method, _SURFACE_CODE_SHARES[0])
        with suppress(NotApplicable):
            for share in _SURFACE_CODE_SHARES[1:]:
                # A tighter circuit is longer, so it needs at least what the last one did.
                least = last.row.figure("least_failure_probability")
                if least is not None and share * self.error >= least * last.circuit.runs:
                    last = self._outcome(matrix, method, share)
        return last if last.row.figure("feasible") else first

    def _outcome(self, matrix: Matrix, method: str, share: float = 0.0) -> Outcome:
        error, options = (1 - share) * self.error, self.settings.options
        if self.task is None:
            encoding = block_encode(matrix, method, error, **options)
            cost = self.cost(encoding)
            row = Row.of(cost, method=method, encoding=cost.method, depth=depth_if_short(encoding))
            return Outcome(encoding, cost, row)
        if error < MIN_ERROR:
            raise NotApplicable(
                f"the surface code leaves the circuit an error of {error:.2g}, under {MIN_ERROR:g}",
                "raise error, or give the hardware its own failure_budget",
            )
        circuit = self.task.circuit(matrix, method, error, **options)
        encoding = circuit.encoding
        # A fault in any of the runs until one succeeds may pass for that success.
        cost = self.cost(circuit, share / circuit.runs)
        cost = attrs.evolve(cost, alpha=cost.alpha or (encoding and encoding.alpha))
        row = Row.of(
            cost,
            method=method,
            route=circuit.method,
            encoding=encoding and encoding.method,
            encoding_variant=encoding and encoding.variant,
            algorithm_error=circuit.error_split["algorithm"],
            synthesis_error=circuit.error_split["synthesis"],
        )
        return Outcome(circuit, cost, row)

    def notes(self, labelled: Sequence[tuple[str, Row]] = (), swept: str = "") -> list[str]:
        """Each remark on these rows' layouts, after the rows it is about; then the assumptions."""
        subjects: dict[str, dict[str, None]] = {}
        for label, row in labelled:
            if remark := row.figure("remark"):
                subjects.setdefault(remark, {})[label] = None
        notes = [f"{', '.join(labels)}: {remark}" for remark, labels in subjects.items()]
        notes.append(pricing_note(self.settings.rotation_pricing))
        notes += norm_notes({row.error_norm for _, row in labelled})
        if self.hardware is None:
            return notes
        runs = f" for {self.queries:,} queries" * (self.queries > 1)
        budget = f"{self.hardware.budget:g}, besides the circuit's error"
        if self.shares_error:
            budget = "a third of the error, or more if it needs it"
            budget += ", over all the runs to one success" * ("expected_t_count" in self.figures)
        return [
            *notes,
            hardware_note(self.hardware, swept),
            f"Its failure budget{runs} is {budget}.",
        ]


@public_call("Building the circuit")
def task_circuit(matrix: Matrix, task: Task, method: str, error: float, **options: Any) -> Any:
    """The circuit whose figures `estimate` gives for a task."""
    study = Study.of(task, error, None, 1, options)
    return study.cheapest(study.outcomes(study.checked_matrix(matrix), method)).circuit
