"""Time evolution by the cheapest product formula that meets the error."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

import attrs
import numpy as np

from sth_qualtran.algorithms.evolution.base import TimeEvolution, spare_error
from sth_qualtran.algorithms.evolution.commuting_layers import Cluster, clusters
from sth_qualtran.algorithms.evolution.term_exponentials import Exponentials, Layer
from sth_qualtran.algorithms.evolution.trotter_error import Stage, step_stages
from sth_qualtran.errors import NotApplicable, brief
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording.gadget import Gadget, Repeat, shared
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit
from sth_qualtran.recording.settings import Settings
from sth_qualtran.terms.basis import Move, apply_move, rounding_moves
from sth_qualtran.terms.decomposition import Decomposition

MAX_STEPS = 2**63
# Steps grow as a power of the error and rotations as its logarithm, so the formula gets most.
_FORMULA_SHARE, _DROPPED_SHARE, _ROUNDING_SHARE = 0.88, 0.01, 0.02


@attrs.frozen(slots=False, cache_hash=True)
class Sweep(Gadget):
    """Stages in time order. Those that share no basis move are recorded once, however often run."""

    qubits: int
    stages: tuple[tuple[Layer, float], ...] = attrs.field(repr=False)
    settings: Settings

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.qubits}

    def build(self, c: Circuit, system: list[Wire]) -> None:
        runs: list[list[tuple[Layer, float]]] = []
        first: tuple[Move, ...] = ()
        for layer, time in self.stages:
            if not first or layer.summands[0].term.basis[:1] != first:
                runs.append([])
            runs[-1].append((layer, time))
            first = layer.summands[-1].term.basis[:1]
        made: dict[Gadget, Gadget] = {}
        for run in runs:
            gadget = Exponentials(self.qubits, tuple(run), self.settings)
            c.call(made.get(gadget) or made.setdefault(gadget, shared(gadget)), system)


@attrs.frozen(slots=False, cache_hash=True)
class ProductFormula(Gadget):
    """Steps of one formula in a changed basis, each merged with the next where they meet."""

    qubits: int
    basis: tuple[Move, ...]
    layers: tuple[Layer, ...] = attrs.field(repr=False)
    order: int
    time: float
    steps: int
    settings: Settings

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.qubits}

    def build(self, c: Circuit, system: list[Wire]) -> None:
        with c.prologue():
            for move in self.basis:
                apply_move(c, move, system, self.settings)
        for stages, times in _schedule(range(len(self.layers)), self.order, self.steps):
            timed = tuple((self.layers[i], share * self.time / self.steps) for i, share in stages)
            sweep = Sweep(self.qubits, timed, self.settings)
            c.call(sweep if times == 1 else Repeat(sweep, times), system)


def _schedule(layers: Sequence[int], order: int, steps: int) -> list[tuple[list[Stage], int]]:
    """Runs of stages, and how often each is repeated."""
    stages = step_stages(layers, order)
    if order == 1 or steps == 1:
        return [(stages, steps)]
    (outer, share), *middle, last = stages
    return [(stages[:1], 1), ([*middle, (outer, 2 * share)], steps - 1), ([*middle, last], 1)]


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class TrotterEvolution(TimeEvolution):
    """Evolution by product formulas, one for each set of terms that commutes with the others.

    Attributes:
        order: 1, 2 or 4.
        decomposition: The form of the terms, as for `decompose`.
        dropped: The norm of the terms left out as too small to matter.
    """

    order: int
    decomposition: str
    formulas: tuple[ProductFormula, ...] = attrs.field(default=(), repr=False)
    dropped: float = 0.0

    method: ClassVar[str] = "trotter"

    @property
    def steps(self) -> int:
        """The most steps that any of the formulas takes."""
        return max((formula.steps for formula in self.formulas), default=0)

    @property
    def variant(self) -> str:
        if not self.formulas:
            return "no steps"
        if all(len(formula.layers) == 1 for formula in self.formulas):
            return f"commuting terms, {self.decomposition}"
        steps = f"{self.steps:,} step" + "s" * (self.steps > 1)
        return f"order {self.order}, {steps}, {self.decomposition}"

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.matrix.qubits}

    def build(self, c: Circuit, system: list[Wire]) -> None:
        self.apply_shift(c, system)
        c.charge(self.algorithm_error + self.dropped * abs(self.time))
        for formula in self.formulas:
            c.call(formula, system)


class _Plan(NamedTuple):
    """A cluster's layers in time order, its steps, and the error bound that they reach."""

    sequence: list[int]
    steps: int
    error: float


