import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qualtran import CtrlSpec, QUInt
from scipy.stats import unitary_group

import sth_qualtran as sq
from sth_qualtran.costs.depth import depth
from sth_qualtran.gates import Comparator, ModularAdder
from sth_qualtran.gates.arithmetic.qft import ReversedFourier
from sth_qualtran.gates.ladders import GHZ, CnotLadder
from sth_qualtran.gates.multi_control import (
    MultiControlledGate,
    MultiControlledX,
    MultiControlledZ,
    Reflection,
)
from sth_qualtran.gates.preparation.rotation_tree import Prepare
from sth_qualtran.gates.preparation.uniform import Uniform
from sth_qualtran.recording import Repeat
from tests.circuits import assert_close, assert_honest_counts, assert_unitary, matrix_on
from tests.samples import LETTERS, dense_string

patterns = st.lists(st.integers(0, 1), min_size=1, max_size=4)


def on_pattern(pattern, gate):
    chosen = dense_string("".join("mn"[bit] for bit in pattern))
    return np.kron(chosen, gate) + np.kron(np.eye(len(chosen)) - chosen, np.eye(len(gate)))


@pytest.mark.parametrize("log_depth", [False, True])
@pytest.mark.parametrize("qubits", range(1, 8))
def test_ladder_takes_prefix_parities(qubits, log_depth):
    bits = np.indices((2,) * qubits).reshape(qubits, -1)
    images = np.ravel_multi_index(np.cumsum(bits, axis=0) % 2, (2,) * qubits)
    assert_unitary(CnotLadder(qubits, log_depth), np.eye(2**qubits)[:, images])
    last_only = np.arange(2**qubits) & ~1 | images & 1
    assert_unitary(CnotLadder(qubits, log_depth, last_only=True), np.eye(2**qubits)[:, last_only])


@pytest.mark.parametrize("log_depth", [False, True])
@pytest.mark.parametrize("qubits", range(1, 6))
def test_ghz(qubits, log_depth):
    wanted = (dense_string("X" * qubits) + dense_string("Z" + "I" * (qubits - 1))) / np.sqrt(2)
    assert np.flatnonzero(wanted[:, 0]).tolist() == [0, 2**qubits - 1]
    assert_unitary(GHZ(qubits, log_depth), wanted)
    rest = "I" * (qubits - 1)
    fan = dense_string("m" + rest) + dense_string("n" + "X" * (qubits - 1))
    assert_unitary(GHZ(qubits, log_depth, self_inverse=False), fan @ dense_string("H" + rest))


def test_depths_and_cheap_control():
    assert depth(CnotLadder(256)) == 255
    assert depth(CnotLadder(256, log_depth=True)) <= 15
    assert depth(GHZ(256, log_depth=True)) == 17
    assert sq.estimate(GHZ(64).controlled()).t_count == 2


@given(patterns)
def test_multi_controlled_z(pattern):
    assert_unitary(MultiControlledZ(pattern), on_pattern(pattern, -np.eye(1)))
    assert sq.estimate(MultiControlledZ(pattern)).toffolis == max(0, len(pattern) - 2)


@given(patterns, st.sampled_from([*"IXYZH", *range(5)]))
def test_multi_controlled_gate(pattern, which):
    gate = LETTERS[which] if which in LETTERS else unitary_group.rvs(2, random_state=which)
    assert_unitary(MultiControlledGate(pattern, gate), on_pattern(pattern, gate))


@pytest.mark.parametrize("controls", range(1, 8))
def test_multi_controlled_x_and_z_with_one_work_qubit(controls):
    pattern = tuple(i % 3 % 2 for i in range(controls))
    gate = MultiControlledX(pattern, work=1)
    assert_unitary(gate, on_pattern(pattern, LETTERS["X"]))
    phase = MultiControlledZ((*pattern, 0), work=1)
    assert_unitary(phase, on_pattern(pattern, -LETTERS["Z"]))
    for bloq in (gate, phase):
        assert bloq.tally.qubits <= controls + 2
        assert sq.estimate(bloq).qubits <= controls + 2 + (controls > 2)  # a 4-T Toffoli's qubit


