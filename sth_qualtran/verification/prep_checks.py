"""Runs the wide parts of a PREP against the effects that stand in for them."""

from __future__ import annotations

import random
from collections.abc import Sequence

import attrs
import numpy as np
from qualtran import Bloq
from qualtran.bloqs.basic_gates import Hadamard

from sth_qualtran.gates.arithmetic.phase_gradient import Kickback
from sth_qualtran.gates.preparation.alias_sampling import BiasedCoin
from sth_qualtran.recording.flatten import FlatCircuit, flatten
from sth_qualtran.simulators.prep_models import CircuitFault, forward_of
from sth_qualtran.simulators.sparse import run

_SAMPLES_PER_BIT = 16


def check_apart(gate: Bloq, rng: random.Random) -> FlatCircuit:
    """Checks one wide part, or its adjoint, and returns its gates."""
    part, own = forward_of(gate), flatten(gate)
    assert isinstance(part, BiasedCoin | Kickback)
    width = part.widths["operand"]
    operands = [rng.getrandbits(width) for _ in range(_SAMPLES_PER_BIT * len(part.sources))]
    words = [
        sum((value >> width - 1 - s & 1) << i for i, s in enumerate(part.sources) if s is not None)
        for value in operands
    ]
    inputs = {"operand": operands} if width else {}
    if isinstance(part, Kickback):
        _check_kickback(own, inputs, [w if gate is part else -w for w in words], rng)
        return own
    results = _check_coin(flatten(part), inputs, words, rng)
    if gate is not part:
        _results(
            _without_hadamards(own, own.steps[::-1]), results, {n: results[n] for n in own.outputs}
        )
    return own


def _results(
    flat: FlatCircuit, inputs: dict[str, list[int]], wanted: dict[str, list[int]]
) -> dict[str, list[int]]:
    """Runs a classical circuit, and holds some of its registers to `wanted`."""
    state = run(flat, inputs)
    results = {name: state.values(qubits) for name, qubits in flat.outputs.items()}
    exact = not state.vectors and np.abs(state.amplitudes - 1).max() < 1e-12
    if not exact or any(results[name] != values for name, values in wanted.items()):
        raise CircuitFault("a part of PREP that was checked apart gives a wrong result")
    return results


def _without_hadamards(flat: FlatCircuit, from_edge: Sequence[tuple]) -> FlatCircuit:
    """The circuit without the Hadamards on its coins, which must come first in `from_edge`."""
    coins = flat.inputs["coins"]
    if set(from_edge[: len(coins)]) != {(Hadamard(), (coin,)) for coin in coins}:
        raise CircuitFault("the coins of an alias-sampling PREP are not uniform")
    rest = flat.steps[len(coins) :] if from_edge is flat.steps else flat.steps[: -len(coins)]
    return attrs.evolve(flat, steps=rest)


def _check_coin(
    flat: FlatCircuit, inputs: dict[str, list[int]], words: list[int], rng: random.Random
) -> dict[str, list[int]]:
    # Bit i decides where the highest 1 among the coins is at i: with probability 2^(i − bits).
    lengths = [i % (len(flat.inputs["coins"]) + 1) for i in range(len(words))]
    inputs = inputs | {"coins": [n and 1 << n - 1 | rng.getrandbits(n - 1) for n in lengths]}
    heads = [n and word >> n - 1 & 1 for n, word in zip(lengths, words)]
    return _results(_without_hadamards(flat, flat.steps), inputs, inputs | {"out": heads})


def _check_kickback(
    flat: FlatCircuit, inputs: dict[str, list[int]], words: list[int], rng: random.Random
) -> None:
    bits = len(flat.inputs["gradient"])
    signs = [rng.getrandbits(1) if "sign" in flat.inputs else 0 for _ in words]
    # Starting just short of a power of two makes the carry run all the way to it.
    starts = [
        (rng.getrandbits(bits) if i % 2 else (1 << i % bits) - word) % (1 << bits)
        for i, word in enumerate(words)
    ]
    inputs = inputs | ({"sign": signs} if "sign" in flat.inputs else {})
    sums = [(g + (-w if s else w)) % (1 << bits) for g, w, s in zip(starts, words, signs)]
    _results(flat, inputs | {"gradient": starts}, inputs | {"gradient": sums})
