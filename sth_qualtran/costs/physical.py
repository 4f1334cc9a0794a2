"""The physical cost of a bloq on a surface-code machine."""

from __future__ import annotations

from typing import Any

import attrs
from qualtran import Bloq
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import AlgorithmSummary
from qualtran.symbolics import is_symbolic

from sth_qualtran.costs.logical import Estimate, estimate, pricing_note
from sth_qualtran.costs.surface_code import MAX_DISTANCE, MODELS, LayoutSearch
from sth_qualtran.display import Report, Table
from sth_qualtran.errors import InputError, brief, integer, one_of, positive
from sth_qualtran.recording.cost_model import COST_MODELS

DEFAULT_FAILURE_BUDGET = 0.01
# Qualtran's models count in doubles.
_MAX_GATES = 10**100
_MAX_CYCLE_TIME_US = 1e12
_MICROSECONDS_PER_HOUR = 3.6e9


def _probability(value: Any, name: str) -> float:
    probability = positive(value, name)
    if probability >= 1:
        raise InputError(f"{name} is {brief(value)}; it is a probability, so give less than 1.")
    return probability


def _physical_error(value: Any) -> float:
    return _probability(value, "physical_error")


def _failure_budget(value: Any) -> float | None:
    return None if value is None else _probability(value, "failure_budget")


def _cycle_time(value: Any) -> float:
    if positive(value, "cycle_time_us") > _MAX_CYCLE_TIME_US:
        raise InputError(f"cycle_time_us is {brief(value)}; give at most {_MAX_CYCLE_TIME_US:g}.")
    return positive(value, "cycle_time_us")


@attrs.frozen(kw_only=True)
class Hardware:
    """A surface-code machine, and how often a run on it may fail.

    Attributes:
        model: "gidney-fowler" (a CCZ factory, two levels of distillation) or "beverland" (a
            15-to-1 T factory, one level), as Qualtran implements them.
        physical_error: The error rate of one physical operation.
        cycle_time_us: The microseconds that one round of error correction takes.
        failure_budget: The greatest allowed chance that the surface code fails in the whole run.
            If None, an `Evolution` or `Eigenvalue` gives it a share of its own error, and
            anything else allows 0.01.
    """

    model: str = "gidney-fowler"
    physical_error: float = attrs.field(default=1e-3, converter=_physical_error)
    cycle_time_us: float = attrs.field(default=1.0, converter=_cycle_time)
    failure_budget: float | None = attrs.field(default=None, converter=_failure_budget)

    def __attrs_post_init__(self) -> None:
        one_of(self.model, "model", MODELS)

    def __str__(self) -> str:
        return (
            f"{self.model} model, physical error {self.physical_error:g}, "
            f"{self.cycle_time_us:g} µs per cycle, one factory"
        )


@attrs.frozen(kw_only=True)
class PhysicalCost(Report):
    """The layout with the fewest qubit-hours that meets the failure budget.

    Attributes:
        hardware: The machine, with the failure budget that applied.
        t_count: The T gates of all `queries` together.
        feasible: If not, `reason` says why, `least_failure_probability` is the best that any
            layout reaches, and the figures of the layout are None.
        factory: Its kind and code distances; None for a circuit of Cliffords alone.
        failure_probability: The sum over all magic states and all tiles and cycles.
    """

    hardware: Hardware
    queries: int
    t_count: int
    logical_qubits: int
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
    rotation_pricing: str
    notes: tuple[str, ...] = ()

    @property
    def remark(self) -> str | None:
        """What sets this result apart from an ordinary one."""
        if self.feasible and self.factory is None:
            return (
                "It has only Clifford gates, so it needs no factory. They run one after another, "
                "2d cycles each, which is an upper bound."
            )
        return self.reason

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
            *(row for row in self.figures() if row[1] is not None),
        ]
        notes = [self.remark, hardware_note(self.hardware), pricing_note(self.rotation_pricing)]
        return [Table((), rows, notes=[*filter(None, notes), *self.notes])]


def hardware_note(hardware: Hardware) -> str:
    return f"Surface code: {hardware}."


def checked_hardware(hardware: Any) -> Hardware:
    if not isinstance(hardware, Hardware):
        raise InputError(
            f"hardware is {brief(hardware)}; give one such as Hardware(physical_error=1e-4)."
        )
    return hardware


