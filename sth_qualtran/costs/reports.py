"""The records of a logical and of a physical cost, and how they print."""

from __future__ import annotations

from collections.abc import Collection
from decimal import ROUND_CEILING, Context
from typing import Any

import attrs

from sth_qualtran.costs.hardware import Hardware
from sth_qualtran.display import Report, Table, number
from sth_qualtran.recording.cost_model import COST_MODELS

# So that a bound still holds as printed.
_ROUNDING_UP = Context(prec=6, rounding=ROUND_CEILING)


ERROR_NORMS = {
    "spectral": "The error bounds the spectral norm.",
    "diamond": (
        "With randomised rotations the error bounds only the average channel, in diamond "
        "distance; ross-selinger prices the spectral norm."
    ),
    "probability": "The error bounds the chance of a reading off by more than the absolute error.",
    "claimed": (
        "The error is the bloq's own claim, not checked: Qualtran's Product and LinearCombination "
        "can understate it. verify measures the true one."
    ),
}


@attrs.frozen
class PartCost:
    """The share of one part of a circuit."""

    t_count: Any
    toffolis: Any
    rotations: Any
    cliffords: Any


@attrs.frozen(kw_only=True)
class Estimate(Report):
    """What a bloq costs. Fields that describe a block encoding are None for other bloqs.

    Attributes:
        method: The construction, with its `variant`.
        alpha: The block is the matrix over `alpha`.
        alpha_over_norm: `alpha` over the spectral norm; an upper bound unless `norm_is_exact`.
        error: The bound reached on matrix / alpha − block, or on a task's error.
        absolute_error: That bound in the units of the matrix: alpha × `error`. For an evolution
            it is `error`, and for an eigenvalue the precision.
        error_norm: What `error` bounds: "spectral", "diamond", "probability" or "claimed"; see
            `ERROR_NORMS`.
        t_count: 4 × `toffolis` + `t_gates` + the price of the rotations, and what a note adds
            for having no qubit to spare.
        toffolis: Toffoli, And and controlled-swap gates. Undoing an And takes a measurement.
        rotations: Rotations by angles that are no multiple of π/4.
        qubits: The most in use at once: system, flags, work qubits and one that gates borrow.
        score: alpha × (`t_count` + a reflection about the flags), which `best` minimises.
        least_exponent: For a size 2**M, where the counts are formulas: the least M they hold for.
        checked_exponents: The values of M at which the formulas were held against real circuits.
        breakdown: The cost of "PREP" (with its undoing), "SELECT" and the "rest".
        physical: The surface-code cost, if hardware was given.
        success_probability: For a task, a lower bound on the chance that one run succeeds.
        expected_t_count: `t_count` / `success_probability`.
        kappa: For a linear system, a bound on the matrix's norm over its least singular value.
        solution_norm: For a linear system, ‖A⁻¹b‖ / ‖b‖.
        sources: Where those two came from: "structure", "sparse computation" or "user".
    """

    method: str | None = None
    variant: str | None = None
    alpha: Any = None
    alpha_over_norm: float | None = None
    norm_is_exact: bool | None = None
    error: float | None = None
    absolute_error: Any = None
    error_norm: str | None = None
    self_inverse: bool | None = None
    t_count: Any
    toffolis: Any
    t_gates: Any
    rotations: Any
    cliffords: Any
    measurements: Any
    system_qubits: Any = None
    flag_qubits: Any = None
    qubits: Any
    score: Any = None
    least_exponent: int | None = None
    checked_exponents: tuple[int, ...] | None = None
    rotation_pricing: str
    breakdown: dict[str, PartCost]
    notes: tuple[str, ...] = ()
    physical: PhysicalCost | None = None
    success_probability: float | None = None
    expected_t_count: float | None = None
    kappa: float | None = None
    solution_norm: float | None = None
    sources: dict[str, str] | None = None

    def tables(self) -> list[Table]:
        ratio = None
        if self.alpha_over_norm is not None:
            bound = float(_ROUNDING_UP.create_decimal(self.alpha_over_norm))
            exact = f"{number(self.alpha_over_norm)} (exact)"
            ratio = exact if self.norm_is_exact else f"at most {number(bound)} (bounded)"
        rows = [
            ("method", f"{self.method} ({self.variant})" if self.variant else self.method),
            ("alpha", self.alpha),
            ("alpha / norm", ratio),
            ("error", self.error),
            ("absolute error", self.absolute_error),
            ("self-inverse", self.self_inverse),
            ("T count", self.t_count),
            ("success probability", self.success_probability),
            ("expected T count", self.expected_t_count),
            ("system qubits", self.system_qubits),
            ("flag qubits", self.flag_qubits),
            ("total qubits", self.qubits),
        ]
        total = PartCost(self.t_count, self.toffolis, self.rotations, self.cliffords)
        costs = self.breakdown | {"total": total}
        parts = [(name, *attrs.astuple(cost)) for name, cost in costs.items()]
        tables = [
            Table((), [row for row in rows if row[1] is not None]),
            Table(("part", "T count", "Toffolis", "rotations", "Cliffords"), parts),
        ]
        if self.physical is not None:
            return tables + self.physical.tables()
        assumptions = [pricing_note(self.rotation_pricing), *norm_notes([self.error_norm])]
        return with_notes(tables, [*assumptions, *self.notes])


