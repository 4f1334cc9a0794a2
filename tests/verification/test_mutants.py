"""Circuits with one gate dropped, repeated, retargeted or flipped: none that is wrong may pass."""

import random
from collections import Counter
from pathlib import Path

import attrs
import numpy as np
from qualtran import Side
from qualtran.bloqs.mcmt import And

import sth_qualtran as sq
from sth_qualtran.recording.flatten import flatten, signature_sides
from sth_qualtran.simulators.dense import apply_block
from sth_qualtran.simulators.faults import CircuitFault
from sth_qualtran.simulators.small_blocks import by_sparse_states
from sth_qualtran.verification import columns
from sth_qualtran.verification.claim import Claim, WrongBlock
from sth_qualtran.verification.proof import proof
from tests.circuits import padded
from tests.samples import workload

MUTANTS_EACH = 60
ENCODINGS = [
    (workload("W2", 8), "shared-adder", {}),
    (workload("W3", 8), "camps", {}),
    (workload("W3", 4), "sth", {"prep": "rotations"}),
    (workload("W4", 8), "sunderhauf", {}),
    (workload("W4", 8), "shared-adder", {"prep": "alias", "error": 0.1}),
    (sq.Hankel({2: 1, 5: -0.5j}, 6), "sth-adder", {}),
    (sq.Laplacian((3, 4), boundary=("neumann", "periodic")), "shared-adder", {}),
    (sq.OperatorSum({"XY+": 1, "nHZ": 0.5j, "-IZ": -0.3}), "sth", {}),
    (workload("W2", 512), "shared-adder", {}),
    (sq.Toeplitz({1: 1, 0: 2, -3: 0.5}, 4), "wan-tuned", {}),
]


def mutated(flat, rng):
    """A circuit that differs in one gate, and still makes and frees each work qubit once."""
    while True:
        position = rng.randrange(len(flat.steps))
        (gate, on), kind = flat.steps[position], rng.choice(["drop", "repeat", "retarget", "flip"])
        sides = signature_sides(gate.signature)
        kept = [i for i, side in enumerate(sides) if side == Side.THRU]
        others = sorted(live_qubits(flat, position) - set(on))
        if kind in ("drop", "repeat") and len(kept) == len(on):
            new = [(gate, on)] * 2 * (kind == "repeat")
        elif kind == "retarget" and kept and others:
            moved = rng.choice(kept)
            new = [(gate, (*on[:moved], rng.choice(others), *on[moved + 1 :]))]
        elif kind == "flip" and isinstance(gate, And):
            new = [(attrs.evolve(gate, cv1=1 - gate.cv1), on)]
        elif kind == "flip" and len(kept) == len(on) and (len(on) > 1 or gate.adjoint() != gate):
            new = [(gate.adjoint(), on[::-1])]
        else:
            continue
        return attrs.evolve(flat, steps=[*flat.steps[:position], *new, *flat.steps[position + 1 :]])


def live_qubits(flat, position):
    live = {qubit for register in flat.inputs.values() for qubit in register}
    for gate, on in flat.steps[:position]:
        sides = signature_sides(gate.signature)
        live ^= {qubit for qubit, side in zip(on, sides) if side != Side.THRU}
    return live


def is_changed(flat, wanted, allowed):
    """By Cirq if it is small enough. Otherwise by sparse states, where a dirty qubit counts too."""
    try:
        if flat.qubits <= 11:
            block = apply_block(flat, ["system"], np.eye(len(wanted)))
        else:
            block = by_sparse_states(flat, ["system"])
    except CircuitFault:
        return True
    return np.linalg.norm(block - wanted, 2) > allowed


def test_every_mutant_that_changes_the_block_is_caught():
    rng, counts = random.Random(0), Counter()
    for matrix, method, options in ENCODINGS:
        encoding = sq.block_encode(matrix, method, **options)
        flat, allowed = flatten(encoding), encoding.tally.rounding + 1e-12
        wanted = padded(matrix, matrix.to_array()) / encoding.alpha
        for _ in range(MUTANTS_EACH):
            mutant = mutated(flat, rng)
            changed = is_changed(mutant, wanted, allowed)
            counts["changed"] += changed
            claim = Claim(mutant, matrix, encoding.alpha, allowed)
            try:
                if len(proof(claim)) < 2:
                    columns.compared_columns(claim, rng)
            except CircuitFault as fault:
                assert changed or not isinstance(fault, WrongBlock)
                counts["only dirty"] += not changed
            else:
                assert not changed
                counts["harmless"] += 1
    page = " ".join((Path(__file__).parents[2] / "docs" / "verification.md").read_text().split())
    assert (
        f"Of {counts.total()} mutants, {counts['changed']} change the block, and all of those are "
        f"refuted. Another {counts['only dirty']} are refuted for a dirty work qubit alone, and "
        f"the other {counts['harmless']} pass"
    ) in page
