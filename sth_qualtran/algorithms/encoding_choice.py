"""The choice of an algorithm's encoding and of its route, by the price of its whole circuit."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import attrs

from sth_qualtran.algorithms.task_circuit import TaskCircuit
from sth_qualtran.algorithms.walk import Walk
from sth_qualtran.encodings.contest import Contest
from sth_qualtran.encodings.edge_form import EdgeRequest
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.encodings.search import Candidate, Objective, Request, search
from sth_qualtran.errors import NotApplicable, one_of
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Gadget, Settings

Algorithm = TypeVar("Algorithm", bound=TaskCircuit)
# The error that one query may have, given the shift and alpha.
Allowed = Callable[[float, float], float]
# What is encoded: the matrix, the matrix without a multiple of the identity that it lists, or
# its edge form.
WHOLE, SPLIT, EDGE = "whole", "split", "edge"

# A note names another circuit if it costs at most this part; beside fewer T gates, none does.
FAR_CHEAPER, FEW_T_GATES = 0.1, 5000
# A circuit with fewer flags is far easier to simulate, and wins if it is this close in T gates.
_NEAR_TIE = 1.03
_FEW_FLAGS = 8
_LEAST_EXTRA = 2


@attrs.frozen
class TaskTCount(Objective):
    """The price of `algorithm`, which takes a shift and an encoding of the matrix less that.

    Attributes:
        shift_of: That shift.
        walks: Whether the algorithm needs a self-inverse encoding, or else two copies of it.
    """

    algorithm: Callable[[float, Encoding], TaskCircuit]
    allowed: Allowed
    shift_of: Callable[[Encoding], float]
    walks: bool

    def encode(self, request: Request) -> Encoding:
        """The error allowed depends on alpha, which is known only once there is an encoding."""
        while True:
            encoding = request.encode()
            limit = self.allowed(self.shift_of(encoding), encoding.alpha)
            if (Walk.of(encoding) if self.walks else encoding).tally.rounding <= limit:
                return encoding
            request = attrs.evolve(request, error=min(request.error, limit) / 2)

    def circuit(self, encoding: Encoding) -> Gadget:
        return self.algorithm(self.shift_of(encoding), encoding)

    def alternatives(self, found: Sequence[Candidate]) -> Iterator[Request]:
        request, first, _ = found[0]
        if request.settings.prep == "best" and first.ancilla_bitsize > _FEW_FLAGS:
            yield request.evolve(prep="rotations")
        is_doubled = self.walks and not first.self_inverse and type(request) is Request
        if is_doubled and request.settings.variant is None:
            settings = request.settings.evolve(tolerance=first.error / 2)
            contest = Contest(request.matrix, 2 * first.error, settings, for_walk=True)
            with suppress(NotApplicable):
                best = contest.winner(request.method)
                if (best.method, best.variant) != (first.method, first.variant):
                    yield request.evolve(best.method, variant=best.variant)

    def choose(self, found: Sequence[Candidate]) -> Candidate:
        costs = [c.circuit.price(c.request.settings.cost_model) for c in found]
        near = [(c, cost) for c, cost in zip(found, costs) if cost <= _NEAR_TIE * min(costs)]
        return min(near, key=lambda p: (max(p[0].circuit.widths["ancilla"], _FEW_FLAGS), p[1]))[0]


def checked_settings(encoding: str, options: dict[str, Any]) -> Settings:
    """The method and keyword options of `block_encode`, as an algorithm passes them on."""
    one_of(encoding, "encoding", ["best", *method_names()])
    return Settings.from_options(**options)


def cheapest_algorithm(
    matrix: Matrix,
    method: str,
    settings: Settings,
    allowed: Allowed,
    algorithm: Callable[[float, Encoding], Algorithm],
    forms: Sequence[str] = (SPLIT, WHOLE),
    walks: bool = True,
    overhead: int = 0,
) -> Algorithm:
    """The algorithm on the encoding that makes it cheapest, with or without a shift.

    Args:
        matrix: Its `deviation` is the algorithm's to charge.
        method: The encoding's method, or "best".
        settings: The encoding's settings; `max_qubits` limits the whole algorithm.
        allowed: The error that one query, or one step of the walk, may have.
        algorithm: Builds the circuit from a shift s and an encoding of matrix − s·1.
        forms: Those to try.
        walks: Whether the algorithm runs on the walk.
        overhead: About how many T gates it adds to each query, beside a reflection.
    """
    if settings.max_qubits is not None and settings.max_qubits < matrix.qubits + _LEAST_EXTRA:
        raise NotApplicable(
            f"the system alone takes {matrix.qubits:,} qubits and the algorithm {_LEAST_EXTRA} or "
            f"more, over max_qubits={settings.max_qubits}",
            "raise max_qubits",
        )
    whole = matrix.without_deviation()
    shift, rest = whole.split_identity()
    starts = {SPLIT: (rest, shift), WHOLE: (whole, 0.0), EDGE: (whole, whole.norm_bounds()[1] / 2)}

    requests, refusals = [], []
    for form in forms:
        part, offset = starts[form]
        if part is not None and (offset or form == WHOLE):
            kind, alpha = (
                (EdgeRequest, offset) if form == EDGE else (Request, part.norm_bounds()[1])
            )
            try:
                requests.append(kind(part, method, allowed(offset, alpha), settings, overhead))
            except NotApplicable as refusal:
                refusals.append(refusal)
    if not requests:
        raise refusals[0]

    def shift_of(encoding: Encoding) -> float:
        return getattr(encoding, "shift", 0.0 if encoding.matrix is whole else shift)

    return search(requests, TaskTCount(algorithm, allowed, shift_of, walks)).circuit


def cheapest_route(routes: Iterable[Callable[[], Algorithm]], settings: Settings) -> Algorithm:
    """The circuit of least price, then qubits. If every route refuses, it raises their reasons."""
    found, refusals, prices = [], [], settings.cost_model
    for route in routes:
        try:
            found.append(route())
        except NotApplicable as refusal:
            refusals.append(refusal)
    if not found:
        raise NotApplicable.of_all(refusals)
    if len(found) == 1:
        return found[0]
    return min(found, key=lambda circuit: (circuit.price(prices), prices.qubits(circuit.tally)))