def with_notes(tables: list[Table], notes: list[str]) -> list[Table]:
    """The tables, with `notes` under the last."""
    return [*tables[:-1], attrs.evolve(tables[-1], notes=notes)]


def norm_notes(norms: Collection[str | None]) -> list[str]:
    """What the errors of these circuits bound."""
    if "diamond" in norms and "spectral" in norms:
        return [f"{ERROR_NORMS['diamond']} Without rotations it bounds the spectral norm too."]
    return [note for norm, note in ERROR_NORMS.items() if norm in norms]


def pricing_note(pricing: str) -> str:
    model = COST_MODELS[pricing]
    return f"A Toffoli is {model.toffoli} T. Rotations ({pricing}): {model.description}."


@attrs.frozen(kw_only=True)
class PhysicalCost(Report):
    """The layout with the fewest qubit-hours that meets the failure budget.

    Attributes:
        hardware: The machine, with the failure budget that applied.
        t_count: The T gates of all `queries` together.
        absolute_error: That of one run of the circuit, as in `Estimate`, with its `error_norm`.
        feasible: If not, `reason` says why, `least_failure_probability` is the best that any
            layout reaches, and the figures of the layout are None.
        factory: Its kind and code distances; None for a circuit of Cliffords alone.
        failure_probability: The sum over all magic states and all tiles and cycles.
        remark: What sets this result apart from an ordinary one, `reason` included.
    """

    hardware: Hardware
    queries: int
    t_count: int
    logical_qubits: int
    absolute_error: float | None = None
    error_norm: str | None = None
    feasible: bool
    physical_qubits: int | None = None
    hours: float | None = None
    failure_probability: float | None = None
    code_distance: int | None = None
    data_block: str | None = None
    factory: str | None = None
    cycles: int | None = None
    least_failure_probability: float | None = None
    reason: str | None = None
    remark: str | None = attrs.field(default=None, repr=False)
    rotation_pricing: str
    notes: tuple[str, ...] = ()

    def figures(self) -> list[tuple[str, Any]]:
        """The lines that describe the layout, the same ones whether or not there is one."""
        return [
            ("physical qubits", self.physical_qubits if self.feasible else "infeasible"),
            ("hours", self.hours),
            ("failure probability", self.failure_probability),
            ("failure budget", self.hardware.failure_budget),
            ("code distance", self.code_distance),
            ("data block", self.data_block),
            ("factory", self.factory or ("none" if self.feasible else None)),
        ]

    def tables(self) -> list[Table]:
        rows = [
            ("queries", self.queries),
            ("T count", self.t_count),
            ("logical qubits", self.logical_qubits),
            ("absolute error", self.absolute_error),
            *self.figures(),
        ]
        notes = [self.remark, hardware_note(self.hardware), pricing_note(self.rotation_pricing)]
        notes += [*norm_notes([self.error_norm]), *self.notes]
        shown = [row for row in rows if row[1] is not None]
        return [Table((), shown, notes=[note for note in notes if note])]


def hardware_note(hardware: Hardware) -> str:
    return f"Surface code: {hardware}."
