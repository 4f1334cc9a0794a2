"""The encoding that suits a simulator or a device, where `best` suits a T count."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from sth_qualtran.devices.lowering import plain_cz_count
from sth_qualtran.encodings.block_encode import block_encode, method_names
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.errors import InputError, NotApplicable
from sth_qualtran.matrices.base import Matrix

# A state vector this narrow takes no noticeable time.
_COMFORTABLE_QUBITS = 16
# Listing the gates of a circuit this many times longer than another is not worth it.
_HOPELESS_RATIO = 4
_MAX_LISTED_GATES = 50_000
# Flags and work qubits that most encodings can be brought down to.
_FEW_QUBITS = 8
# Beyond this system little survives the noise, so trying every method is not worth the wait.
_MAX_QUBITS_FOR_ALL_METHODS = 8
# The Fourier adder needs no work qubit, but its length is quadratic.
_MAX_FOURIER_QUBITS = 24


def concrete(matrix: Matrix) -> Matrix:
    if matrix.is_symbolic:
        raise InputError(f"size is {matrix.size}, which has no gates to list; give a number.")
    return matrix


def _candidates(
    matrix: Matrix, methods: Sequence[str], options: dict[str, Any], limit: int
) -> Iterator[tuple[Encoding, list[str]]]:
    """Encodings, each with the options that were changed to get it. Those given are kept."""
    plain: dict[str, Any] = {"prep": "rotations"} if options.get("prep", "best") == "best" else {}
    narrower = []
    if options.get("adder", "carry") == "carry" and matrix.qubits <= _MAX_FOURIER_QUBITS:
        narrower.append(plain | {"adder": "fourier"})
    if options.get("max_qubits") is None:
        narrower.append(plain | {"max_qubits": limit})
    for method in methods:
        for change in (plain, *narrower):
            try:
                encoding = block_encode(matrix, **{**options, **change, "method": method})
            except NotApplicable:
                if change is plain:
                    break
                continue
            yield encoding, [f"{name}={value!r}" for name, value in change.items()]
            method = encoding.method
            if not encoding.signature.n_qubits() <= limit < encoding.tally.qubits:
                break


def _note(encoding: Encoding, changes: list[str], aim: str) -> str:
    chosen = ", ".join([f"method={encoding.method!r}", *changes])
    return f"The encoding was chosen for {aim}, not for its T count: {chosen}."


def for_simulation(matrix: Matrix, limit: int, **options: Any) -> tuple[Encoding, list[str]]:
    """The encoding asked for or, if that is wide, the narrowest found; and a note if it differs."""
    asked = block_encode(concrete(matrix), **options)
    if asked.tally.qubits <= _COMFORTABLE_QUBITS:
        return asked, []
    # Each qubit doubles the work, which soon outweighs the longer circuit of a narrow adder.
    methods = [options.get("method", "best")]
    others = list(_candidates(matrix, methods, options, _COMFORTABLE_QUBITS))
    if all(encoding.tally.qubits > _COMFORTABLE_QUBITS for encoding, _ in others):
        others += _candidates(matrix, methods, options, min(limit, matrix.qubits + _FEW_QUBITS))
    encoding, changes = min([(asked, []), *others], key=lambda pair: pair[0].tally.qubits)
    return encoding, [] if encoding is asked else [_note(encoding, changes, "few qubits")]


def for_device(matrix: Matrix, limit: int, **options: Any) -> tuple[Encoding, list[str]]:
    """Within `limit` qubits, the least alpha² × CZ count; if none fits, the narrowest.

    The post-selected signal falls as 1/alpha², and the noise grows with the CZ count.
    """
    method = options.get("method", "best")
    is_open = method == "best" and concrete(matrix).qubits <= _MAX_QUBITS_FOR_ALL_METHODS
    methods = method_names() if is_open else [method]
    found = list(_candidates(concrete(matrix), methods, options, limit))
    if not found:
        return block_encode(matrix, **options), []

    def gates(encoding: Encoding) -> int:
        return int(sum(encoding.tally.counts.values()))

    fitting = [pair for pair in found if pair[0].tally.qubits <= limit]
    fitting = fitting or [min(found, key=lambda pair: pair[0].tally.qubits)]
    rough = {id(e): e.alpha**2 * (gates(e) + 1) for e, _ in fitting}
    fitting.sort(key=lambda pair: rough[id(pair[0])])
    close = [
        pair
        for pair in fitting
        if rough[id(pair[0])] <= _HOPELESS_RATIO * min(rough.values())
        and gates(pair[0]) <= _MAX_LISTED_GATES
    ]
    if len(close) > 1:
        fitting = sorted(
            close,
            key=lambda pair: float(f"{pair[0].alpha ** 2 * (plain_cz_count(pair[0]) + 1):.9g}"),
        )
    encoding, changes = fitting[0]
    is_chosen = is_open or changes
    return encoding, [_note(encoding, changes, "few two-qubit gates")] if is_chosen else []
