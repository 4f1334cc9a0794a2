"""One phase gradient for a whole circuit, and the Fourier transform that adds to it."""

import attrs
import numpy as np
import pytest
import scipy.linalg

import sth_qualtran as sq
from sth_qualtran.gates.arithmetic.phase_gradient import kick_back
from sth_qualtran.gates.arithmetic.qft import ReversedFourier
from sth_qualtran.recording import Gadget, Repeat
from tests.circuits import assert_close, assert_honest_counts, assert_unitary, matrix_on


@attrs.frozen
class Turned(Gadget):
    """The phase x / 2^bits of a turn."""

    bits: int
    widths = {"x": 2}

    def build(self, c, x):
        kick_back(c, [*x[::-1], *[None] * (self.bits - 2)], [])


@attrs.frozen
class Nested(Gadget):
    widths = {"x": 2}

    def build(self, c, x):
        c.call(Repeat(Turned(5), 7), x)
        c.call(Turned(4).adjoint(), x)
        kick_back(c, [x[1], None, None], x[:1])


def test_parts_of_any_width_share_one_preparation():
    x = np.arange(4)
    turns = 7 * x / 32 - x / 16 + np.array([0, 1, 0, -1]) / 8
    assert_unitary(Nested(), np.diag(np.exp(2j * np.pi * turns)))
    for form in (Nested(), Nested().adjoint(), Nested().controlled(), Repeat(Nested(), 10**9)):
        assert form.tally.count(None) == Turned(5).tally.count(None) == 4
        assert not form.borrowing.tally.count(None)


def test_a_part_of_a_decomposition_can_be_controlled():
    (part,) = {bloq for bloq in Nested().bloq_counts() if "^7" in str(bloq)}
    whole = matrix_on(part)
    assert_unitary(part, whole)
    assert not np.allclose(whole, np.eye(len(whole)))


@pytest.mark.parametrize("qubits", [1, 2, 3, 4])
def test_the_transform_by_additions(qubits):
    reversal = [int(format(row, f"0{qubits}b")[::-1], 2) for row in range(1 << qubits)]
    wanted = scipy.linalg.dft(1 << qubits, "sqrtn").conj()[reversal]
    assert_unitary(ReversedFourier(qubits, 0.0, by_gradient=True), wanted)


@pytest.mark.parametrize("tolerance", [0.2, 1.0])
def test_the_phases_that_it_omits_are_charged(tolerance):
    rough = ReversedFourier(6, tolerance, by_gradient=True)
    assert 0 < rough.tally.rounding <= tolerance
    assert_close(matrix_on(rough), matrix_on(ReversedFourier(6, 0.0)), rough.tally.rounding)


def test_a_query_and_a_whole_task_prepare_it_once():
    vector = np.random.default_rng(0).normal(size=256)
    matrix = sq.OuterProduct(vector, vector[::-1])
    encoding = sq.block_encode(matrix)
    evolution = sq.evolve(sq.OuterProduct(vector, vector), 0.005, 1e-6, "qsp")
    for circuit in (encoding, evolution):
        made = circuit.open_tally.count(None) - circuit.borrowing.open_tally.count(None)
        assert 0 < made <= 2 * circuit.tally.gradient_bits
        assert_honest_counts(circuit)
    assert sq.estimate(encoding).t_count < 6000
