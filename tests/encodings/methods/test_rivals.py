"""Every circuit that a rival offers, run against a matrix built in NumPy."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.encodings.contest import rank
from sth_qualtran.recording import Repeat
from sth_qualtran.recording.cost_model import COST_MODELS
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.settings import ADDERS
from sth_qualtran.simulators.sparse import run
from tests.circuits import assert_encodes
from tests.encodings.methods.cases import (
    CLAIMS,
    PAIRS,
    case,
    cornerless,
    dense_band,
    every_encoding,
    spiky,
)
from tests.samples import workload

PREAMP = "sunderhauf-preamp"
FAR_APART = sq.Sparse({(0, 9): 1, (0, 2**19): -0.3, (77, 9): -0.3, (0, 0): 1}, 2**20)
PLAIN_PAIRS = [pair for pair in PAIRS if pair[0] not in (PREAMP, "pauli")]


def assert_sound_bound(encoding):
    for cost_model in COST_MODELS.values():
        assert encoding.block.may_beat(rank(encoding, cost_model)[0] * (1 + 1e-9))


@pytest.mark.parametrize(("method", "family"), PLAIN_PAIRS)
def test_from_one_qubit_up(method, family):
    offered = 0
    for size, kind in [(1, "real"), (2, "complex"), (4, "whole"), (7, "complex"), (8, "real")]:
        matrix, dense = case(method, family, size, kind)
        for encoding in every_encoding(method, matrix):
            assert_encodes(encoding, dense)
            offered += 1
    assert offered >= 4


@pytest.mark.parametrize("family", CLAIMS["pauli"])
def test_pauli_takes_every_family(family):
    for size, kind in [(2, "complex"), (3, "real"), (4, "complex")]:
        matrix, dense = case("pauli", family, size, kind)
        encoding = sq.block_encode(matrix, "pauli")
        assert encoding.self_inverse or not np.array_equal(dense, dense.conj().T)
        assert_encodes(encoding, dense)
        assert_sound_bound(encoding)


@pytest.mark.parametrize("phase", [-1, 1j])
@pytest.mark.parametrize("family", CLAIMS[PREAMP])
def test_preamplified(family, phase):
    matrix, dense = spiky(family, 4, phase)
    encodings = every_encoding(PREAMP, matrix, 0.02, prep="rotations")
    assert encodings
    for encoding in encodings:
        assert_encodes(encoding, dense, forms=phase == 1j and not encoding.self_inverse)
        assert_sound_bound(encoding)


@pytest.mark.parametrize("family", ["tridiagonal", "pattern"])
def test_preamplified_by_a_phase_gradient(family):
    matrix, dense = spiky(family, 4, 1j)
    encoding = every_encoding(PREAMP, matrix, 0.1)[1]
    assert "phase gradient" in encoding.variant
    assert_encodes(encoding, dense, forms=family == "tridiagonal")
    assert_sound_bound(encoding)


@given(
    st.sampled_from(PLAIN_PAIRS),
    st.integers(2, 9),
    st.sampled_from(["real", "complex", "whole"]),
    st.sampled_from(ADDERS),
    st.sampled_from([None, 1, 2]),
    st.sampled_from([1e-3, 1e-10]),
    st.integers(0, 2**16),
)
@settings(max_examples=60)
def test_any_adder_work_limit_and_error(pair, size, kind, adder, work, error, seed):
    matrix, dense = case(*pair, size, kind, seed)
    for encoding in every_encoding(pair[0], matrix, error, adder=adder, work=work):
        assert_encodes(encoding, dense, forms=False)
        assert_sound_bound(encoding)


@pytest.mark.parametrize("method", ["sunderhauf", "sunderhauf-prep", "wan"])
@pytest.mark.parametrize(
    ("family", "ends"), [(sq.Toeplitz, "dirichlet"), (sq.Circulant, "periodic")]
)
@pytest.mark.parametrize("hermitian", [False, True])
def test_a_wide_band_with_a_gap(method, family, ends, hermitian):
    rng = np.random.default_rng(1)
    offsets = [k for k in range(-18 if hermitian else -7, 19) if abs(k) != 5]
    diagonals = dict(zip(offsets, rng.choice([1, -1, 2j], len(offsets))))
    if hermitian:
        diagonals |= {-k: np.conj(w) for k, w in diagonals.items() if k > 0} | {0: 1}
    for encoding in every_encoding(method, family(diagonals, 64)):
        assert_encodes(encoding, dense_band(diagonals, 64, ends), forms=False)


@pytest.mark.parametrize(
    ("diagonals", "size"),
    [
        ({-1: -0.3, 0: 0.5, 2: 0.2}, 32),
        ({-1: -0.3j, 0: 0.5, 2: 0.2}, 64),
        ({-1: -0.3, 0: 0.5, 2: 0.2}, 64),
        ({-1: -1, 0: 0.5, 1: -1}, 64),
        ({0: 1, 1: 3, 2: 1}, 64),
    ],
    ids=["merged", "merged, complex", "folded and merged", "folded, real", "folded, linear phase"],
)
def test_each_way_that_fourier_loads_its_table(diagonals, size):
    encoding = sq.block_encode(sq.Circulant(diagonals, size), "fourier", error=1e-6)
    assert_encodes(encoding, dense_band(diagonals, size, "periodic"), forms=size == 32)
    assert_sound_bound(encoding)


@pytest.mark.parametrize(
    ("method", "matrix"),
    [
        ("wan", sq.Hankel({0: 1, 2: -2, 4: 0.3, 6: 0.7}, 4)),
        ("wan-tuned", sq.Hankel({0: 1, 2: -2, 4: 0.3, 6: 0.7}, 4)),
        ("wan-tuned", sq.Toeplitz({0: -1, 1: 2j, -1: -2j, 2: 1 + 1j, -2: 1 - 1j}, 4)),
        ("camps", sq.Toeplitz({-1: 0.3, 0: -0.2, 1: 0.3}, 4)),
        ("camps", sq.BinaryTree(0.2, -0.3, 0.7, 4)),
        ("sunderhauf", sq.Toeplitz({-2: 1j, 0: -0.2, 2: -1j}, 3)),
        ("sunderhauf", sq.SymmetricTridiagonal([1, -2, 3, 4], [0.5, -1, 2])),
        ("sunderhauf", sq.BinaryTree(0.2, -0.3, 0.7, 4)),
        ("sunderhauf", sq.Laplacian((2, 4), spacing=(1, 0.7))),
        ("sunderhauf-prep", sq.Circulant({-1: 1j, 0: -0.2, 1: -1j}, 8)),
        ("sunderhauf-prep", sq.Checkerboard(1, -0.3, 8)),
        ("sunderhauf-prep", sq.BinaryTree(0.2, -0.3, 0.7, 8)),
        ("sunderhauf-prep", cornerless(1, -0.3, 8)),
        ("sunderhauf", sq.Sparse({(0, 3): 1j, (3, 0): -1j, (1, 1): 2, (0, 0): 2}, 5)),
        (PREAMP, sq.Circulant({-1: 0.5j, 0: -2, 1: -0.5j}, 4)),
        ("fourier", sq.Hankel({0: 1, 1: -1, 5: 0.3}, 4)),
        ("fourier", sq.Hankel({0: 1, 1: -1, 5: 0.3}, 16)),
        ("fourier", sq.AntiCirculant({0: -1, 1: -1, 5: 0.3}, 64)),
        ("fourier", sq.AntiCirculant({0: 1, 1: -3, 2: 1}, 64)),
        ("fourier", sq.AntiCirculant({1: 2, 2: 1, 3: -1}, 4)),
        ("fourier", sq.AntiCirculant({0: 1, 1: -2, 2: 1}, 64)),
        ("fourier", sq.Toeplitz({-1: 1j, 0: -0.2, 1: -1j}, 4)),
        ("pauli", sq.OperatorSum({"+n": 1j, "-n": -1j, "HZ": -0.4})),
    ],
    ids=str,
)
def test_the_whole_unitary_is_self_inverse(method, matrix):
    error = 0.02 if method == PREAMP else 1e-10
    encoding = every_encoding(method, matrix, error, prep="rotations")[0]
    assert encoding.self_inverse
    twice = flatten(Repeat(encoding, 2))
    count = 1 << encoding.system_bitsize + encoding.ancilla_bitsize
    states = np.random.default_rng(0).permutation(count)[: 16 if method == PREAMP else 256]
    system, flags = divmod(states, 1 << encoding.ancilla_bitsize)
    state = run(twice, {"system": system.tolist(), "ancilla": flags.tolist()})
    qubits = twice.outputs["system"] + twice.outputs["ancilla"]
    state.expand(qubits)
    returned = np.zeros(len(states), dtype=complex)
    np.add.at(
        returned, state.inputs, state.amplitudes * (state.values(qubits) == states[state.inputs])
    )
    assert np.abs(returned - 1).max() < 1e-12


@pytest.mark.parametrize(("method", "family"), PLAIN_PAIRS)
def test_verify_passes_every_family(method, family):
    matrix, _ = case(method, family, 16, "real", seed=1)
    assert sq.verify(sq.block_encode(matrix, method), matrix)


@pytest.mark.parametrize("family", CLAIMS[PREAMP])
def test_verify_passes_the_preamplified_scheme(family):
    matrix, _ = spiky(family, 8, 1)
    assert sq.verify(sq.block_encode(matrix, PREAMP, error=1e-4), matrix)


@pytest.mark.parametrize(
    ("method", "matrix"),
    [
        ("wan", workload("W4", 2**40)),
        ("wan", sq.Hankel({3: 1, 2**40: -2j}, 2**40 - 5)),
        ("wan-tuned", sq.Toeplitz({1: 1, 0: 2, 1 - 2**40: 0.5}, 2**40)),
        ("camps", workload("W2", 2**40)),
        ("camps", sq.BinaryTree(0.2, 0.3, 0.7, 2**40)),
        ("sunderhauf", sq.BinaryTree(0.2, 0.3, 0.7, 2**41)),
        ("sunderhauf", sq.Laplacian((2**20, 1000))),
        ("sunderhauf", sq.Checkerboard(1, -0.3, 2**30)),
        ("sunderhauf-prep", workload("W4", 2**40)),
        ("sunderhauf-prep", sq.BinaryTree(0.2, 0.3j, 0.7, 2**20)),
        ("sunderhauf-prep", sq.Laplacian((2**10, 2**10), spacing=(1, 0.7))),
        ("sunderhauf-prep", cornerless(1, -0.3, 2**20)),
        ("sunderhauf", cornerless(1, -0.3, 2**20)),
        ("sunderhauf", FAR_APART),
        ("sunderhauf-prep", FAR_APART),
        (PREAMP, workload("W1", 2**40)),
        ("fourier", workload("W3", 2**7)),
        ("pauli", sq.OperatorSum({"+" + "Z" * 40 + "-": 0.5, "n" + "I" * 41: 1})),
    ],
    ids=str,
)
def test_verify_passes_wide_registers(method, matrix):
    assert sq.verify(sq.block_encode(matrix, method), matrix)


@pytest.mark.parametrize("method", [m for m in CLAIMS if m != "camps"])
@pytest.mark.parametrize("shape", ["random", "ramp", "geometric", "two values"])
def test_bounds_hold_where_loading_dominates(method, shape):
    size = 32 if method in ("pauli", PREAMP) else 256
    offsets = np.arange(1 - size, size)
    values = {
        "random": np.random.default_rng(2).normal(size=len(offsets)),
        "ramp": np.cos((offsets + size) / size * 1.5),
        "geometric": 0.99 ** (offsets + size),
        "two values": np.where(offsets % 2, 1, 3),
    }[shape]
    matrix = sq.Toeplitz(dict(zip(offsets.tolist(), values)), size)
    for encoding in every_encoding(method, matrix, 1e-6):
        assert_sound_bound(encoding)
        assert not encoding.block.may_beat(rank(encoding, COST_MODELS["beverland"])[0] / 1000)


@pytest.mark.parametrize("method", ["wan", "camps", "sunderhauf", "sunderhauf-prep", PREAMP])
def test_formulas_in_the_exponent_hold_at_4096_qubits(method):
    exponent = sympy.Symbol("M")
    formula = sq.estimate(sq.block_encode(workload("W2", 2**exponent), method))
    counted = sq.estimate(sq.block_encode(workload("W2", 2**4096), method, variant=formula.variant))
    assert formula.qubits.subs(exponent, 4096) == counted.qubits
    assert formula.t_count.subs(exponent, 4096) == counted.t_count
