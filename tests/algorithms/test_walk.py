import attrs
import cirq
import numpy as np
import pytest
import scipy.linalg
from qualtran import Bloq, BQUInt, QUInt, Register, Signature
from qualtran.bloqs.arithmetic import AddK
from qualtran.bloqs.basic_gates import Hadamard, Ry, TGate, XGate, ZGate
from qualtran.bloqs.block_encoding import (
    LCUBlockEncoding,
    LinearCombination,
    Product,
    SelectBlockEncoding,
    TensorProduct,
    Unitary,
)
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.phase_estimation import QubitizationQPE, RectangularWindowState, TextbookQPE
from qualtran.bloqs.state_preparation.prepare_base import PrepareOracle
from qualtran.resource_counting import QECGatesCost, get_cost_value

import sth_qualtran as sq
from tests.algorithms.states import block_of, odds_of_first_register
from tests.circuits import assert_close, assert_unitary, matrix_on, padded
from tests.samples import FAMILIES, LETTERS, dense_step, sample


def assert_chebyshev(step, block, error=1e-8):
    """The powers hold T_k(block), which fixes the eigenphases of everything that they reach."""
    values, vectors = np.linalg.eigh(block)
    for power in (0, 1, 2, 3, -2):
        wanted = np.polynomial.Chebyshev.basis(abs(power))(values)
        assert_close(block_of(step**power), (vectors * wanted) @ vectors.conj().T, error)


@pytest.mark.parametrize("family", FAMILIES)
def test_powers_are_chebyshev_polynomials(family):
    for size in (2, 6):
        matrix, dense = sample(family, size, seed=4, hermitian=True)
        encoding = sq.block_encode(matrix, prep="rotations")
        assert_chebyshev(sq.walk(encoding), padded(matrix, dense) / encoding.alpha)


