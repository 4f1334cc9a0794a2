"""The one search for an encoding. An `Objective` says what it should make least."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import attrs

from sth_qualtran.encodings.contest import Contest, rank
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.omissions import Charged
from sth_qualtran.errors import NotApplicable
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.symmetry import symmetrised
from sth_qualtran.recording import Settings

# Of the error. A reader takes as much, so a matrix costs the same typed in as from a file.
_PRUNED_SHARE = 0.25


@attrs.frozen
class Request:
    """What `block_encode` is asked: a matrix of concrete size, a method or "best", an error.

    Attributes:
        overhead: The T gates that an algorithm adds to each query, which alpha multiplies too.
    """

    matrix: Matrix
    method: str
    error: float
    settings: Settings
    overhead: int = 0

    def evolve(self, method: str | None = None, **changes: Any) -> Request:
        """The request with another method, or with these settings changed."""
        settings = self.settings.evolve(**changes)
        return attrs.evolve(self, method=method or self.method, settings=settings)

    def encode(self) -> Encoding:
        """The encoding of least score; raises `NotApplicable` if there is none.

        Noise that hides a symmetry and terms too small to matter are removed here, so that every
        method gains alike. The whole matrix competes too, since pruning can spoil a structure.
        """
        matrix = self.matrix
        budget = _PRUNED_SHARE * self._spare(matrix) * matrix.norm_bounds()[0]
        kept = symmetrised(matrix.without_deviation()).pruned(budget)
        found = []
        if removed := kept.deviation:
            with suppress(NotApplicable):
                pruned = self._winner(kept.annotated(dropped=removed + matrix.deviation))
                notes = tuple(note for note in kept.notes if note not in matrix.notes)
                block = Charged(pruned.block, removed, notes)
                found.append(attrs.evolve(pruned, block=block, matrix=matrix))
        try:
            found.append(self._winner(matrix, *(self._rank(e)[0] for e in found)))
        except NotApplicable:
            if not found:
                raise
        return min(found, key=lambda encoding: (self._rank(encoding), encoding.epsilon))

    def _rank(self, encoding: Encoding) -> tuple[float, float, int]:
        return rank(encoding, self.settings.cost_model, self.overhead)

    def _spare(self, matrix: Matrix) -> float:
        """What the matrix's own rounding leaves of the error."""
        return max(self.error - matrix.relative_deviation, 0.0)

    def _winner(self, matrix: Matrix, to_beat: float = math.inf) -> Encoding:
        settings = self.settings.evolve(tolerance=max(self._spare(matrix), self.error / 8) / 2)
        contest = Contest(matrix, self.error, settings, to_beat=to_beat, overhead=self.overhead)
        return contest.winner(self.method)


class Candidate(NamedTuple):
    """An encoding, the request that gave it, and the circuit that an objective made of it."""

    request: Request
    encoding: Encoding
    circuit: Any


class Objective:
    """What a search makes least. This one is the score; a subclass changes the steps it needs.

    Every request is answered by its encoding of least score, since scores have quick lower bounds.
    An objective that the score only approximates asks for `alternatives`, and chooses among all.
    """

    def encode(self, request: Request) -> Encoding:
        return request.encode()

    def circuit(self, encoding: Encoding) -> Any:
        """The gadget that is judged, and that `max_qubits` limits."""
        return encoding

    def alternatives(self, found: Sequence[Candidate]) -> Iterable[Request]:
        """Other requests worth making. The answer to each is added to `found` before the next."""
        return ()

    def choose(self, found: Sequence[Candidate]) -> Candidate:
        return found[0]


def search(requests: Iterable[Request], objective: Objective) -> Candidate:
    """The objective's choice among the answers to these requests and to their alternatives.

    Raises:
        NotApplicable: The last refusal, if no request has an answer.
    """
    found: list[Candidate] = []
    for request in requests:
        try:
            found.extend(_answers(request, objective))
        except NotApplicable as reason:
            refusal = reason
    if not found:
        raise refusal
    return objective.choose(found)


def _answers(request: Request, objective: Objective) -> Iterator[Candidate]:
    found = [_candidate(request, objective)]
    yield from _within_limit(found[0], objective)
    for alternative in objective.alternatives(found):
        with suppress(NotApplicable):
            found.append(_candidate(alternative, objective))
            yield from _within_limit(found[-1], objective)


def _candidate(request: Request, objective: Objective) -> Candidate:
    encoding = objective.encode(request)
    return Candidate(request, encoding, objective.circuit(encoding))


def _within_limit(wide: Candidate, objective: Objective) -> list[Candidate]:
    """The candidate if its whole circuit fits, and on a narrower encoding if that may help."""
    request, encoding, circuit = wide
    limit, cost_model = request.settings.max_qubits, request.settings.cost_model
    if limit is None or circuit is encoding:
        return [wide]
    found, needed = [wide], circuit.tally.qubits
    # With every qubit in use some gates cost more, so it may pay to leave one idle.
    for spare in (0, 1):
        last = found[-1].circuit.tally
        if last.qubits <= limit and not cost_model.surcharge(last):
            break
        if (left := limit - spare - needed + encoding.tally.qubits) >= encoding.system_bitsize:
            narrower = request.evolve(encoding.method, max_qubits=left, variant=encoding.variant)
            with suppress(NotApplicable):
                found.append(_candidate(narrower, objective))
    if fitting := [candidate for candidate in found if candidate.circuit.tally.qubits <= limit]:
        return fitting
    raise NotApplicable(
        f"the whole circuit needs {needed:,} qubits and cannot be cut to max_qubits={limit}",
        "raise max_qubits",
    )