def physical_cost(
    bloq: Bloq,
    hardware: Hardware | None = None,
    *,
    queries: int = 1,
    rotation_pricing: str = "beverland",
) -> PhysicalCost:
    """Physical qubits, run time and failure probability, by Qualtran's surface-code models.

    Odd code distances up to 99, the model's data blocks and its factories are searched for the
    fewest qubit-hours within the failure budget. Each rotation costs the T gates that `estimate`
    gives it at its own precision. A budget that no layout meets is reported, not raised.

    Args:
        bloq: An encoding, an evolution, or any other bloq of a concrete size.
        hardware: The machine and the failure budget; `Hardware()` by default.
        queries: How many times the bloq runs, within the one budget.
        rotation_pricing: As for `estimate`.

    >>> import sth_qualtran as sq
    >>> encoding = sq.block_encode(sq.Toeplitz({-1: -1, 0: 2, 1: -1}, size=2**20))
    >>> cost = sq.physical_cost(encoding, sq.Hardware(physical_error=1e-4), queries=1000)
    >>> cost.feasible, cost.code_distance, cost.factory
    (True, 9, 'CCZ2T (7, 9)')
    """
    hardware = checked_hardware(Hardware() if hardware is None else hardware)
    queries = integer(queries, "queries", least=1)
    return laid_out(estimate(bloq, rotation_pricing=rotation_pricing), hardware, queries)


def laid_out(cost: Estimate, hardware: Hardware, queries: int = 1) -> PhysicalCost:
    """The physical cost of `queries` runs of a circuit whose logical cost is known."""
    circuit = _summary(cost, queries)
    budget = hardware.failure_budget or DEFAULT_FAILURE_BUDGET
    search = LayoutSearch(MODELS[hardware.model], circuit, hardware.physical_error)
    layout = search.cheapest(budget)
    result = PhysicalCost(
        hardware=attrs.evolve(hardware, failure_budget=budget),
        queries=queries,
        t_count=circuit.n_logical_gates.total_t_count(),
        logical_qubits=circuit.n_algo_qubits,
        feasible=layout is not None,
        rotation_pricing=cost.rotation_pricing,
        notes=cost.notes,
    )
    if layout is None:
        least = search.least_failure()
        reason = _shortfall(search, budget, least)
        return attrs.evolve(result, least_failure_probability=least, reason=reason)
    return attrs.evolve(
        result,
        physical_qubits=layout.qubits,
        hours=layout.cycles * hardware.cycle_time_us / _MICROSECONDS_PER_HOUR,
        failure_probability=layout.failure,
        code_distance=layout.distance,
        data_block=layout.data_block,
        factory=layout.factory_name,
        cycles=layout.cycles,
    )


def _summary(cost: Estimate, queries: int) -> AlgorithmSummary:
    counts = (cost.t_count, cost.toffolis, cost.cliffords, cost.measurements, cost.qubits)
    if any(is_symbolic(count) and count.free_symbols for count in counts):
        raise InputError(
            "The counts are formulas and a physical cost needs numbers; give a size such as 2**20."
        )
    t_count, toffolis, cliffords, measurements, qubits = map(int, counts)
    if queries * (t_count + cliffords + measurements + 1) > _MAX_GATES:
        raise InputError(
            f"{brief(queries)} queries of {brief(t_count)} T gates pass the limit of "
            f"{_MAX_GATES:.0e} gates; ask for fewer."
        )
    # Qualtran would charge 11 T for any rotation, so each goes in as the T gates that it costs.
    gates = GateCounts(
        t=queries * (t_count - COST_MODELS[cost.rotation_pricing].toffoli * toffolis),
        toffoli=queries * toffolis,
        clifford=queries * cliffords,
        measurement=queries * measurements,
    )
    return AlgorithmSummary(n_algo_qubits=qubits, n_logical_gates=gates)


def _shortfall(search: LayoutSearch, budget: float, least: float) -> str:
    threshold = search.model.scheme.error_rate_threshold
    if search.physical_error >= threshold:
        return (
            f"The physical error {search.physical_error:g} is not below the code's threshold, "
            f"{threshold:g}, so no distance helps. Lower physical_error."
        )
    way_out = "Lower physical_error"
    if search.model is MODELS["beverland"]:
        way_out = "Use model 'gidney-fowler', which distils twice, or lower physical_error"
    if least >= 1:
        return f"Every layout up to distance {MAX_DISTANCE} is expected to fail. {way_out}."
    return (
        f"No layout up to distance {MAX_DISTANCE} meets the failure budget {budget:.3g}: the "
        f"safest fails with probability {least:.3g}. {way_out}, or set a larger failure_budget."
    )
