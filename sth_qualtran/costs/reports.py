"""The records of a logical and of a physical cost, and how they print."""

from __future__ import annotations

import os
from collections.abc import Collection
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING, Any, Self

import attrs

from sth_qualtran.atomic import save_figure
from sth_qualtran.costs.hardware import Hardware, Layout
from sth_qualtran.display import Duration, Table, number
from sth_qualtran.errors import InputError
from sth_qualtran.recording.cost_model import COST_MODELS
from sth_qualtran.reporting.report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
        max_qubits: The limit that the circuit was built for: as given, or as an objective chose.
        priced_t_count: For the result of `synthesize`, `t_count` with the rotations only priced.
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
    max_qubits: int | None = None
    priced_t_count: int | None = None

    def caption(self) -> str:
        return self.provenance.caption()

    def noting(self, notes: tuple[str, ...]) -> Self:
        """With more notes, in the physical cost too."""
        physical = self.physical and attrs.evolve(self.physical, notes=self.physical.notes + notes)
        return attrs.evolve(self, notes=self.notes + notes, physical=physical)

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
            ("T count as priced", self.priced_t_count),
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
    """The layout with the fewest qubit-hours that meets the failure budget and the limits.

    Attributes:
        hardware: The machine, with the failure budget that applied.
        t_count: The T gates of all `queries` together.
        absolute_error: That of one run of the circuit, as in `Estimate`, with its `error_norm`.
        feasible: If not, `reason` says why, `least_failure_probability` is the best that any
            layout reaches, and the figures of the layout are None.
        factory: Its kind and code distances; None for a circuit of Cliffords alone.
        failure_probability: The sum over all magic states and all tiles and cycles.
        front: The layouts within the budget that no other beats on both qubits and time, from the
            smallest to the fastest, whatever the limits. Each has the fields of this one's layout.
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
    qubit_hours: float | None = None
    front: tuple[Layout, ...] = ()

    def caption(self) -> str:
        return self.provenance.caption(
            f"{self.queries:,} runs of " if self.queries > 1 else "one run of "
        )

    def figures(self) -> list[tuple[str, Any]]:
        """The lines that describe the layout, the same ones whether or not there is one."""
        return [
            ("physical qubits", self.physical_qubits if self.feasible else "infeasible"),
            ("run time", None if self.hours is None else Duration(self.hours)),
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
        return [Table((), [row for row in rows if row[1] is not None], self._all_notes())]

    def _all_notes(self) -> list[str]:
        notes = [self.remark, hardware_note(self.hardware), pricing_note(self.rotation_pricing)]
        return [note for note in (*notes, *norm_notes([self.error_norm]), *self.notes) if note]

    def front_table(self) -> Table:
        """The `front`, to print."""
        rows = [
            (f"{each.physical_qubits:,}", Duration(each.hours), each.code_distance, each.factory)
            for each in self.front
        ]
        return Table(("physical qubits", "run time", "distance", "factory"), rows)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """A Matplotlib figure of the `front`, also saved to `path`: a .png, .svg or .pdf file."""
        # Matplotlib is slow to load.
        from sth_qualtran.costs.front import front_figure

        if not self.front:
            raise InputError(f"There is no layout to plot. {self.reason}")
        title = (
            f"{self.caption()}: {number(self.t_count)} T gates on {number(self.logical_qubits)} "
            f"logical qubits; failure budget {self.hardware.budget:.3g}"
        )
        notes, record = self._all_notes(), self.record()
        figure = front_figure(self.front, self.physical_qubits, self.hardware, title, notes, record)
        if path is not None:
            save_figure(figure, path)
        return figure


def hardware_note(hardware: Hardware, swept: str = "") -> str:
    return f"Surface code: {hardware.summary(swept)}. {hardware.machine.basis}".strip()