@pytest.mark.parametrize("method", ["shared-adder", "sth", "wan"])
def test_eigenphases_are_arccosines(method):
    hop = (0.4 + 0.3j) * np.eye(4, k=1)
    dense = hop + hop.conj().T - 0.7 * np.eye(4)
    encoding = sq.block_encode(sq.Toeplitz({1: 0.4 + 0.3j, -1: 0.4 - 0.3j, 0: -0.7}, 4), method)
    step = sq.walk(encoding)
    assert step.copies == (1 if encoding.self_inverse else 2)
    unitary = matrix_on(step)
    phases, modes = scipy.linalg.schur(unitary, output="complex")
    for value, vector in zip(*map(np.transpose, np.linalg.eigh(dense))):
        weights = np.abs(modes.conj().T @ np.kron(vector, np.eye(len(unitary) // 4)[0])) ** 2
        for sign in (1, -1):
            wanted = np.exp(sign * 1j * np.arccos(value / encoding.alpha))
            assert weights[np.abs(phases.diagonal() - wanted) < 1e-8].sum() == pytest.approx(0.5)
    assert_unitary(step, unitary)


def test_a_self_inverse_encoding_is_used_once():
    encoding = sq.block_encode(sq.Laplacian(2**30))
    reflection = 4 * (encoding.ancilla_bitsize - 2)
    assert sq.estimate(sq.walk(encoding)).t_count == sq.estimate(encoding).t_count + reflection


def ring_of_adders(qubits):
    shifts = tuple(Unitary(AddK(QUInt(qubits), k % 2**qubits)) for k in (1, -1))
    return LinearCombination(shifts, (0.5, 0.5), lambd_bits=1)


def test_a_foreign_encoding_with_a_dirty_resource():
    encoding = LinearCombination((Unitary(XGate()), Unitary(ZGate())), (0.75, 0.25), lambd_bits=2)
    assert_chebyshev(sq.walk(encoding), 0.75 * LETTERS["X"] + 0.25 * LETTERS["Z"])


def test_a_foreign_encoding_that_is_not_self_inverse():
    step = sq.walk(ring_of_adders(2))
    assert step.copies == 2
    assert_chebyshev(step, (dense_step(1, 4, "periodic") + dense_step(-1, 4, "periodic")) / 2)
    assert sq.estimate(step.adjoint()).t_count == sq.estimate(step).t_count > 0


def test_a_small_foreign_involution_is_used_once():
    step = sq.walk(TensorProduct((Unitary(Hadamard()), Unitary(ZGate()))))
    assert (step.copies, step.notes) == (1, ())
    assert_unitary(step, np.kron(LETTERS["H"], LETTERS["Z"]))


def test_a_foreign_product_of_our_encodings():
    encoding = sq.block_encode(sq.Laplacian(4))
    line = (2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)) / encoding.alpha
    assert_chebyshev(sq.walk(Product((encoding, encoding))), line @ line)


def test_a_large_foreign_encoding_says_what_was_not_checked():
    encoding = TensorProduct((Unitary(XGate()),) * 16)
    assert (sq.walk(encoding).copies, sq.walk(encoding, self_inverse=True).copies) == (2, 1)
    assert "Hermitian part" in sq.estimate(sq.walk(encoding)).notes[0]


@attrs.frozen
class Weighted(PrepareOracle):
    selection_registers = (Register("selection", BQUInt(1, 2)),)
    l1_norm_of_coeffs = 1.0

    def build_composite_bloq(self, bb, selection):
        return {"selection": bb.add(Ry(1.0), q=selection)}


@pytest.mark.parametrize("family", [SelectBlockEncoding, LCUBlockEncoding])
def test_an_encoding_with_a_signal_state_and_other_register_names(family):
    select = SelectPauliLCU(1, 1, [cirq.DensePauliString(letter) for letter in "XZ"])
    block = np.cos(0.5) ** 2 * LETTERS["X"] + np.sin(0.5) ** 2 * LETTERS["Z"]
    assert_chebyshev(sq.walk(family(select=select, prepare=Weighted())), block)


@attrs.frozen
class Crossed(Bloq):
    """A swap by crossing its wires, and a CZ through an And: Qualtran can control neither."""

    signature = Signature.build(q=2)

    def build_composite_bloq(self, bb, q):
        pair, both = bb.add(And(), ctrl=bb.split(q))
        pair = bb.add(And().adjoint(), ctrl=pair, target=bb.add(ZGate(), q=both))
        return {"q": bb.join(pair[::-1])}


def test_a_control_is_added_where_qualtran_cannot():
    step = sq.walk(Unitary(Crossed()))
    assert_unitary(step, np.diag([1, 1, 1, -1])[[0, 2, 1, 3]])


def test_textbook_phase_estimation_reads_a_known_eigenvalue():
    # The plane wave of frequency 1 on a ring of 8 has the eigenvalue 2·cos(2π/8), and alpha is 2.
    step = sq.walk(sq.block_encode(sq.Circulant({1: 1, -1: 1}, 8), "shared-adder"))
    estimation = TextbookQPE(step, RectangularWindowState(3))
    wave = np.exp(2j * np.pi * np.arange(8) / 8) / np.sqrt(8)
    readouts = odds_of_first_register(estimation, wave[:, None])[:, 0]
    assert readouts == pytest.approx([0, 0.5, 0, 0, 0, 0, 0, 0.5], abs=1e-9)
    assert sq.estimate(estimation).toffolis >= 7 * sq.estimate(step).toffolis


def test_qualtrans_faulty_phase_estimation_is_refused():
    estimation = QubitizationQPE(
        sq.walk(sq.block_encode(sq.Laplacian(4))), RectangularWindowState(3)
    )
    for use in (estimation.decompose_bloq, lambda: get_cost_value(estimation, QECGatesCost())):
        with pytest.raises(sq.InputError, match="TextbookQPE"):
            use()


@pytest.mark.parametrize(
    ("encoding", "options", "message"),
    [
        (sq.Laplacian(4), {}, "block_encode"),
        (sq.block_encode(sq.Toeplitz({1: 1}, 4)), {}, "Hermitian part"),
        (Unitary(TGate()), {}, "Hermitian part"),
        (ring_of_adders(2), {"self_inverse": True}, "does not square"),
        (Unitary(XGate()), {"self_inverse": "yes"}, "True, False or None"),
    ],
)
def test_bad_input(encoding, options, message):
    with pytest.raises(sq.InputError, match=message):
        sq.walk(encoding, **options)
