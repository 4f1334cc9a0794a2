"""The check of the parts of PREP that a simulation replaces by their models."""

import random
from collections.abc import Iterator

import attrs
import numpy as np
from qualtran import Bloq
from qualtran.bloqs.basic_gates import Hadamard

from sth_qualtran.gates.arithmetic.phase_gradient import Kickback
from sth_qualtran.recording.flatten import FlatCircuit, flatten
from sth_qualtran.simulators.prep_models import undaggered
from sth_qualtran.simulators.product_states import CircuitFault
from sth_qualtran.simulators.sparse import run
from sth_qualtran.verification.check import Check, Evidence, Subject

_SAMPLES_PER_BIT = 16

# The value of each register in each sample.
Samples = dict[str, list[int]]


class ModelledParts(Check):
    """The gates of each `BiasedCoin` and `Kickback` do the arithmetic that its model assumes."""

    def applies(self, subject: Subject) -> bool:
        return bool(subject.modelled_parts)

    def run(self, subject: Subject) -> Iterator[Evidence]:
        for gate in subject.modelled_parts:
            part, rng = undaggered(gate), subject.rng
            width, count = part.widths["operand"], _SAMPLES_PER_BIT * len(part.sources)
            operands = [rng.getrandbits(width) for _ in range(count)]
            shifts = [(width - 1 - s, i) for i, s in enumerate(part.sources) if s is not None]
            numbers = [sum((value >> s & 1) << i for s, i in shifts) for value in operands]
            check = _check_kickback if isinstance(part, Kickback) else _check_coin
            check(gate, {"operand": operands} if width else {}, numbers, rng)
        description = (
            "PREP and SELECT apart: PREP's coins or phase gradient on sampled inputs, "
            "and the rest with their effect in their place"
        )
        yield Evidence("models", description, exhaustive=False)


def _check_coin(gate: Bloq, inputs: Samples, thresholds: list[int], rng: random.Random) -> None:
    """`out` is the threshold's bit at the highest 1 among the coins; the adjoint undoes that."""
    coin = undaggered(gate)
    # Bit i decides where the highest 1 among the coins is at i: with probability 2^(i − bits).
    lengths = [i % (len(coin.sources) + 1) for i in range(len(thresholds))]
    inputs = inputs | {"coins": [n and 1 << n - 1 | rng.getrandbits(n - 1) for n in lengths]}
    heads = [n and threshold >> n - 1 & 1 for n, threshold in zip(lengths, thresholds)]
    results = _run_classically(_without_hadamards(coin, 1), inputs, inputs | {"out": heads})
    if gate is not coin:
        _run_classically(_without_hadamards(gate, -1), results, inputs)


def _without_hadamards(gate: Bloq, direction: int) -> FlatCircuit:
    """The gates after the Hadamards on the coins; before them if `direction` is −1."""
    flat = flatten(gate)
    coins, steps = flat.inputs["coins"], flat.steps[::direction]
    if set(steps[: len(coins)]) != {(Hadamard(), (coin,)) for coin in coins}:
        raise CircuitFault("the coins of an alias-sampling PREP are not uniform")
    return attrs.evolve(flat, steps=steps[len(coins) :][::direction])


def _check_kickback(gate: Bloq, inputs: Samples, addends: list[int], rng: random.Random) -> None:
    """`gradient` gains the addend, or loses it where `sign` is 1; the adjoint does the reverse."""
    flat = flatten(gate)
    bits = len(flat.inputs["gradient"])
    addends = addends if isinstance(gate, Kickback) else [-addend for addend in addends]
    signs = [rng.getrandbits(1) if "sign" in flat.inputs else 0 for _ in addends]
    # Starting just short of a power of two makes the carry run all the way to it.
    starts = [
        (rng.getrandbits(bits) if i % 2 else (1 << i % bits) - addend) % (1 << bits)
        for i, addend in enumerate(addends)
    ]
    inputs = inputs | ({"sign": signs} if "sign" in flat.inputs else {})
    sums = [(g + (-a if s else a)) % (1 << bits) for g, a, s in zip(starts, addends, signs)]
    _run_classically(flat, inputs | {"gradient": starts}, inputs | {"gradient": sums})


def _run_classically(flat: FlatCircuit, inputs: Samples, wanted: Samples) -> Samples:
    """The outputs, which must be basis states with no phase, and agree with `wanted`."""
    state = run(flat, inputs)
    results = {name: state.values(qubits) for name, qubits in flat.outputs.items()}
    exact = not state.vectors and np.abs(state.amplitudes - 1).max() < 1e-12
    if not exact or any(results[name] != values for name, values in wanted.items()):
        raise CircuitFault("a part of PREP that was checked apart gives a wrong result")
    return results
