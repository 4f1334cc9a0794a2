import attrs
import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebinterpolate, chebval
from qualtran.bloqs.block_encoding import BlockEncoding, Product
from scipy.linalg import expm

import sth_qualtran as sq
from sth_qualtran.algorithms.qsp import OneSidedQsp, Qsp, cheapest_qsp
from sth_qualtran.polynomials.amplification import REACH, amplifier
from sth_qualtran.polynomials.decay import decay
from sth_qualtran.polynomials.filters import inverse
from sth_qualtran.polynomials.polynomial import HEADROOM, chebyshev_series
from sth_qualtran.recording.cost_model import BEVERLAND
from tests.algorithms.states import block_of
from tests.circuits import assert_close, assert_honest_counts, matrix_on, padded, with_control

HOP = 0.6 - 0.3j
CHAIN = sq.Toeplitz({-1: np.conj(HOP), 0: 0.4, 1: HOP}, 3)
DENSE = 0.4 * np.eye(3) + HOP * np.eye(3, k=1) + np.conj(HOP) * np.eye(3, k=-1)
MIXED = [0.1, -0.3, 0.25, 0.15, -0.1]


def applied(coefficients, hermitian):
    values, vectors = np.linalg.eigh(hermitian)
    return (vectors * chebval(values, coefficients)) @ vectors.conj().T


@pytest.mark.parametrize("method", ["shared-adder", "wan"])
@pytest.mark.parametrize("coefficients", [[-0.7], [0, 0.5], [0.3, 0, -0.6], MIXED])
def test_any_real_polynomial_in_every_form(coefficients, method):
    encoding = sq.block_encode(CHAIN, method, prep="rotations")
    circuit = Qsp(encoding, chebyshev_series(coefficients))
    wanted = applied(coefficients, padded(CHAIN, DENSE) / encoding.alpha)
    assert circuit.epsilon < 1e-8
    for form in (circuit, circuit.adjoint()):
        assert_close(block_of(form), wanted, 1e-11)
        assert_close(matrix_on(form.controlled(), ["ctrl", "system"]), with_control(wanted), 1e-11)


@pytest.mark.parametrize("degree", [0, 1, 2, 4])
def test_the_counts_made_without_phases_are_those_of_the_gates(degree):
    circuit = Qsp(sq.block_encode(CHAIN), chebyshev_series(MIXED[: degree + 1]))
    for form in (circuit, circuit.adjoint(), circuit.controlled(), circuit.adjoint().controlled()):
        assert_honest_counts(form)


def test_an_approximation_meets_its_function():
    encoding = sq.block_encode(CHAIN, prep="rotations")
    polynomial = chebyshev_series(chebinterpolate(lambda x: np.exp(x - 2), 8), 1e-8)
    values, vectors = np.linalg.eigh(padded(CHAIN, DENSE) / encoding.alpha)
    circuit = Qsp(encoding, polynomial)
    assert 1e-8 < circuit.epsilon < 2e-8
    assert_close(block_of(circuit), (vectors * np.exp(values - 2)) @ vectors.conj().T, 1e-8)


def test_the_amplifier_of_the_preamplified_scheme_fits_too():
    encoding = sq.block_encode(sq.OperatorSum({"X": 0.6, "Z": 0.8}), "pauli", prep="rotations")
    circuit = Qsp(encoding, amplifier(1.15, 1e-2))
    assert 1.15 / encoding.alpha < REACH
    wanted = 1.15 * np.array([[0.8, 0.6], [0.6, -0.8]]) / encoding.alpha
    assert_close(block_of(circuit), wanted, circuit.epsilon)