@attrs.frozen(slots=False, eq=False)
class _Planner:
    """Prices the formulas over one decomposition without recording any of them."""

    blank: TrotterEvolution
    clusters: list[Cluster]
    settings: Settings

    @property
    def _spare(self) -> float:
        return spare_error(self.blank.matrix, self.blank.time, self.blank.error)

    @cached_property
    def costs(self) -> list[np.ndarray]:
        """For each cluster, the T gates outside rotations and the rotations of each layer."""
        settings = self.settings.evolve(tolerance=self._spare * 1e-4)

        def cost(layer: Layer) -> tuple[int, int]:
            generic = 0.1 / max(abs(weight) for weight, _ in layer.summands)
            tally = Exponentials(self.blank.matrix.qubits, ((layer, generic),), settings).tally
            return settings.cost_model.toffoli * tally.toffolis + tally.count("t"), tally.count(
                None
            )

        return [np.array([cost(layer) for layer in c.layers], dtype=float) for c in self.clusters]

    def _plan(self, cluster: Cluster, costs: np.ndarray, order: int) -> _Plan:
        if len(costs) == 1:
            return _Plan([0], 1, 0.0)
        share = _FORMULA_SHARE * self._spare / sum(len(own) > 1 for own in self.costs)
        # The first and last layers run half as often, so the two dearest go there.
        *middle, second, dearest = np.argsort(
            costs @ (1, self.settings.cost_model.rotation()), kind="stable"
        ).tolist()
        sequence = [second, *middle, dearest]
        constant, sequence = min(
            (cluster.commutators.error_constant(step_stages(layers, order), order), layers)
            for layers in (sequence, sequence[::-1])
        )
        steps = max(1, math.ceil((constant / share) ** (1 / order)))
        return _Plan(sequence, steps, constant / steps**order)

    def priced(self, order: int) -> tuple[float, list[_Plan]]:
        """The T count, but for shared basis moves, and the plans."""
        plans = [self._plan(*pair, order) for pair in zip(self.clusters, self.costs)]
        total = np.zeros(2)
        for plan, costs in zip(plans, self.costs):
            for stages, times in _schedule(plan.sequence, order, plan.steps):
                total += float(times) * costs[[layer for layer, _ in stages]].sum(axis=0)
        eps = (self._spare - sum(plan.error for plan in plans)) / max(1, total[1])
        return float(total[0] + total[1] * self.settings.cost_model.rotation(eps)), plans

    def built(self, order: int, plans: list[_Plan]) -> TrotterEvolution:
        roundings = 0
        for cluster, plan in zip(self.clusters, plans):
            own = [rounding_moves(t.basis for _, t in layer.summands) for layer in cluster.layers]
            roundings += rounding_moves([cluster.basis])
            for stages, times in _schedule(plan.sequence, order, plan.steps):
                roundings += times * sum(own[layer] for layer, _ in stages)
        tolerance = _ROUNDING_SHARE * self._spare / (2 * max(1, roundings))
        formulas = tuple(
            ProductFormula(
                self.blank.matrix.qubits,
                cluster.basis,
                tuple(cluster.layers[i] for i in plan.sequence),
                order,
                self.blank.time,
                plan.steps,
                self.settings.evolve(tolerance=tolerance),
            )
            for cluster, plan in zip(self.clusters, plans)
        )
        error = sum(plan.error for plan in plans)
        return attrs.evolve(self.blank, order=order, formulas=formulas, algorithm_error=error)


def _planners(
    blank: TrotterEvolution, rest: Matrix, forms: Sequence[str], settings: Settings
) -> Iterator[_Planner]:
    """One for each decomposition that can be listed and may be the cheapest."""
    negligible = _DROPPED_SHARE * spare_error(blank.matrix, blank.time, blank.error)
    seen: list[list[list[Layer]]] = []
    cheapest = math.inf
    for form in forms:
        terms = Decomposition(rest, form)
        # A term with k controls takes k − 1 And; only a limit on qubits could make that worth it.
        ands = sum(batch.controls - batch.count for batch in terms.batches)
        if terms.lch > terms.most_terms or (2 * ands > cheapest and settings.max_qubits is None):
            continue
        found, dropped = clusters(rest, form, blank.time, negligible)
        if (layers := [cluster.layers for cluster in found]) not in seen:
            seen.append(layers)
            planner = _Planner(
                attrs.evolve(blank, decomposition=form, dropped=dropped), found, settings
            )
            cheapest = min(
                cheapest,
                sum((costs @ (1, settings.cost_model.rotation())).sum() for costs in planner.costs),
            )
            yield planner
    if not seen:
        raise NotApplicable(
            f"the {blank.matrix} has {brief(terms.lch)} terms by {form}, and a product formula "
            f"takes at most {terms.most_terms:,}",
            "use another decomposition or method 'qsp'",
        )


def trotter_evolution(
    matrix: Matrix,
    time: float,
    error: float,
    orders: Sequence[int],
    forms: Sequence[str],
    settings: Settings,
) -> TrotterEvolution:
    """The formula with the fewest T gates among these orders and decompositions."""
    shift, rest = matrix.without_deviation().split_identity()
    blank = TrotterEvolution(
        matrix=matrix, time=time, error=error, shift=shift, order=orders[0], decomposition=forms[0]
    )
    size = 0.0 if rest is None else rest.norm_bounds()[1]
    if rest is None or size * abs(time) <= spare_error(matrix, time, error) / 2:
        return attrs.evolve(blank, dropped=size)
    offers = [
        (*planner.priced(order), planner, order)
        for planner in _planners(blank, rest, forms, settings)
        for order in orders
    ]
    reason, way_out = f"would take over {MAX_STEPS:.0e} steps", "use a higher order or method 'qsp'"
    for _, plans, planner, order in sorted(offers, key=lambda offer: offer[0]):
        if all(plan.steps <= MAX_STEPS for plan in plans):
            evolution = planner.built(order, plans)
            if settings.max_qubits is None or evolution.tally.qubits <= settings.max_qubits:
                return evolution
            reason, way_out = f"needs {evolution.tally.qubits:,} qubits", "raise max_qubits"
    raise NotApplicable(f"a product formula for the {matrix} {reason}", way_out)
