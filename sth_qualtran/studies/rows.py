"""One method's figures as a row of a table."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import attrs

from sth_qualtran.costs.reports import Estimate, PhysicalCost, with_notes
from sth_qualtran.display import Duration, Table
from sth_qualtran.reporting.references import MethodName
from sth_qualtran.verification.verify import Verification

_HEADINGS = {
    "t_count": "T count",
    "expected_t_count": "expected T count",
    "success_probability": "success",
    "least_exponent": "from M",
    "absolute_error": "abs. error",
    "toffolis": "Toffolis",
    "code_distance": "distance",
    "hours": "run time",
    "qubit_hours": "qubit-hours",
    "failure_probability": "failure",
}
LOGICAL: tuple[str, ...] = ("alpha", "t_count", "toffolis", "rotations", "depth", "qubits", "score")
PHYSICAL = ("physical_qubits", "hours", "code_distance", "failure_probability")
_ERRORS = ("error", "absolute_error", "error_norm")
_RUNS = ("success_probability", "expected_t_count", "kappa", "solution_norm")
_COUNTS = ("alpha", "t_count", "toffolis", "rotations", "qubits", "flag_qubits", "score")


@attrs.frozen(kw_only=True)
class Row:
    """What one method costs. If it does not apply, `reason` says why and the figures are None.

    The counts are those of `Estimate`, for one query or for the whole task.

    Attributes:
        rank: The place in a comparison, from 1; methods that tie share it.
        encoding: The method of the block encoding used, if one is; with its `encoding_variant`.
        error: The bound reached by the circuit; for a task, `algorithm_error` plus
            `synthesis_error`, which includes rounded numbers.
        absolute_error: As in `Estimate`, like `error_norm` and `checked_exponents`.
        depth: None for a task, a symbolic size, or a circuit of over a million gates.
        score: alpha × (`t_count` + a reflection about the flags); None for a task that
            is no block encoding.
        least_exponent: For a size 2**M, the least M that the formulas hold for.
        physical: The surface-code cost, if hardware was given.
        verification: What `verify` found for the row's block encoding, if it was asked.
        verified: In a word: "proved", "passed", "FAILED", or "too large" to simulate.
        route: For a task, the algorithm.
        success_probability: As in `Estimate`, like `expected_t_count`, `kappa`,
            `solution_norm` and `max_qubits`.
    """

    rank: int | None = None
    method: str
    encoding: str | None = None
    variant: str | None = None
    alpha: Any = None
    t_count: Any = None
    toffolis: Any = None
    rotations: Any = None
    depth: int | None = None
    qubits: Any = None
    flag_qubits: Any = None
    score: Any = None
    error: float | None = None
    algorithm_error: float | None = None
    synthesis_error: float | None = None
    least_exponent: int | None = None
    physical: PhysicalCost | None = None
    reason: str | None = None
    absolute_error: Any = None
    error_norm: str | None = None
    checked_exponents: tuple[int, ...] | None = None
    notes: tuple[str, ...] = attrs.field(default=(), repr=False)
    verified: str | None = None
    verification: Verification | None = None
    route: str | None = None
    success_probability: float | None = None
    expected_t_count: float | None = None
    kappa: float | None = None
    solution_norm: float | None = None
    max_qubits: int | None = None
    encoding_variant: str | None = None

    @classmethod
    def of(cls, cost: Estimate, **fields: Any) -> Row:
        """The row with the figures of `cost`, and these other fields."""
        names = (
            *_COUNTS,
            *_ERRORS,
            *_RUNS,
            "variant",
            "least_exponent",
            "checked_exponents",
            "physical",
            "notes",
            "max_qubits",
        )
        fields.setdefault("encoding_variant", cost.variant)
        return cls(**{name: getattr(cost, name) for name in names}, **fields)

    def figure(self, name: str) -> Any:
        """A field of the row or else of `physical`; None if there is no physical cost."""
        source = self if hasattr(self, name) else self.physical
        return source and getattr(source, name)

    def cell(self, name: str) -> Any:
        """A figure as a table shows it."""
        figure = self.figure(name)
        kind = {"hours": Duration, "route": MethodName}.get(name)
        return figure if kind is None or figure is None else kind(figure)

    def record(self) -> dict[str, Any]:
        """The fields without nesting, as a line of CSV."""
        names = list(takewhile(lambda name: name != "physical", attrs.fields_dict(Row)))
        names += [*PHYSICAL, "reason", *_ERRORS, "route", *_RUNS]
        record = {name: self.figure(name) for name in names}
        return record | {"reason": self.reason or (self.physical and self.physical.reason)}


@attrs.frozen(kw_only=True)
class Point(Row):
    """A method's `Row` at one `value` of a sweep's parameter."""

    value: Any


def notes_of(rows: Sequence[Row], *matrices: Any) -> tuple[str, ...]:
    """Each note of the matrices and rows once, after the methods it is about unless that is all."""
    about: dict[str, dict[str, None]] = {
        note: {} for matrix in matrices for note in matrix.reported_notes
    }
    for row in rows:
        for note in row.notes:
            about.setdefault(note, {})[row.method] = None
    everyone = (0, len({row.method for row in rows if not row.reason}))
    return tuple(
        note if len(methods) in everyone else f"{', '.join(methods)}: {note}"
        for note, methods in about.items()
    )


def filled(rows: Sequence[Row], names: Sequence[str]) -> list[str]:
    """The figures among `names` that some row has."""
    return [name for name in names if any(row.figure(name) is not None for row in rows)]


def heading(name: str) -> str:
    return _HEADINGS.get(name, name.replace("_", " "))


def with_refusals(tables: list[Table], refused: list[Any], notes: list[str]) -> list[Table]:
    """The tables, then one of the (method, reason) pairs if there are any, and last the notes."""
    lines = [(MethodName(method), reason) for method, reason in refused]
    refusals = [Table(("method", "does not apply, because"), lines)] if refused else []
    return with_notes(tables + refusals, notes)
