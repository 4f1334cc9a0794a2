"""Time evolution by the cheapest product formula that meets the error."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from operator import itemgetter, methodcaller
from typing import Any

import attrs

from sth_qualtran.algorithms.evolution.base import TimeEvolution, spare_error
from sth_qualtran.algorithms.evolution.commuting_layers import Cluster, clusters
from sth_qualtran.algorithms.evolution.split_operator import (
    SPLIT_OPERATOR,
    WholeExponentials,
    WholeLayer,
    split_cluster,
)
from sth_qualtran.algorithms.evolution.term_exponentials import Exponentials, Layer
from sth_qualtran.algorithms.evolution.trotter_error import ORDERS, Stage, step_stages
from sth_qualtran.errors import NotApplicable, brief, optional
from sth_qualtran.gates.arithmetic.qft import gradient_choices
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Circuit, Gadget, Repeat, Settings, Wires, shared
from sth_qualtran.recording.ops import DEFAULT_EPS
from sth_qualtran.terms.basis import Move, change_basis, rounding_moves
from sth_qualtran.terms.decomposition import Decomposition

MAX_STEPS = 2**63
# A table takes smaller angles for 0, and each of its roundings is at least a double's.
_LEAST_WHOLE_ANGLE, _TABLE_NOISE = 1e-9, 1e-15
# Steps grow as a power of the error and rotations as its logarithm, so the formula gets most.
_FORMULA_SHARE, _DROPPED_SHARE, _ROUNDING_SHARE = 0.88, 0.01, 0.02


@attrs.frozen(slots=False, cache_hash=True)
class ProductFormula(Gadget):
    """V† · S(time / steps)^steps · V, for a Trotter-Suzuki step S over layers of commuting terms.

    Where a step ends with the layer that the next begins with, the two exponentials are merged.

    Attributes:
        basis: The moves of V, with which every term's basis change begins.
        layers: In the order in which a step first evolves them.
        error: The bound on the distance from the exponential of their sum; see `trotter_error`.

    Registers:
        system: The state to evolve.
    """

    basis: tuple[Move, ...]
    layers: tuple[Layer | WholeLayer, ...] = attrs.field(repr=False)
    order: int
    time: float
    steps: int
    error: float
    settings: Settings

    caption = "ProductFormula(order={order}, steps={steps})"

    @cached_property
    def _runs(self) -> list[tuple[Gadget, int]]:
        def timed(stages: list[Stage]) -> Any:
            return tuple((self.layers[i], share * self.time / self.steps) for i, share in stages)

        return [(shared(_evolved(timed(run), self.settings)), n) for run, n in self.schedule]

    @property
    def widths(self) -> dict[str, int]:
        widths = [run.widths for run, _ in self._runs]
        return widths[0] | {"ancilla": max(own.get("ancilla", 0) for own in widths)}

    @property
    def schedule(self) -> list[tuple[list[Stage], int]]:
        """Runs of stages in time order, and how often each is repeated."""
        stages = step_stages(range(len(self.layers)), self.order)
        if self.order == 1 or self.steps == 1:
            return [(stages, self.steps)]
        (outer, share), *middle, _ = stages
        return [(stages[:1], 1), ([*middle, (outer, 2 * share)], self.steps - 1), (stages[1:], 1)]

    def total(self, count: Callable[[Any], int]) -> int:
        """The sum of `count` over every exponential of a layer, without recording any."""
        counts = [count(layer) for layer in self.layers]
        return sum(times * counts[i] for stages, times in self.schedule for i, _ in stages)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        change_basis(c, system, self.basis, self.settings)
        for run, times in self._runs:
            flags = ancilla[: run.widths.get("ancilla", 0)]
            c.call(run if times == 1 else Repeat(run, times), system, flags)


def _evolved(stages: Any, settings: Settings) -> Gadget:
    is_whole = isinstance(stages[0][0], WholeLayer)
    return (WholeExponentials if is_whole else Exponentials)(stages, settings)


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class TrotterEvolution(TimeEvolution):
    """Evolution by product formulas, one for each set of terms that commutes with the others.

    At order p, r steps err by at most c·|time|^(p+1) / r^p, where c is a sum of bounds on nested
    commutators.

    Attributes:
        order: 1, 2 or 4.
        decomposition: The form of the terms, as for `decompose`; or "split-operator".
        dropped: The norm of the terms left out as too small to matter.

    Registers:
        system: The state to evolve.
        ancilla: Only for a split operator whose exponentials need flags.

    References:
        Ollive and Louise, arXiv:2603.17816, section 2.2.1.
    """

    order: int
    decomposition: str
    formulas: tuple[ProductFormula, ...] = attrs.field(default=(), repr=False)
    dropped: float = 0.0

    method = "trotter"

    @property
    def omitted(self) -> float:
        return self.dropped

    @property
    def noise(self) -> float:
        tables = sum(f.total(lambda layer: isinstance(layer, WholeLayer)) for f in self.formulas)
        return super().noise + _TABLE_NOISE * tables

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
        flags = max((formula.widths["ancilla"] for formula in self.formulas), default=0)
        return {"system": self.matrix.qubits, "ancilla": flags}

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        self.apply_shift(c, system)
        c.charge(self.algorithm_error + self.dropped * abs(self.time))
        for formula in self.formulas:
            c.call(formula, system, ancilla[: formula.widths["ancilla"]])


@attrs.frozen
class _Planner:
    """Designs and prices formulas from one recording of each layer. `error` is theirs to spend."""

    time: float
    error: float
    settings: Settings
    _counts: dict[Layer | WholeLayer, tuple[int, int]] = attrs.field(factory=dict, init=False)

    def counts(self, layer: Layer | WholeLayer) -> tuple[int, int]:
        """The T gates outside rotations, and the rotations, at a time with no special angle."""
        if layer not in self._counts:
            time = 0.1 / layer.scale if layer.scale else self.time
            settings = self.settings.evolve(tolerance=self.error * 1e-4)
            tally = _evolved(((layer, time),), settings).borrowing.tally
            exact = settings.cost_model.toffoli * tally.toffolis + tally.count("t")
            self._counts[layer] = exact, tally.count(None)
        return self._counts[layer]

    def price(self, layer: Layer | WholeLayer, eps: float = DEFAULT_EPS) -> int:
        exact, rotations = self.counts(layer)
        return exact + rotations * self.settings.cost_model.rotation(eps)

    def t_count(self, evolution: TrotterEvolution) -> int:
        """The T count, but for the basis moves that neighbouring layers share."""
        formulas = evolution.formulas
        rotations = sum(f.total(lambda layer: self.counts(layer)[1]) for f in formulas)
        eps = (self.error - evolution.algorithm_error) / max(1, rotations)
        return sum(f.total(lambda layer: self.price(layer, eps)) for f in formulas)

    def at_orders(
        self, blank: TrotterEvolution, found: list[Cluster], order: int | None
    ) -> Iterator[TrotterEvolution]:
        for tried in ORDERS if order is None else (order,):
            formulas = self._formulas(found, tried)
            error = sum(formula.error for formula in formulas)
            yield attrs.evolve(blank, order=tried, formulas=formulas, algorithm_error=error)

    def _formulas(self, found: list[Cluster], order: int) -> tuple[ProductFormula, ...]:
        """A formula for each cluster. Those with an error, and the roundings, get equal shares."""
        share = _FORMULA_SHARE * self.error / max(1, sum(len(c.layers) > 1 for c in found))
        formulas = [self._formula(cluster, order, share) for cluster in found]
        roundings = sum(
            rounding_moves([f.basis]) + f.total(methodcaller("roundings")) for f in formulas
        )
        tolerance = _ROUNDING_SHARE * self.error / (2 * max(1, roundings))
        settings = self.settings.evolve(tolerance=tolerance)
        return tuple(attrs.evolve(formula, settings=settings) for formula in formulas)

    def _formula(self, cluster: Cluster, order: int, error: float) -> ProductFormula:
        # The first and last layers run half as often, so the two dearest go there.
        ranked = sorted(range(len(cluster.layers)), key=lambda i: self.price(cluster.layers[i]))
        forwards = [*ranked[-2:-1], *ranked[:-2], ranked[-1]]
        constant, sequence = min(
            (cluster.commutators.error_constant(step_stages(sequence, order), order), sequence)
            for sequence in (forwards, forwards[::-1])
        )
        layers = tuple(cluster.layers[i] for i in sequence)
        steps = max(1, math.ceil((constant / error) ** (1 / order)))
        error = constant / steps**order
        return ProductFormula(cluster.basis, layers, order, self.time, steps, error, self.settings)


def _candidates(
    blank: TrotterEvolution, rest: Matrix, planner: _Planner, order: int | None, forms: list[str]
) -> Iterator[TrotterEvolution]:
    """`blank` with its formulas, for each order and each form that may be the cheapest."""
    settings, cheapest = planner.settings, math.inf
    for form in forms:
        terms = Decomposition(rest, form)
        # A term with k controls takes k − 1 And, and no layer runs under half as often as another.
        ands = sum(batch.controls - batch.count for batch in terms.batches)
        is_dearer = settings.cost_model.toffoli * ands > 2 * cheapest
        if terms.lch > terms.most_terms or (is_dearer and settings.max_qubits is None):
            continue
        found, dropped = clusters(rest, form, blank.time, _DROPPED_SHARE * planner.error)
        cheapest = min(cheapest, sum(planner.price(layer) for c in found for layer in c.layers))
        yield from planner.at_orders(
            attrs.evolve(blank, decomposition=form, dropped=dropped), found, order
        )
    if cheapest == math.inf:
        raise NotApplicable(
            f"the {blank.matrix} has {brief(terms.lch)} terms by {form}, and a product formula "
            f"takes at most {terms.most_terms:,}",
            "use another decomposition or method 'qsp'",
        )


def _split_candidates(
    blank: TrotterEvolution, rest: Matrix, planner: _Planner, order: int | None
) -> list[tuple[int, TrotterEvolution]]:
    """As `_candidates`, each after its price, for a stencil and a potential that stay whole."""
    cluster, found = split_cluster(rest, blank.time), []
    blank = attrs.evolve(blank, decomposition=SPLIT_OPERATOR)
    angle = abs(blank.time) * min(layer.scale for layer in cluster.layers)
    for settings in gradient_choices(max(rest.axes), planner.settings.with_exact_adder()):
        own = attrs.evolve(planner, settings=settings)
        for evolution in own.at_orders(blank, [cluster], order):
            if evolution.steps <= max(1, angle / _LEAST_WHOLE_ANGLE):
                found.append((own.t_count(evolution), evolution))
    if not found:
        raise NotApplicable(
            "a split operator's steps would be too short for tables of doubles",
            "use a higher order or method 'qsp'",
        )
    return found


def _ranked(
    blank: TrotterEvolution, rest: Matrix, planner: _Planner, order: int | None, forms: list[str]
) -> Iterator[TrotterEvolution]:
    """The cheapest first. A formula with flags is offered only if the terms give none."""
    found: list[tuple[int, TrotterEvolution]] = []
    by_terms = [form for form in forms if form != SPLIT_OPERATOR]
    if SPLIT_OPERATOR in forms:
        with optional(bool(by_terms)):
            found += _split_candidates(blank, rest, planner, order)
    wholes = len(found)
    if by_terms:
        with optional(bool(found)):
            candidates = _candidates(blank, rest, planner, order, by_terms)
            found += [(planner.t_count(evolution), evolution) for evolution in candidates]
    has_terms = len(found) > wholes
    for _, evolution in sorted(found[wholes:] + found[:wholes], key=itemgetter(0)):
        with optional(has_terms):
            is_whole = evolution.decomposition == SPLIT_OPERATOR
            if not (is_whole and evolution.widths["ancilla"] and has_terms):
                yield evolution


def trotter_evolution(
    matrix: Matrix, time: float, error: float, order: int | None, form: str, settings: Settings
) -> TrotterEvolution:
    """The formula with the fewest T gates; among all orders if None, and all forms if "best"."""
    forms = [form]
    if form == "best":
        # The shortest first. Only diagonals have more than one.
        has_diagonals = matrix.constant_diagonals
        forms = ["matchings", "strings", "merged-strings"] if has_diagonals else ["strings"]
        forms.append(SPLIT_OPERATOR)
    shift, rest = matrix.without_deviation().split_identity()
    blank = TrotterEvolution(
        matrix=matrix,
        time=time,
        error=error,
        max_qubits=settings.max_qubits,
        shift=shift,
        order=order or 1,
        decomposition=forms[0],
    )
    planner = _Planner(time, spare_error(matrix, time, error), settings)
    size = 0.0 if rest is None else rest.norm_bounds()[1]
    if rest is None or size * abs(time) <= planner.error / 2:
        return attrs.evolve(blank, dropped=size)
    reason, way_out = f"would take over {MAX_STEPS:.0e} steps", "use a higher order or method 'qsp'"
    fitting = []
    for evolution in _ranked(blank, rest, planner, order, forms):
        if evolution.steps > MAX_STEPS:
            continue
        if settings.max_qubits is None:
            return evolution
        if evolution.tally.qubits > settings.max_qubits:
            reason, way_out = f"needs {evolution.tally.qubits:,} qubits", "raise max_qubits"
            continue
        fitting.append(evolution)
        if not settings.cost_model.surcharge(evolution.tally):
            break
    if not fitting:
        raise NotApplicable(f"a product formula for the {matrix} {reason}", way_out)
    return min(fitting, key=lambda evolution: settings.cost_model.t_count(evolution.tally))
