"""The encodings worth pricing for an algorithm that repeats a walk."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import attrs

from sth_qualtran.algorithms.hamiltonians import as_described, without_identity
from sth_qualtran.algorithms.walk import made_self_inverse
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.block_encode import Options, encode, method_names
from sth_qualtran.encodings.contest import Search
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.errors import NotApplicable, one_of
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.settings import Style

Algorithm = TypeVar("Algorithm", bound=Gadget)
# A circuit with fewer flags is far easier to simulate, and wins if it is this close in T gates.
_NEAR_TIE = 1.03
_FEW_FLAGS = 8
_LEAST_EXTRA = 2


class Shifted(NamedTuple):
    """The matrix is shift·1 plus what `encoding` holds."""

    shift: float
    encoding: Encoding


def checked_options(encoding: str, options: Mapping[str, Any]) -> Options:
    """The keyword options of `block_encode`, passed on by a query."""
    one_of(encoding, "encoding", ["best", *method_names()])
    for name in options:
        one_of(name, "option", attrs.fields_dict(Options))
    return Options(**options)


def cheapest_algorithm(
    matrix: Matrix,
    method: str,
    options: Options,
    allowed: Callable[[float], float],
    algorithm: Callable[[Shifted], Algorithm],
) -> Algorithm:
    """The algorithm on the encoding that makes it cheapest, with or without a shift.

    Args:
        matrix: A Hermitian matrix; its `deviation` is the algorithm's to charge.
        method: The encoding's method, or "best".
        options: The encoding's options; `max_qubits` limits the whole algorithm.
        allowed: The error that one step of the walk may have, given alpha.
        algorithm: Builds the circuit.
    """
    if options.max_qubits is not None and options.max_qubits < matrix.qubits + _LEAST_EXTRA:
        raise NotApplicable(
            f"The system alone takes {matrix.qubits:,} qubits and the algorithm {_LEAST_EXTRA} or "
            f"more, over max_qubits={options.max_qubits}; raise max_qubits."
        )
    whole = as_described(matrix)
    shift, rest = without_identity(whole)
    splits = [(shift, rest), (0.0, whole)] if shift and rest is not None else [(0.0, whole)]
    found, refusal = [], None
    for shift, part in splits:
        try:
            for encoding in _encodings(part, method, options, allowed):
                found.append(_fitted(Shifted(shift, encoding), options, allowed, algorithm))
        except NotApplicable as reason:
            refusal = reason
    if not found:
        assert refusal is not None
        raise refusal
    costs = [circuit.tally.t_count(options.rotation_pricing) for circuit in found]
    near = [pair for pair in zip(costs, found) if pair[0] <= _NEAR_TIE * min(costs)]
    return min(near, key=lambda pair: (max(pair[1].widths["ancilla"], _FEW_FLAGS), pair[0]))[1]


def _fitted(
    base: Shifted,
    options: Options,
    allowed: Callable[[float], float],
    algorithm: Callable[[Shifted], Algorithm],
) -> Algorithm:
    """The algorithm, with its encoding made narrower if the whole is over the limit on qubits."""
    circuit, limit, wide = algorithm(base), options.max_qubits, base.encoding
    if limit is None or (needed := circuit.tally.qubits) <= limit:
        return circuit
    if (left := limit - needed + wide.tally.qubits) >= wide.system_bitsize:
        with suppress(NotApplicable):
            narrow = attrs.evolve(options, max_qubits=left, variant=wide.variant)
            encoding = _within(wide.matrix, wide.method, narrow, allowed)
            circuit = algorithm(Shifted(base.shift, encoding))
            if circuit.tally.qubits <= limit:
                return circuit
    raise NotApplicable(
        f"The whole circuit needs {needed:,} qubits and cannot be cut to max_qubits={limit}; "
        "raise max_qubits."
    )


class _WalkSearch(Search):
    """Prices an encoding that is not self-inverse at the two copies that a walk needs."""

    def offers(self, name: str, style: Style) -> Iterator[Block]:
        return map(made_self_inverse, super().offers(name, style))


def _encodings(
    matrix: Matrix, method: str, options: Options, allowed: Callable[[float], float]
) -> Iterator[Encoding]:
    first = _within(matrix, method, options, allowed)
    yield first
    others = []
    if options.prep == "best" and first.ancilla_bitsize > _FEW_FLAGS:
        others.append((method, attrs.evolve(options, prep="rotations")))
    if not first.self_inverse and options.variant is None:
        search = _WalkSearch(matrix, 2 * first.error, options.rotation_pricing, options.max_qubits)
        style = Style(first.error / 2, options.adder, options.prep)
        search.run(method_names() if method == "best" else [method], style)
        if (best := search.best) and (best.method, best.variant) != (first.method, first.variant):
            others.append((best.method, attrs.evolve(options, variant=best.variant)))
    for name, changed in others:
        with suppress(NotApplicable):
            yield _within(matrix, name, changed, allowed)


def _within(
    matrix: Matrix, method: str, options: Options, allowed: Callable[[float], float]
) -> Encoding:
    """The error allowed depends on alpha, which is known only once there is an encoding."""
    error = allowed(matrix.norm_bounds()[1])
    while True:
        encoding = encode(matrix, method, error, options)
        limit = allowed(encoding.alpha)
        if made_self_inverse(encoding.block).tally.rounding <= limit:
            return encoding
        error = min(error, limit) / 2
