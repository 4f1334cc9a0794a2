"""The two parts of a PREP that put dozens of qubits in superposition.

A simulation replaces each by its effect, and `part_checks` runs its decomposition against that
effect on sampled inputs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from qualtran import Bloq

from sth_qualtran.gates.arithmetic.phase_gradient import Kickback
from sth_qualtran.gates.preparation.alias_sampling import BiasedCoin
from sth_qualtran.recording.gadget import Inverse
from sth_qualtran.recording.recorder import split
from sth_qualtran.simulators.product_states import Superposition

_MAX_SIMULATED_BITS = 5


class CircuitFault(Exception):
    """A circuit is wrong in a way that its block would not show."""


def forward_of(gate: Bloq) -> Bloq:
    return gate.gadget if isinstance(gate, Inverse) else gate


def is_wide(gate: Bloq) -> bool:
    part = forward_of(gate)
    return isinstance(part, BiasedCoin | Kickback) and len(part.sources) > _MAX_SIMULATED_BITS


def word_of(sources: Sequence[int | None], operand: Sequence[np.ndarray]) -> np.ndarray:
    """The number that `sources` picks from the operand's bits, as a fraction of its range."""
    fraction = np.zeros(1)
    for position, source in enumerate(sources):
        if source is not None:
            fraction = fraction + math.ldexp(1, position - len(sources)) * operand[source]
    return fraction


def apply_effect(state: Superposition, gate: Bloq, qubits: Sequence[int]) -> None:
    """A phase for a kickback. For a coin, one flag that is rotated to the same odds."""
    part = forward_of(gate)
    assert isinstance(part, BiasedCoin | Kickback)
    operand, *registers = split(qubits, *part.widths.values())
    sense = 1 if gate is part else -1
    if isinstance(part, Kickback):
        sign, gradient, _ = registers
        _require_gradient(state, gradient)
        state.expand(operand + sign)
        turns = sense * word_of(part.sources, [state.bits[qubit] for qubit in operand])
        turns = np.where(state.bits[sign[0]], -turns, turns) if sign else turns
        state.amplitudes *= np.exp(2j * np.pi * turns)
        return
    (coin, *_), (out, *_) = registers
    state.expand([*operand, coin, out])
    if gate is not part and (state.bits[out] != state.bits[coin]).any():
        raise CircuitFault("the coin of an alias-sampling PREP changed before it was undone")
    heads = word_of(part.sources, [state.bits[qubit] for qubit in operand])
    sine, cosine = sense * np.sqrt(heads), np.sqrt(1 - heads)
    was = state.bits[coin]
    turned = np.where(was, -sine, cosine), np.where(was, cosine, sine)
    state.vectors[coin] = np.stack(turned, axis=1).astype(complex)
    state.bits[[coin, out]] = False
    if gate is part:
        state.expand([coin])
        state.bits[out] = state.bits[coin]


def _require_gradient(state: Superposition, gradient: Sequence[int]) -> None:
    for i, qubit in enumerate(gradient):
        vectors = state.vectors.get(qubit)
        wanted = np.exp(-1j * math.ldexp(math.pi, -i))
        if vectors is None or np.abs(vectors[:, 1] - wanted * vectors[:, 0]).max(initial=0) > 1e-13:
            raise CircuitFault("the phase-gradient register does not hold the gradient state")
