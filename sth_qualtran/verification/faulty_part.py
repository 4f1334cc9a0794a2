"""Where in a wrong circuit the fault lies.

A part can be blamed only if it says what it should do: a classical action, a summand's or a
factor's matrix, or the odds of a coin.
"""

import math
import random
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import takewhile
from operator import is_not

import numpy as np
from qualtran import Bloq

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.errors import InputError
from sth_qualtran.gates.preparation.alias_sampling import BiasedCoin
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Gadget
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.gadget import unwrapped
from sth_qualtran.simulators.block_diagrams import BlockDiagrams
from sth_qualtran.simulators.faults import CircuitFault, DirtyQubit
from sth_qualtran.simulators.sparse import run
from sth_qualtran.verification.check import Check, Subject
from sth_qualtran.verification.claim import Claim, Evidence, WrongBlock, in_full
from sth_qualtran.verification.proof import STEPS, proof

_MAX_TESTED_GATES = 200_000
_SAMPLES = 64


class Parts(Check):
    """Without a proof, each small part is held to its word, on more inputs than columns reach."""

    def applies(self, subject: Subject) -> bool:
        return not subject.is_settled("block")

    def run(self, subject: Subject) -> Iterator[Evidence]:
        if part := next(_untrue_parts(subject), None):
            raise CircuitFault(f"the gates of {part} do not do what that part declares")
        yield from ()


def located(fault: CircuitFault, subject: Subject) -> str:
    """The fault's message, with the part that causes it if that can be told."""
    flat = subject.flat
    if isinstance(fault, DirtyQubit):
        clauses = [str(fault), *_inside(flat.parts_at(fault.position))]
        if fault.ones is not None:
            bits = "".join(str(int(qubit in fault.ones)) for qubit in flat.inputs["system"])
            flags = " and some value of the flags" * (len(flat.inputs) > 1)
            clauses.append(f"for system = {in_full(int(bits, 2))}{flags}")
        return ", ".join(clauses)
    if isinstance(fault, WrongBlock) and (part := next(_faulty_parts(subject), None)):
        return f"{fault}; the smallest faulty part is {part}"
    return str(fault)


def _inside(parts: list[Bloq]) -> list[str]:
    return [f"in {' > '.join(map(str, parts))}"] if parts else []


def _faulty_parts(subject: Subject) -> Iterator[str]:
    yield from _untrue_parts(subject)
    if isinstance(encoding := subject.encoding, Encoding):
        yield from _faulty_blocks(encoding.block, encoding.matrix, subject.tolerance)


def _untrue_parts(subject: Subject) -> Iterator[str]:
    """Those that differ from their classical action or their odds, the smallest first."""
    flat, budget, tested = subject.flat, _MAX_TESTED_GATES, set()
    for call, start, stop in sorted(flat.calls, key=lambda call: call.stop - call.start):
        part = unwrapped(call)
        if id(part) not in tested and (budget := budget - (stop - start)) > 0:
            tested.add(id(part))
            if _breaks_its_word(part, subject):
                outer = takewhile(partial(is_not, call), flat.parts_at(start))
                yield ", ".join([str(part), *_inside(list(outer))])


def _breaks_its_word(part: Bloq, subject: Subject) -> bool:
    try:
        if isinstance(part, BiasedCoin):
            return _has_wrong_odds(part, subject.tolerance)
        if isinstance(part, Gadget) and type(part).on_classical_vals is not Bloq.on_classical_vals:
            return _differs_from_classical_action(part, subject)
    except (InputError, NotImplementedError):
        return False
    except CircuitFault:
        return True
    return False


def _differs_from_classical_action(part: Gadget, subject: Subject) -> bool:
    flat = flatten(part)
    inputs = {name: _values(len(qubits), subject.rng) for name, qubits in flat.inputs.items()}
    wanted = []
    for values in zip(*inputs.values()):
        results = part.on_classical_vals(**dict(zip(inputs, values)))
        wanted.append(tuple(int(results[name]) for name in flat.outputs))
    state = run(flat, inputs, (), subject.claim.leak)
    state.expand(list(state.vectors))
    outcomes = zip(*(state.values(qubits) for qubits in flat.outputs.values()))
    kept = [outcome == wanted[i] for i, outcome in zip(state.inputs, outcomes)]
    amplitudes = np.bincount(state.inputs, kept * np.abs(state.amplitudes), _SAMPLES)
    return bool(amplitudes.min() < 0.9 - subject.tolerance)


def _values(bits: int, rng: random.Random) -> list[int]:
    """Random numbers, most of which end in a long run of ones or of zeros, for the carries."""
    runs = [(1 << rng.randint(0, bits)) - 1 for _ in range(_SAMPLES)]
    return [rng.getrandbits(bits) & ~run | run * rng.getrandbits(1) for run in runs]


def _has_wrong_odds(coin: BiasedCoin, tolerance: float) -> bool:
    flat = flatten(coin)
    operand = flat.inputs.get("operand", [])
    simulator = BlockDiagrams(flat, ["operand"] * bool(operand))
    for ones in ([], range(len(operand)), *([i] for i in range(len(operand)))):
        bits = [i for i, source in enumerate(coin.sources) if source in ones]
        wanted = math.fsum(math.ldexp(1, i - len(coin.sources)) for i in bits)
        found = simulator.probability([operand[i] for i in ones], flat.outputs["out"][0], STEPS)
        if abs(found - wanted) > tolerance:
            return True
    return False


def _faulty_blocks(block: Block, matrix: Matrix, allowed: float) -> Iterator[str]:
    """The summands and factors that alone put the whole off by more than is allowed."""
    if len(block.part_blocks) == len(matrix.parts):
        for (share, inner), part in zip(block.part_blocks, matrix.parts):
            try:
                with suppress(InputError):
                    proof(Claim(flatten(inner), part, inner.alpha, allowed / (share or 1e-300)))
            except CircuitFault:
                yield from _faulty_blocks(inner, part, allowed / share)
                yield f"{inner}, for the {part}"
