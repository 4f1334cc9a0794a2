"""The objectives of a simulator and of a device, for which the T count does not matter."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from sth_qualtran.devices.lowering import plain_cz_count
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.encodings.search import Candidate, Objective, Request, search
from sth_qualtran.errors import InputError, NotApplicable, checked_error
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Settings

# A state vector this narrow takes no noticeable time.
_QUICK_QUBITS = 16
# Listing the gates of a circuit this many times longer than another is not worth it.
_MAX_LENGTH_RATIO = 4
_MAX_LISTED_GATES = 50_000
# Flags and work qubits that most encodings can be brought down to.
_FEW_QUBITS = 8
# Beyond this system little survives the noise, so trying every method is not worth the wait.
_MAX_QUBITS_FOR_ALL_METHODS = 8
# The Fourier adder needs no work qubit, but its length is quadratic.
_MAX_FOURIER_QUBITS = 24


@attrs.frozen
class TwoQubitGates(Objective):
    """Within `limit` qubits, the least alpha² × CZ count; if none fits, the narrowest.

    The post-selected signal falls as 1/alpha², and the noise grows with the CZ count.
    """

    limit: int

    def alternatives(self, found: Sequence[Candidate]) -> Iterator[Request]:
        return _narrower(found, self.limit)

    def choose(self, found: Sequence[Candidate]) -> Candidate:
        def rough(candidate: Candidate) -> float:
            return candidate.encoding.alpha**2 * (candidate.encoding.tally.gates + 1)

        def exact(candidate: Candidate) -> float:
            encoding = candidate.encoding
            return float(f"{encoding.alpha**2 * (plain_cz_count(encoding) + 1):.9g}")

        fitting = [c for c in found if _qubits(c) <= self.limit] or [min(found, key=_qubits)]
        fitting.sort(key=rough)
        close = [c for c in fitting if rough(c) <= _MAX_LENGTH_RATIO * rough(fitting[0])]
        close = [c for c in close if c.encoding.tally.gates <= _MAX_LISTED_GATES]
        return min(close, key=exact) if len(close) > 1 else fitting[0]


@attrs.frozen
class FewQubits(Objective):
    """The encoding asked for or, if that is wide, the narrowest found: a qubit doubles the work."""

    limit: int

    def alternatives(self, found: Sequence[Candidate]) -> Iterator[Request]:
        for limit in (_QUICK_QUBITS, self.limit):
            if min(map(_qubits, found)) > _QUICK_QUBITS:
                yield (request := _by_rotations(found[0].request))
                if found[-1].request is request:
                    yield from _narrower(found, limit)

    def choose(self, found: Sequence[Candidate]) -> Candidate:
        return min(found, key=_qubits)


def _qubits(candidate: Candidate) -> int:
    return candidate.encoding.tally.qubits


def _by_rotations(request: Request) -> Request:
    """Rotations load the weights on the fewest qubits."""
    return request.evolve(prep="rotations") if request.settings.prep == "best" else request


def _narrower(found: Sequence[Candidate], limit: int) -> Iterator[Request]:
    """Requests for fewer work qubits, until the latest answer fits. Options given are kept."""
    request, encoding, _ = found[-1]
    changes: list[dict[str, Any]] = []
    if request.settings.adder == "carry" and request.matrix.qubits <= _MAX_FOURIER_QUBITS:
        changes.append({"adder": "fourier"})
    if request.settings.max_qubits is None:
        changes.append({"max_qubits": limit})
    for change in changes:
        if found[-1].encoding.signature.n_qubits() <= limit < _qubits(found[-1]):
            yield request.evolve(encoding.method, **change)


def concrete(matrix: Matrix) -> Matrix:
    """`matrix`, unless its size is symbolic."""
    if matrix.is_symbolic:
        raise InputError(f"size is {matrix.size}, which has no gates to list; give a number.")
    return matrix


def _request(matrix: Matrix, method: str = "best", error: float = 1e-10, **options: Any) -> Request:
    return Request(concrete(matrix), method, checked_error(error), Settings.from_options(**options))


def _with_note(chosen: Candidate, asked: Request, aim: str) -> tuple[Encoding, list[str]]:
    """The encoding and, unless it is the one asked for, a note on how to get it again."""
    given, used = asked.settings.options, chosen.request.settings.options
    changes = [f"{n}={used[n]!r}" for n in ("prep", "adder", "max_qubits") if used[n] != given[n]]
    if not changes and chosen.request.method == asked.method:
        return chosen.encoding, []
    options = ", ".join([f"method={chosen.encoding.method!r}", *changes])
    return chosen.encoding, [f"The encoding was chosen for {aim}, not for its T count: {options}."]


def for_simulation(matrix: Matrix, limit: int, **options: Any) -> tuple[Encoding, list[str]]:
    """An encoding for a state vector of at most `limit` qubits, and notes on the choice."""
    asked = _request(matrix, **options)
    objective = FewQubits(min(limit, matrix.qubits + _FEW_QUBITS))
    return _with_note(search([asked], objective), asked, "few qubits")


def for_device(matrix: Matrix, limit: int, **options: Any) -> tuple[Encoding, list[str]]:
    """An encoding for a device of `limit` qubits, and notes on the choice."""
    asked = _request(matrix, **options)
    try_all = asked.method == "best" and matrix.qubits <= _MAX_QUBITS_FOR_ALL_METHODS
    methods = method_names() if try_all else [asked.method]
    try:
        chosen = search((_by_rotations(asked.evolve(m)) for m in methods), TwoQubitGates(limit))
    except NotApplicable:
        return asked.encode(), []
    return _with_note(chosen, asked, "few two-qubit gates")