def test_qualtran_takes_it_as_a_block_encoding():
    encoding = sq.block_encode(sq.Laplacian(2), prep="rotations")
    circuit = Qsp(encoding, chebyshev_series(MIXED))
    assert isinstance(circuit, BlockEncoding)
    assert (circuit.alpha, circuit.system_bitsize, circuit.resource_bitsize) == (1, 1, 0)
    assert sq.estimate(circuit).flag_qubits == encoding.ancilla_bitsize + 2
    line = np.array([[2, -1], [-1, 2]]) / encoding.alpha
    found = matrix_on(Product((circuit, encoding)), ["system"])
    assert_close(found, applied(MIXED, line) @ line, 1e-11)


def test_a_steep_polynomial_magnifies_what_the_matrix_lost():
    # Near 1, T_12 has slope 144, far more than the 14 steps that it takes.
    steep = [0] * 12 + [0.9]
    read = attrs.evolve(sq.OperatorSum({"Z": 1}), dropped=1e-4)
    circuit = Qsp(sq.block_encode(read, error=1e-3), chebyshev_series(steep))
    missed = np.linalg.norm(block_of(circuit) - applied(steep, np.diag([1 - 1e-4, -1])), 2)
    assert 100 * 1e-4 < missed <= circuit.epsilon


def test_a_steep_polynomial_magnifies_rounded_weights():
    matrix = sq.OperatorSum({"I": 0.5, "Z": 0.5 - 1e-4, "X": 1e-4})
    encoding = sq.block_encode(matrix, "pauli", 1e-2)
    assert encoding.tally.rounding > 0
    circuit = Qsp(encoding, chebyshev_series([0] * 12 + [0.9]))
    assert circuit.epsilon >= 0.9 * 144 * encoding.tally.rounding


def test_a_matrix_that_is_not_hermitian_is_refused():
    with pytest.raises(sq.InputError, match="Hermitian part"):
        Qsp(sq.block_encode(sq.Toeplitz({1: 1}, 4)), chebyshev_series(MIXED))


@pytest.mark.parametrize("method", ["shared-adder", "wan"])
@pytest.mark.parametrize("tau", [1e-9, 0.4])
def test_one_sided_heat_in_every_form(tau, method):
    encoding = sq.block_encode(CHAIN, method, prep="rotations")
    circuit = OneSidedQsp(encoding, decay(tau, 1e-3))
    wanted = expm(-tau * (np.eye(4) + padded(CHAIN, DENSE) / encoding.alpha)) / HEADROOM
    assert circuit.epsilon < 1.01e-3
    for form in (circuit, circuit.adjoint()):
        assert_close(block_of(form), wanted, circuit.epsilon)
    found = matrix_on(circuit.controlled(), ["ctrl", "system"])
    assert_close(found, with_control(wanted), circuit.epsilon)
    for form in (circuit, circuit.controlled()):
        assert_honest_counts(form)


@pytest.mark.parametrize("least", [0.9, 0.2, 1e-4])
@pytest.mark.parametrize("share", [-0.1, 0, 0.5, 0.999])
def test_an_aligned_polynomial_has_coefficients_that_sum_below_one(least, share):
    for polynomial in (inverse(least, 1e-6, floor=share * least), decay(1 / least, 1e-6)):
        assert polynomial.is_aligned
        assert np.abs(polynomial.chebyshev()).sum() < 1 / HEADROOM + 1e-6


def test_the_one_sided_circuit_is_taken_only_where_it_is_cheaper():
    plain = sq.block_encode(sq.Laplacian(1024))
    rotating = sq.block_encode(sq.Diagonal([0.1, 0.9, -0.4, 0.7, 0.2, -0.3, 1, 0.6]), max_qubits=5)
    heat = decay(1e3, 1e-6)
    assert type(cheapest_qsp(plain, heat, BEVERLAND)) is OneSidedQsp
    assert type(cheapest_qsp(plain, chebyshev_series(MIXED), BEVERLAND)) is Qsp
    for encoding in (plain, rotating):
        forms = (
            cheapest_qsp(encoding, heat, BEVERLAND),
            Qsp(encoding, heat),
            OneSidedQsp(encoding, heat),
        )
        chosen, *others = (sq.estimate(form).t_count for form in forms)
        assert chosen == min(others)
