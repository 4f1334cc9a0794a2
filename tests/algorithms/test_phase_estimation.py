import attrs
import numpy as np
import pytest

import sth_qualtran as sq
from sth_qualtran.algorithms.phase_estimation import window_tail
from tests.algorithms.states import odds_of_first_register
from tests.circuits import assert_honest_counts
from tests.samples import line


@pytest.mark.parametrize(
    ("matrix", "dense", "precision", "error"),
    [
        (sq.Laplacian(3), [[2, -1, 0], [-1, 2, -1], [0, -1, 2]], 0.5, 0.05),
        (sq.Laplacian(2, boundary="neumann"), [[1, -1], [-1, 1]], 0.8, 1e-3),
        (sq.OperatorSum({"Y": 0.8, "n": -0.7}), [[0, -0.8j], [0.8j, -0.7]], 0.9, 1e-6),
        (sq.OperatorSum({"X": -2}), [[0, -2], [-2, 0]], 100, 0.01),
    ],
)
def test_a_simulation_reads_every_eigenvalue(matrix, dense, precision, error):
    circuit = sq.eigenvalue_circuit(matrix, precision, error)
    values, vectors = np.linalg.eigh(dense)
    odds = odds_of_first_register(circuit, vectors)
    read = np.array([circuit.eigenvalue(readout) for readout in range(len(odds))])
    assert odds.sum(axis=0) == pytest.approx(1)
    failures = (odds * (np.abs(read[:, None] - values) > precision)).sum(axis=0)
    assert failures.max() <= circuit.epsilon <= error
    assert_honest_counts(circuit)


@pytest.mark.parametrize(
    ("ends", "below"), [("dirichlet", 0.13), ("neumann", 0), ("neumann", 0.16)]
)
def test_a_promise_of_a_low_eigenvalue_saves_queries(ends, below):
    matrix, (values, vectors) = sq.Laplacian(8, boundary=ends), np.linalg.eigh(line(8, ends))
    circuit, is_low = (
        sq.eigenvalue_circuit(matrix, 0.08, 0.05, below=below),
        values <= below + 1e-12,
    )
    odds = odds_of_first_register(circuit, vectors[:, is_low])
    read = np.array([circuit.eigenvalue(readout) for readout in range(len(odds))])
    failures = (odds * (np.abs(read[:, None] - values[is_low]) > 0.08)).sum(axis=0)
    assert failures.max() <= circuit.epsilon <= 0.05
    assert circuit.queries < sq.eigenvalue_circuit(matrix, 0.08, 0.05).queries


def test_a_promise_below_the_spectrum_is_refused():
    with pytest.raises(sq.InputError, match=r"below is 0.1, but no eigenvalue.*under 0.1206"):
        sq.eigenvalue_circuit(sq.Laplacian(8), 0.01, below=0.1)


@pytest.mark.parametrize("half_power", [1, 2, 5])
@pytest.mark.parametrize("states", [16, 512])
def test_the_tail_bound_holds_at_every_phase_and_is_close(half_power, states):
    n = np.arange(states)
    window = np.sin(np.pi * n / states) ** (2 * half_power)
    window /= np.linalg.norm(window)
    for distance in half_power + np.array([0.01, 0.5, 1, 1.5, 2.3]):
        worst = 0.0
        for phase in np.linspace(0, 1, 101):
            odds = np.abs(np.fft.fft(window * np.exp(2j * np.pi * phase * n / states))) ** 2
            off = np.abs((n - phase + states / 2) % states - states / 2)
            worst = max(worst, odds[off > distance].sum() / states)
        bound = window_tail(half_power, distance)
        assert worst <= bound * (1 + 1e-9)
        assert states == 16 or bound < 30 * worst


def test_the_cost_grows_as_one_over_precision_and_slowly_with_certainty():
    grid = sq.Laplacian((1024,) * 3)
    base, finer, surer = (
        sq.eigenvalue_circuit(grid, precision, error)
        for precision, error in ((2**-20, 1e-2), (2**-30, 1e-2), (2**-20, 1e-12))
    )
    assert finer.queries == 1024 * base.queries
    assert base.queries < surer.queries <= 8 * base.queries
    step = sq.estimate(finer.walk).toffolis
    assert sq.estimate(finer).toffolis == pytest.approx(finer.queries * step, rel=1e-6)


def test_rounding_narrows_the_window():
    line = sq.Laplacian(8)
    exact, rounded = (
        sq.eigenvalue_circuit(m, 1e-3, 0.02) for m in (line, attrs.evolve(line, dropped=4.5e-5))
    )
    assert rounded.bits >= exact.bits + 3
    with pytest.raises(sq.InputError, match="rounded by"):
        sq.eigenvalue_circuit(attrs.evolve(line, dropped=1e-4), 1e-3, 0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((sq.Toeplitz({1: 1}, 4), 0.1), "Hermitian part"),
        ((sq.Laplacian(4), 0), "precision must be greater than 0"),
        ((sq.Laplacian(4), 1e-30), "larger precision"),
        ((sq.Laplacian(4), 0.1, 1.5), "less than 1"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(sq.InputError, match=message):
        sq.eigenvalue_circuit(*arguments)


def test_a_readout_must_fit():
    circuit = sq.eigenvalue_circuit(sq.Laplacian(4), 0.1)
    with pytest.raises(sq.InputError, match="below 2"):
        circuit.eigenvalue(1 << circuit.bits)
