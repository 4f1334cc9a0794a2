"""The objective of an algorithm that repeats a walk: the T count of its whole circuit."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import attrs

from sth_qualtran.algorithms.walk import Walk
from sth_qualtran.encodings.contest import Contest
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.encodings.search import Candidate, Objective, Request, search
from sth_qualtran.errors import NotApplicable, one_of
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Gadget, Settings

Algorithm = TypeVar("Algorithm", bound=Gadget)

# A circuit with fewer flags is far easier to simulate, and wins if it is this close in T gates.
_NEAR_TIE = 1.03
_FEW_FLAGS = 8
_LEAST_EXTRA = 2


@attrs.frozen
class TaskTCount(Objective):
    """The T count of `algorithm`, in which one step of the walk may err by `allowed(alpha)`."""

    algorithm: Callable[[Encoding], Gadget]
    allowed: Callable[[float], float]

    def encode(self, request: Request) -> Encoding:
        """The error allowed depends on alpha, which is known only once there is an encoding."""
        while True:
            encoding = request.encode()
            limit = self.allowed(encoding.alpha)
            if Walk.of(encoding).tally.rounding <= limit:
                return encoding
            request = attrs.evolve(request, error=min(request.error, limit) / 2)

    def circuit(self, encoding: Encoding) -> Gadget:
        return self.algorithm(encoding)

    def alternatives(self, found: Sequence[Candidate]) -> Iterator[Request]:
        request, first, _ = found[0]
        if request.settings.prep == "best" and first.ancilla_bitsize > _FEW_FLAGS:
            yield request.evolve(prep="rotations")
        if not first.self_inverse and request.settings.variant is None:
            settings = request.settings.evolve(tolerance=first.error / 2)
            contest = Contest(request.matrix, 2 * first.error, settings, for_walk=True)
            with suppress(NotApplicable):
                best = contest.winner(request.method)
                if (best.method, best.variant) != (first.method, first.variant):
                    yield request.evolve(best.method, variant=best.variant)

    def choose(self, found: Sequence[Candidate]) -> Candidate:
        costs = [c.request.settings.cost_model.t_count(c.circuit.tally) for c in found]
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
    allowed: Callable[[float], float],
    algorithm: Callable[[float, Encoding], Algorithm],
) -> Algorithm:
    """The algorithm on the encoding that makes it cheapest, with or without a shift.

    Args:
        matrix: A Hermitian matrix; its `deviation` is the algorithm's to charge.
        method: The encoding's method, or "best".
        settings: The encoding's settings; `max_qubits` limits the whole algorithm.
        allowed: The error that one step of the walk may have, given alpha.
        algorithm: Builds the circuit from a shift s and an encoding of matrix − s·1.
    """
    if settings.max_qubits is not None and settings.max_qubits < matrix.qubits + _LEAST_EXTRA:
        raise NotApplicable(
            f"the system alone takes {matrix.qubits:,} qubits and the algorithm {_LEAST_EXTRA} or "
            f"more, over max_qubits={settings.max_qubits}",
            "raise max_qubits",
        )
    whole = matrix.without_deviation()
    shift, rest = whole.split_identity()
    parts = [rest, whole] if shift and rest is not None else [whole]
    requests = (Request(part, method, allowed(part.norm_bounds()[1]), settings) for part in parts)
    objective = TaskTCount(lambda e: algorithm(0.0 if e.matrix is whole else shift, e), allowed)
    return search(requests, objective).circuit