@pytest.mark.parametrize("qubits", range(1, 5))
def test_reflection(qubits):
    assert_unitary(Reflection(qubits), 2 * dense_string("m" * qubits) - np.eye(2**qubits))


@pytest.mark.parametrize("qubits", range(1, 5))
def test_fourier_transform(qubits):
    size = 2**qubits
    reverse = [int(format(i, f"0{qubits}b")[::-1], 2) for i in range(size)]
    wanted = np.fft.ifft(np.eye(size), norm="ortho")[reverse]
    assert_unitary(ReversedFourier(qubits, 1e-12), wanted)


def test_fourier_transform_charges_what_it_leaves_out():
    rough, exact = ReversedFourier(8, 0.2), ReversedFourier(8, 1e-12)
    gap = np.linalg.norm(matrix_on(rough) - matrix_on(exact), 2)
    assert 0 < gap <= rough.tally.rounding <= 0.2


amplitudes = st.lists(
    st.sampled_from([0, 0, 1, -1, 0.3, -2.5, 1j, 0.4 - 0.7j, 1e-13]), min_size=1, max_size=17
).filter(any)


@given(amplitudes)
def test_prepare(values):
    prepare = Prepare(values)
    unitary = matrix_on(prepare)
    wanted = np.pad(values, (0, len(unitary) - len(values))) / np.linalg.norm(values)
    assert np.linalg.norm(unitary[:, 0] - wanted) <= prepare.tally.rounding + 1e-13
    assert prepare.error_reached <= 1e-10
    assert_unitary(prepare, unitary)


@pytest.mark.parametrize("count", [*range(1, 17), 23, 46, 63])
def test_uniform(count):
    gate = Uniform(6, count)
    unitary = matrix_on(gate)
    assert_close(unitary[:, :1], (np.arange(64) < count)[:, None] / np.sqrt(count))
    assert_unitary(gate, unitary)
    assert (sq.estimate(gate).t_count == 0) == (count.bit_count() == 1)


def test_any_control_spec():
    gate = Prepare([1, 2j])
    unitary = matrix_on(gate)
    assert_unitary(gate.controlled(CtrlSpec(cvs=[0, 1])), on_pattern([0, 1], unitary))
    assert_unitary(gate.controlled(CtrlSpec(QUInt(3), cvs=6)), on_pattern([1, 1, 0], unitary))


def test_repeat_is_counted_without_unrolling():
    gate = MultiControlledGate([1], unitary_group.rvs(2, random_state=0))
    assert_unitary(Repeat(gate, 11), np.linalg.matrix_power(matrix_on(gate), 11))
    assert sq.estimate(Repeat(gate, 10**9)).t_count == 10**9 * sq.estimate(gate).t_count


def test_an_angle_that_qualtran_takes_for_exact_is_still_priced():
    gate = MultiControlledGate([1], np.diag([1, np.exp(5e-13j)]))
    assert sq.estimate(gate).rotations > 0
    assert_honest_counts(gate)
    assert abs(matrix_on(gate)[3, 3].imag - 5e-13) < 1e-15


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: GHZ(0), "qubits must be at least 1"),
        (lambda: MultiControlledZ([2]), "pattern"),
        (lambda: MultiControlledGate([1], [[1, 1], [0, 1]]), "unitary"),
        (lambda: Prepare([0, 0]), "all zero"),
        (lambda: Prepare([np.nan]), "finite"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(sq.InputError, match=message):
        make()


@pytest.mark.parametrize("scale", [5e-324, 1e-200, 4e307])
def test_prepare_gives_the_same_state_at_any_scale(scale):
    amplitudes = np.array([1, 4 + 4j, -3, 1])
    found = matrix_on(Prepare([scale * a for a in amplitudes.tolist()]))[:, 0]
    assert np.linalg.norm(found - amplitudes / np.linalg.norm(amplitudes)) < 1e-10


@pytest.mark.parametrize(
    "gate", [ModularAdder(10_000, 1, "cascade"), Comparator(4000, 2**4000 // 3, work=1)], ids=str
)
def test_a_gate_too_long_to_record_is_refused(gate):
    with pytest.raises(sq.InputError, match="would take over 16,777,216 Toffolis"):
        sq.estimate(gate)
