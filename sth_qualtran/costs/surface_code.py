"""The search for a surface-code layout: a code distance, a data block and a factory.

The figures are those of Qualtran's `PhysicalCostModel`. Its own grid search is not used: that
covers one of the two models, stops at distance 33 and cannot say how far off a budget is.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache

import attrs
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import (
    AlgorithmSummary,
    CCZ2TFactory,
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


def _fifteen_to_one(errors: LogicalErrorModel) -> Iterator[MagicStateFactory]:
    for d_x, d_z, d_m in _FIFTEEN_TO_ONE:
        # Near the threshold a small factory's noise channels have "probabilities" above 1.
        if (d_x + 4 * d_z + d_m) * d_x / d_m * errors(d_m) < 0.5:
            yield _FifteenToOne(d_x, d_z, d_m)


@cache
def _ccz2t() -> tuple[MagicStateFactory, ...]:
    return tuple(iter_ccz2t_factories(l1_stop=MAX_DISTANCE, l2_stop=MAX_DISTANCE + 1))


@attrs.frozen
class Model:
    """A code, and the data blocks (by name) and factories that go with it."""

    scheme: QECScheme
    blocks: dict[str, Callable[[int], DataBlock]]
    factories: Callable[[LogicalErrorModel], Sequence[MagicStateFactory]]


MODELS = {
    "gidney-fowler": Model(
        QECScheme.make_gidney_fowler(), {"simple": SimpleDataBlock}, lambda _: _ccz2t()
    ),
    "beverland": Model(
        QECScheme.make_beverland_et_al(),
        {"compact": CompactDataBlock, "intermediate": IntermediateDataBlock, "fast": FastDataBlock},
        lambda errors: list(_fifteen_to_one(errors)),
    ),
}


@attrs.frozen
class Layout:
    """One way to run a circuit, and what it takes. Only Cliffords need no `factory`."""

    data_block: str
    distance: int
    factory: MagicStateFactory | None
    qubits: int
    cycles: int
    failure: float

    @property
    def factory_name(self) -> str | None:
        if isinstance(self.factory, CCZ2TFactory):
            return f"CCZ2T ({self.factory.distillation_l1_d}, {self.factory.distillation_l2_d})"
        if isinstance(self.factory, FifteenToOne):
            return f"15-to-1 ({self.factory.d_X}, {self.factory.d_Z}, {self.factory.d_m})"
        return None


@attrs.frozen
class LayoutSearch:
    """The layouts of one circuit in one model. The circuit's rotations are T gates already."""

    model: Model
    circuit: AlgorithmSummary
    physical_error: float

    def cheapest(self, budget: float) -> Layout | None:
        """The least qubits × cycles among the layouts that fail with at most `budget`."""
        best, least = None, math.inf
        for factory, cycles, failure in self._supplies():
            for block in self.model.blocks if failure <= budget else ():
                # Qubits and cycles grow with the distance, so the first that suffices is best.
                for distance in _DISTANCES:
                    layout = self._layout(block, distance, factory, cycles, failure)
                    if layout.qubits * layout.cycles >= least:
                        break
                    if layout.failure <= budget:
                        best, least = layout, layout.qubits * layout.cycles
                        break
        return best

    def least_failure(self) -> float:
        """The failure probability of the safest layout."""
        failures = (
            self._layout(block, MAX_DISTANCE, *supply).failure
            for supply in self._supplies()
            for block in self.model.blocks
        )
        return min([1.0, *failures])

    @property
    def _errors(self) -> LogicalErrorModel:
        return LogicalErrorModel(self.physical_error, self.model.scheme)

    @property
    def _gates(self) -> GateCounts:
        return self.circuit.n_logical_gates

    def _supplies(self) -> Iterator[tuple[MagicStateFactory | None, int, float]]:
        """Each factory, its cycles for all magic states, and the chance of a bad one."""
        gates, errors = self._gates, self._errors
        if self.physical_error >= self.model.scheme.error_rate_threshold:
            return
        if not gates.total_t_count():
            yield None, 0, 0.0
            return
        for factory in self.model.factories(errors):
            yield (
                factory,
                int(factory.n_cycles(gates, errors)),
                factory.factory_error(gates, errors),
            )

    def _layout(
        self, name: str, distance: int, factory: MagicStateFactory | None, cycles: int, bad: float
    ) -> Layout:
        block, width = self.model.blocks[name](distance), self.circuit.n_algo_qubits
        gates, errors = self._gates, self._errors
        if factory is None:
            # Qualtran's Cliffords take no time, which alone would run in 0 s and never fail.
            cycles = distance * max(1, _STEPS_PER_CLIFFORD * gates.clifford + gates.measurement)
        cycles = max(cycles, block.n_cycles(gates, errors))
        qubits = block.n_physical_qubits(width) + (factory.n_physical_qubits() if factory else 0)
        failure = bad + block.data_error(width, cycles, errors)
        return Layout(name, distance, factory, qubits, cycles, failure)
