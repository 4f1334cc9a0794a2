"""A fault-tolerant machine: what a user says of it, and what a model of it must answer.

The command line reads its options from here, so this module loads no Qualtran.
"""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import attrs

from sth_qualtran.errors import InputError, brief, one_of, positive

# Where each `Machine` is defined. It is imported on first use.
MODELS = {
    "gidney-fowler": "sth_qualtran.costs.surface_code:GIDNEY_FOWLER",
    "beverland": "sth_qualtran.costs.surface_code:BEVERLAND",
}
_DEFAULT_FAILURE_BUDGET = 0.01
_MAX_CYCLE_TIME_US = 1e12


def _probability(value: Any, name: str) -> float:
    if positive(value, name) >= 1:
        raise InputError(f"{name} is {brief(value)}; it is a probability, so give less than 1.")
    return positive(value, name)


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

    Args:
        model: "gidney-fowler" (a CCZ factory, two levels of distillation) or "beverland" (a
            15-to-1 T factory, one level), as Qualtran implements them.
        physical_error: The error rate of one physical operation.
        cycle_time_us: The microseconds that one round of error correction takes.
        failure_budget: The greatest allowed chance that the surface code fails in the whole run.
            If None, a task gives it a share of its own error, and anything else allows 0.01.

    >>> print(Hardware(physical_error=1e-4, cycle_time_us=0.4))
    gidney-fowler model, physical error 0.0001, 0.4 µs per cycle, one factory
    """

    model: str = attrs.field(
        default="gidney-fowler",
        validator=lambda _, field, value: one_of(value, field.name, MODELS),
        metadata={"metavar": "NAME", "help": f"One of {', '.join(MODELS)}; the first by default."},
    )
    physical_error: float = attrs.field(
        default=1e-3,
        converter=_physical_error,
        metadata={"metavar": "P", "help": "The error rate; 1e-3."},
    )
    cycle_time_us: float = attrs.field(
        default=1.0,
        converter=_cycle_time,
        metadata={"metavar": "US", "help": "Microseconds per cycle; 1."},
    )
    failure_budget: float | None = attrs.field(
        default=None,
        converter=_failure_budget,
        metadata={
            "metavar": "P",
            "help": "The allowed chance; 0.01, or part of a task's error.",
        },
    )

    @property
    def machine(self) -> Machine:
        return pkgutil.resolve_name(MODELS[self.model])

    @property
    def budget(self) -> float:
        """`failure_budget`, or its default."""
        return self.failure_budget or _DEFAULT_FAILURE_BUDGET

    def __str__(self) -> str:
        return (
            f"{self.model} model, physical error {self.physical_error:g}, "
            f"{self.cycle_time_us:g} µs per cycle, {self.machine.description}"
        )


@attrs.frozen(kw_only=True)
class Workload:
    """The logical counts of a whole run, all queries together.

    Attributes:
        t_gates: T gates apart from the Toffolis, with each rotation as the T gates it costs.
        depth: Finds the depth, which takes time; it gives None for a circuit too long for that.
    """

    qubits: int
    t_gates: int
    toffolis: int
    cliffords: int
    measurements: int
    depth: Callable[[], int | None]


@attrs.frozen(kw_only=True)
class Layout:
    """One way to run a workload. The fields are those of `PhysicalCost`."""

    physical_qubits: int
    cycles: int
    failure_probability: float
    code_distance: int
    data_block: str
    factory: str | None
    remark: str | None = None


@attrs.define
class Infeasible(Exception):
    """No layout meets the budget. `reason` says so in sentences, with the way out."""

    reason: str
    least_failure_probability: float = 1.0


class Machine(Protocol):
    """A model of a machine, which alone knows its distances, factories and timing.

    Attributes:
        description: Its main assumption in a few words, for reports.
    """

    description: str

    def layouts(self, workload: Workload, hardware: Hardware) -> Sequence[Layout]:
        """Layouts within `hardware.budget`. One that is neither smaller nor faster may be left out.

        Raises:
            Infeasible: If there is none.
        """
