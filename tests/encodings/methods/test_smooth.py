"""Circuits for smooth values, run against NumPy."""

import pickle
from contextlib import suppress

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.simulators.block_diagrams import BlockDiagrams
from tests.circuits import assert_close, assert_encodes, by_diagrams

PIECES = "piecewise polynomial"


def diagonal(text, function, size):
    matrix = sq.Diagonal.from_formula(text, size, spacing=1 / size, start=0.1)
    return matrix, np.diag(function(0.1 + np.arange(size) * (1 / size)) + 0j)


def kernel(family, text, function, size):
    r, c = np.indices((size, size), dtype=float)
    short = (c - r + (size - 1) // 2) % size - (size - 1) // 2
    k = {"Toeplitz": c - r, "Circulant": short, "Hankel": r + c}[family]
    return getattr(sq, family).from_formula(text, size), function(k)


DIAGONALS = {
    "1e200*exp(-4*x)": lambda x: 1e200 * np.exp(-4 * x),
    "-1e-200*abs(x - 0.43)": lambda x: -1e-200 * abs(x - 0.43),
    "exp(3j*x**2)*x": lambda x: np.exp(3j * x**2) * x,
    "where(x < 0.6, -1, sqrt(x))": lambda x: np.where(x < 0.6, -1, np.sqrt(x)),
}


@pytest.mark.parametrize("size", [1, 2, 7, 32])
@pytest.mark.parametrize("text", DIAGONALS)
def test_a_diagonal_in_pieces(text, size):
    matrix, dense = diagonal(text, DIAGONALS[text], size)
    encoding = sq.block_encode(matrix, "shared-adder", 2e-3, variant=PIECES)
    assert encoding.alpha <= 1.15 * np.abs(dense).max()
    assert_encodes(encoding, dense, forms=size > 2)


@pytest.mark.parametrize(
    ("text", "function", "variant"),
    [
        ("x", lambda x: x, "polynomial"),
        ("(1 + 2j)*x**3 - x", lambda x: (1 + 2j) * x**3 - x, "polynomial"),
        ("-2", lambda x: -2 + 0 * x, "polynomial"),
        ("cos(7*x + 1) - 0.3", lambda x: np.cos(7 * x + 1) - 0.3, "waves"),
        ("sin(x)**2 + 2*exp(-5j*x)", lambda x: np.sin(x) ** 2 + 2 * np.exp(-5j * x), "waves"),
    ],
)
@pytest.mark.parametrize("size", [1, 5, 8])
def test_the_special_forms(text, function, variant, size):
    matrix, dense = diagonal(text, function, size)
    assert_encodes(
        sq.block_encode(matrix, "shared-adder", variant=variant, prep="rotations"), dense
    )


@pytest.mark.parametrize(
    ("text", "function", "variant"),
    [
        ("1/(3 + x + y**2)", lambda x, y: 1 / (3 + x + y**2), PIECES),
        ("exp(y)", lambda x, y: np.exp(y) + 0 * x, PIECES),
        ("x*y - y**2", lambda x, y: x * y - y**2, "polynomial"),
        ("sin(y)", lambda x, y: np.sin(y) + 0 * x, "waves"),
        ("exp(x - y) + 2j*y", lambda x, y: np.exp(x - y) + 2j * y, "parts"),
    ],
)
def test_a_diagonal_on_a_grid(text, function, variant):
    matrix = sq.Diagonal.from_formula(text, (8, 7), spacing=(0.1, 0.05), start=(0, -0.2))
    dense = np.diag(function(*np.ix_(0.1 * np.arange(8), 0.05 * np.arange(7) - 0.2)).ravel())
    assert_encodes(sq.block_encode(matrix, error=1e-2, variant=variant), dense, forms=False)


KERNELS = {
    "1/(1 + abs(k))": lambda k: 1 / (1 + abs(k)),
    "1e150*exp(-k/9)*(k > -3)": lambda k: 1e150 * np.exp(-k / 9) * (k > -3),
    "-1e-150/(9 + 1j*k)": lambda k: -1e-150 / (9 + 1j * k),
}


@pytest.mark.parametrize("size", [1, 2, 6, 16])
@pytest.mark.parametrize("text", KERNELS)
@pytest.mark.parametrize("family", ["Toeplitz", "Circulant", "Hankel"])
def test_a_kernel_in_pieces(family, text, size):
    matrix, dense = kernel(family, text, KERNELS[text], size)
    encoding = sq.block_encode(matrix, "shared-adder", 2e-2, variant=PIECES)
    assert_encodes(encoding, dense, forms=size == 2)
    assert encoding.self_inverse == np.allclose(dense, dense.conj().T, atol=0)
    if size == 16:
        adjoint = sq.block_encode(matrix.adjoint(), "shared-adder", 2e-2, variant=PIECES)
        assert_encodes(adjoint, dense.conj().T, forms=False)


@pytest.mark.parametrize("size", [2, 16])
@pytest.mark.parametrize("text", KERNELS)
def test_wans_two_rings_in_pieces(text, size):
    matrix, dense = kernel("Toeplitz", text, KERNELS[text], size)
    assert_encodes(sq.block_encode(matrix, "wan-tuned", 2e-2, variant=PIECES), dense, forms=False)


def varying(size, kind):
    x = np.arange(size) / size
    main, side = 2 + np.sin(3 * x), np.exp(-x[1:] * (1j if kind == "Hermitian" else 1))
    dense = np.diag(main) + np.diag(side, 1)
    return dense + (np.diag(-x[3:], -3) if kind == "general" else np.diag(side.conj(), -1))


@pytest.mark.parametrize("method", ["shared-adder", "sunderhauf"])
@pytest.mark.parametrize(("size", "kind"), [(32, "Hermitian"), (37, "symmetric"), (32, "general")])
def test_listed_diagonals_that_vary(size, kind, method):
    dense = varying(size, kind)
    matrix = sq.Sparse({place: v for place, v in np.ndenumerate(dense) if v}, size)
    encoding = sq.block_encode(matrix, method, 2e-2, variant=PIECES)
    assert encoding.self_inverse == (kind != "general")
    assert_encodes(encoding, dense, forms=False)


@pytest.mark.parametrize("family", ["Toeplitz", "Circulant", "Hankel", "AntiCirculant"])
def test_a_listed_kernel(family):
    keys = {"Toeplitz": range(-20, 23), "Circulant": range(-31, 33), "Hankel": range(40)}
    weights = {k: 1 / (30 + abs(k - 2)) for k in keys.get(family, range(64))}
    matrix = getattr(sq, family)(weights, 64)
    encoding = sq.block_encode(matrix, "shared-adder", 2e-2, variant=PIECES)
    r, c = np.indices((64, 64))
    k = {"Toeplitz": c - r, "Circulant": (c - r + 31) % 64 - 31, "Hankel": r + c}
    dense = np.vectorize(lambda k: weights.get(k, 0.0))(k.get(family, (r + c) % 64))
    assert_encodes(encoding, dense, forms=False)


@pytest.mark.parametrize(
    "matrix",
    [
        sq.Diagonal.from_formula("sqrt(x) - 1", 4),
        sq.Toeplitz.from_formula("1/(2 + 1j*k)", 2),
        sq.Hankel.from_formula("1/(1 + k)", 2),
    ],
    ids=str,
)
def test_the_whole_unitary_of_a_hermitian_matrix_is_self_inverse(matrix):
    encoding = sq.block_encode(matrix, "shared-adder", 0.3, variant=PIECES)
    flat = flatten(encoding)
    assert encoding.self_inverse
    twice = attrs.evolve(flat, steps=flat.steps * 2)
    assert_close(by_diagrams(BlockDiagrams(twice)), np.eye(matrix.size), 1e-12)


@settings(max_examples=8)
@given(st.lists(st.complex_numbers(max_magnitude=2), min_size=3, max_size=3), st.integers(1, 24))
def test_random_smooth_diagonals(weights, size):
    a, b, c = (complex(round(w.real, 2), round(w.imag, 2)) for w in weights)
    matrix, dense = diagonal(
        f"exp({a}*x) + {b}*abs(x - {c.real}) + 1e-3",
        lambda x: np.exp(a * x) + b * abs(x - c.real) + 1e-3,
        size,
    )
    assert_encodes(
        sq.block_encode(matrix, "shared-adder", 1e-2, variant=PIECES), dense, forms=False
    )


@pytest.mark.parametrize("size", [64, 1000, 2**13, 2**15 + 1])
def test_listed_values_cost_what_their_formula_does(size):
    x = np.arange(size) * (1 / size)
    listed = sq.estimate(sq.Diagonal(np.exp(np.sin(6 * x))))
    formula = sq.estimate(sq.Diagonal.from_formula("exp(sin(6*x))", size, spacing=1 / size))
    assert listed.score == pytest.approx(formula.score, rel=0.1)
    assert listed.t_count <= 1500


def test_a_spike_in_listed_values_is_held():
    values = 2 + np.sin(np.arange(2**14) / 2**12)
    values[12345] += 1e-7
    matrix = sq.Diagonal(values)
    encoding = sq.block_encode(matrix)
    assert encoding.variant == PIECES
    (entry,) = BlockDiagrams(flatten(encoding)).entries([(12345, 12345)], 10**6)
    assert abs(entry * encoding.alpha - values[12345]) <= encoding.epsilon < 1e-9


def test_rough_values_are_listed_or_refused():
    assert sq.estimate(sq.Diagonal.from_formula("sin(x**2)", 5000), error=1e-3).alpha <= 1
    with pytest.raises(sq.InputError, match=r"no fit with 4,096 pieces.*larger error"):
        sq.block_encode(sq.Diagonal.from_formula("sin(x**2)", 2**30))
    # The doubles of so long a wave are no wave to within the error.
    with pytest.raises(sq.InputError, match="no fit"):
        sq.block_encode(sq.Diagonal.from_formula("cos(x)", 2**40))
    assert sq.estimate(sq.Diagonal.from_formula("(-1)**x", 2**40)).t_count == 0


def test_rivals_get_the_same_loading():
    rows = sq.compare(sq.Toeplitz.from_formula("exp(-(k/N)**2)", 2**24), 1e-4)
    assert rows["sunderhauf-prep"].t_count == rows["shared-adder"].t_count
    assert rows["wan"].score == rows["wan-tuned"].score < rows["shared-adder"].score
    assert "formulas and products only up to" in rows["fourier"].reason
    rows = sq.compare(sq.Diffusion("1 + exp(-x)", 2**9, spacing=2**-9), 1e-4)
    assert rows["sunderhauf"].variant == PIECES


def test_fewer_qubits_cost_more_gates():
    matrix = sq.Diagonal.from_formula("exp(-9*x**2)", 2**20, spacing=2**-20)
    free = sq.estimate(matrix, error=1e-5)
    tight = sq.block_encode(matrix, error=1e-5, max_qubits=free.qubits - 40)
    assert sq.estimate(tight).qubits <= free.qubits - 40 and sq.verify(tight, matrix)
    with pytest.raises(sq.InputError, match="needs at least"):
        sq.block_encode(matrix, error=1e-5, max_qubits=30)


def test_entries_of_a_dense_kernel_show_a_fault_far_from_the_diagonal():
    size = 2**16
    encoding = sq.block_encode(sq.Toeplitz.from_formula("1/(1 + abs(k))", size), error=1e-5)
    assert "exact entries" in sq.verify(encoding, encoding.matrix).checked[0]
    other = sq.Toeplitz.from_formula("where(abs(k) < 999, 1, -9)/(1 + abs(k))", size)
    assert "off by" in sq.verify(encoding, other).failure


@pytest.mark.parametrize(
    ("text", "shape", "options"),
    [
        ("exp(-2j*x)", 1, {}),
        ("sin(x + 1e9)", 8, {"spacing": 0.1}),
        ("(-1)**(x + 1e9)", 8, {}),
        ("(-1)**x", 2**30, {"spacing": 3}),
        ("sin(x + y)", (4, 8), {"spacing": (1, 0.1), "start": (1e9, 0)}),
    ],
)
def test_a_special_form_is_used_only_if_it_has_the_formulas_doubles(text, shape, options):
    matrix = sq.Diagonal.from_formula(text, shape, **options)
    for variant in ("waves", "parts"):
        with suppress(sq.InputError):
            encoding = sq.block_encode(matrix, variant=variant)
            assert sq.verify(encoding, matrix)
    assert shape != 1 or sq.block_encode(matrix, variant="waves").alpha == 1


def test_a_function_whose_globals_changed_is_fitted_again():
    scale = [1]

    def function(x):
        return np.exp(scale[0] * x)

    for scale[0] in (1, 3):
        matrix = sq.Diagonal.from_formula(function, 2**14, spacing=2**-14)
        assert sq.block_encode(matrix, error=1e-4).alpha == pytest.approx(
            np.exp(scale[0]), rel=0.06
        )


def test_a_short_smooth_band_on_a_long_padded_ring():
    matrix = sq.Circulant({k: 1 / (50 + k) for k in range(-20, 21)}, 1000)
    assert sq.verify(sq.block_encode(matrix, error=1e-3), matrix)


def test_fitted_encodings_pickle():
    listed = sq.Toeplitz({k: 1 / (99 + k) for k in range(64)}, 64)
    for matrix in listed, sq.Diagonal.from_formula("sqrt(x)", 2**20):
        encoding = sq.block_encode(matrix, error=1e-3, variant=PIECES)
        twin = pickle.loads(pickle.dumps(encoding))
        assert twin == encoding and twin.tally == encoding.tally
