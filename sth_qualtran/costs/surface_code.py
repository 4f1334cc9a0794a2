"""Qualtran's two surface-code machines, each a data block fed by one magic-state factory.

The figures are those of Qualtran's `PhysicalCostModel`. Its own grid search is not used: that
covers one of the two models, stops at distance 33 and cannot say how far off a budget is.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import attrs
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import (
    CompactDataBlock,
    DataBlock,
    FastDataBlock,
    FifteenToOne,
    IntermediateDataBlock,
    LogicalErrorModel,
    MagicStateFactory,
    QECScheme,
    SimpleDataBlock,
)
from qualtran.surface_code.gidney_fowler_model import iter_ccz2t_factories

from sth_qualtran.costs.hardware import Hardware, Infeasible, Layout, Workload

MAX_DISTANCE = 99
_DISTANCES = range(3, MAX_DISTANCE + 1, 2)
# A lattice-surgery CNOT is two joint measurements of d cycles each.
_STEPS_PER_CLIFFORD = 2
# (d_X, d_Z, d_m). Each takes a density-matrix simulation, so there are few.
_FIFTEEN_TO_ONE = (
    *((5, 3, 3), (7, 3, 3), (9, 3, 3), (11, 5, 5), (13, 5, 5)),
    *((15, 7, 7), (17, 7, 7), (21, 9, 9), (27, 13, 13), (41, 21, 21)),
)
_SIMULATION_ROUNDOFF = 1e-15
_ONLY_CLIFFORDS = (
    "It has only Clifford gates, so it needs no factory. They run one after another, 2d cycles "
    "each, which is an upper bound."
)


class _FifteenToOne(FifteenToOne):
    """Qualtran's factory, simulated once per error rate and trusted no further than doubles."""

    def p_fail(self, logical_error_model: LogicalErrorModel) -> float:  # type: ignore[override]
        return _simulated(self.d_X, self.d_Z, self.d_m, logical_error_model)[0]

    def p_out(self, logical_error_model: LogicalErrorModel) -> float:  # type: ignore[override]
        return _simulated(self.d_X, self.d_Z, self.d_m, logical_error_model)[1]


@lru_cache(maxsize=256)
def _simulated(d_x: int, d_z: int, d_m: int, errors: LogicalErrorModel) -> tuple[float, float]:
    factory = FifteenToOne(d_x, d_z, d_m)
    return factory.p_fail(errors).real, max(factory.p_out(errors).real, _SIMULATION_ROUNDOFF)


def _fifteen_to_one(errors: LogicalErrorModel) -> dict[str, MagicStateFactory]:
    # Near the threshold a small factory's noise channels have "probabilities" above 1.
    return {
        f"15-to-1 ({d_x}, {d_z}, {d_m})": _FifteenToOne(d_x, d_z, d_m)
        for d_x, d_z, d_m in _FIFTEEN_TO_ONE
        if (d_x + 4 * d_z + d_m) * d_x / d_m * errors(d_m) < 0.5
    }


@lru_cache(maxsize=1)
def _ccz2t(errors: LogicalErrorModel) -> dict[str, MagicStateFactory]:
    factories = iter_ccz2t_factories(l1_stop=MAX_DISTANCE, l2_stop=MAX_DISTANCE + 1)
    return {f"CCZ2T ({f.distillation_l1_d}, {f.distillation_l2_d})": f for f in factories}


class _Supply(NamedTuple):
    """A factory, the cycles that all magic states take it, and the chance of a bad one."""

    name: str | None = None
    qubits: int = 0
    cycles: int = 0
    failure: float = 0.0


@attrs.frozen
class OneFactory:
    """A `Machine` that consumes magic states one after another, while Cliffords take no time.

    Attributes:
        scheme: The logical error rate at each distance.
        blocks: The data blocks by name, each a function of the distance.
        factories: Gives the factories to choose from, by name.
        way_out: What to change if no layout meets the budget.
    """

    scheme: QECScheme
    blocks: dict[str, Callable[[int], DataBlock]]
    factories: Callable[[LogicalErrorModel], dict[str, MagicStateFactory]]
    way_out: str = "Lower physical_error"
    description = "one factory"

    def layouts(self, workload: Workload, hardware: Hardware) -> list[Layout]:
        if hardware.physical_error >= (threshold := self.scheme.error_rate_threshold):
            raise Infeasible(
                f"The physical error {hardware.physical_error:g} is not below the code's "
                f"threshold, {threshold:g}, so no distance helps. Lower physical_error."
            )
        errors = LogicalErrorModel(hardware.physical_error, self.scheme)
        gates = GateCounts(t=workload.t_gates, toffoli=workload.toffolis)
        choices = list(itertools.product(self._supplies(gates, errors), self.blocks))

        def layout(supply: _Supply, block_name: str, distance: int) -> Layout:
            block, cycles = self.blocks[block_name](distance), supply.cycles
            if supply.name is None:
                # Qualtran's Cliffords take no time, which alone would run in 0 s and never fail.
                steps = _STEPS_PER_CLIFFORD * workload.cliffords + workload.measurements
                cycles = distance * max(1, steps)
            cycles = max(cycles, block.n_cycles(gates, errors))
            failure = supply.failure + block.data_error(workload.qubits, cycles, errors)
            return Layout(
                physical_qubits=block.n_physical_qubits(workload.qubits) + supply.qubits,
                cycles=cycles,
                failure_probability=failure,
                code_distance=distance,
                data_block=block_name,
                factory=supply.name,
                remark=None if supply.name else _ONLY_CLIFFORDS,
            )

        found: list[Layout] = []
        for supply, block in choices:
            # Qubits and cycles grow with the distance, so the first that suffices is best.
            for distance in _DISTANCES if supply.failure <= hardware.budget else ():
                new = layout(supply, block, distance)
                size, time = new.physical_qubits, new.cycles
                if any(old.physical_qubits <= size and old.cycles <= time for old in found):
                    break
                if new.failure_probability <= hardware.budget:
                    found.append(new)
                    break
        if not found:
            failures = (layout(s, b, MAX_DISTANCE).failure_probability for s, b in choices)
            raise self._shortfall(hardware.budget, min(failures, default=1.0))
        return found

    def _supplies(self, gates: GateCounts, errors: LogicalErrorModel) -> Iterator[_Supply]:
        if not gates.total_t_count():
            yield _Supply()
            return
        for name, factory in self.factories(errors).items():
            cycles, failure = factory.n_cycles(gates, errors), factory.factory_error(gates, errors)
            yield _Supply(name, factory.n_physical_qubits(), int(cycles), failure)

    def _shortfall(self, budget: float, least: float) -> Infeasible:
        layout = f"layout up to distance {MAX_DISTANCE}"
        if least >= 1:
            return Infeasible(f"Every {layout} is expected to fail. {self.way_out}.")
        return Infeasible(
            f"No {layout} meets the failure budget {budget:.3g}: the safest fails with probability "
            f"{least:.3g}. {self.way_out}, or set a larger failure_budget.",
            least,
        )


GIDNEY_FOWLER = OneFactory(QECScheme.make_gidney_fowler(), {"simple": SimpleDataBlock}, _ccz2t)
BEVERLAND = OneFactory(
    QECScheme.make_beverland_et_al(),
    {"compact": CompactDataBlock, "intermediate": IntermediateDataBlock, "fast": FastDataBlock},
    _fifteen_to_one,
    way_out="Use model 'gidney-fowler', which distils twice, or lower physical_error",
)
