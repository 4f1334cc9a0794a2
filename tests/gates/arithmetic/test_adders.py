import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.costs.depth import depth
from sth_qualtran.gates import Comparator
from sth_qualtran.gates.arithmetic.adders import (
    Add,
    ModularAdder,
    SignedAdder,
    distinct_wires,
)
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.settings import ADDERS, Settings
from sth_qualtran.simulators.sparse import run
from tests.circuits import assert_unitary


@pytest.mark.parametrize("adder", ADDERS)
@pytest.mark.parametrize("qubits", [1, 2, 3, 4])
def test_every_constant(qubits, adder):
    size = 2**qubits
    for amount in range(size):
        assert_unitary(ModularAdder(qubits, amount, adder), np.roll(np.eye(size), amount, axis=0))


@given(st.integers(1, 3), st.integers(-20, 20), st.sampled_from(ADDERS))
def test_signed_adder(qubits, amount, adder):
    size = 2**qubits
    step = np.eye(size, k=-1) - np.eye(size, k=size - 1)
    assert_unitary(SignedAdder(qubits, amount, adder), np.linalg.matrix_power(step, amount))


@pytest.mark.parametrize("qubits", [1, 2, 3, 4])
def test_every_bound(qubits):
    for bound in range(-1, 2**qubits + 2):
        images = [2 * x + (t ^ (x < bound)) for x in range(2**qubits) for t in (0, 1)]
        assert_unitary(Comparator(qubits, bound), np.eye(len(images))[:, images])


def assert_adds(qubits, sources, settings):
    gate = Add(qubits, sources, settings)
    flat, width, rng = flatten(gate), gate.widths["operand"], random.Random(0)
    xs = [(1 << i) - 1 for i in range(qubits + 1)] * 2 + [
        rng.getrandbits(qubits) for _ in range(40)
    ]
    operands = [2**width - 1] * (qubits + 1) + [rng.getrandbits(width) for _ in range(qubits + 41)]
    state = run(flat, {"x": xs, "operand": operands})
    sums = []
    for x, operand in zip(xs, operands):
        carry, *bits = (0 if s is None else operand >> width - 1 - s & 1 for s in sources)
        sums.append((x + carry + sum(bit << i for i, bit in enumerate(bits))) % 2**qubits)
    assert state.values(flat.outputs["x"]) == sums
    assert state.values(flat.outputs["operand"]) == operands
    return flat.qubits - qubits - width


@settings(max_examples=150)
@given(
    st.integers(1, 24),
    st.lists(st.sampled_from([None, 0, 1, 2, 3]), min_size=1, max_size=8),
    st.sampled_from(["carry", "carry", "cascade", "lookahead"]),
    st.sampled_from([None, 1, 2, 3, 5, 9]),
)
def test_operands_with_repeated_and_missing_bits(qubits, bits, adder, work):
    _, sources = distinct_wires([*bits[:qubits], 0])
    used = assert_adds(qubits, sources, Settings(adder=adder, work=work))
    assert work is None or adder == "lookahead" or used <= work


@pytest.mark.parametrize(("work", "toffolis_per_bit"), [(None, 1), (24, 2), (1, 10)])
def test_fewer_work_qubits_cost_linearly_more(work, toffolis_per_bit):
    assert assert_adds(256, (0,), Settings(work=work)) <= (work or 255)
    assert Add(256, (0,), Settings(work=work)).tally.toffolis <= toffolis_per_bit * 256


def test_lookahead_has_logarithmic_depth():
    depths = [depth(ModularAdder(qubits, 5, "lookahead")) for qubits in (64, 256, 1024)]
    assert depths[2] - depths[1] <= depths[1] - depths[0] <= 24
    assert depths[2] < depth(ModularAdder(1024, 5)) / 10


def test_a_control_costs_one_and():
    adder = ModularAdder(200, np.int64(-1))
    assert (sq.estimate(adder).toffolis, sq.estimate(adder.controlled()).toffolis) == (198, 199)
    assert sq.estimate(ModularAdder(200, 0)).t_count == 0
