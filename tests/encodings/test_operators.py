"""Diffusion, products and blocks: their entries and circuits against NumPy, and what they cost."""

from functools import reduce

import numpy as np
import pytest
import scipy.linalg
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.matrices.equivalents import equivalents, listing
from tests.circuits import assert_close, assert_encodes, block_of
from tests.samples import sample

H0, H1 = np.array([[0, 0.7], [0.7, 0]]), np.array([[0, 0], [1, 0]])


def dense_diffusion(k, shape, spacing, boundary):
    """Σ over the axes of Gᵀ·diag(k)·G, with G the differences across every edge."""
    total = 0
    for axis, (n, ends) in enumerate(zip(shape, boundary)):
        if ends == "periodic":
            gradient, midway = np.roll(np.eye(n), 1, 1) - np.eye(n), np.arange(n) + 0.5
            factors = np.ones(n)
        else:
            gradient, midway = np.eye(n + 1, n) - np.eye(n + 1, n, -1), np.arange(n + 1) - 0.5
            factors = np.ones(n + 1, complex)
            for edge, end in zip((0, n), ends if isinstance(ends, tuple) else (ends, ends)):
                if isinstance(end, sq.Robin):
                    # (outside − inside) / h + c · (outside + inside) / 2 = 0
                    half = end.coefficient * spacing / 2
                    factors[edge] = 1 - (1 - half) / (1 + half)
                else:
                    factors[edge] = end == "dirichlet"
        points = [midway if i == axis else np.arange(m) for i, m in enumerate(shape)]
        weights = k(*np.meshgrid(*(spacing * p for p in points), indexing="ij"))
        weights = np.moveaxis(np.moveaxis(weights, axis, -1) * factors, -1, axis)
        whole = reduce(np.kron, [gradient if i == axis else np.eye(m) for i, m in enumerate(shape)])
        total = total + whole.T @ np.diag(weights.ravel()) @ whole / spacing**2
    return total


ENDS = [
    "dirichlet",
    "periodic",
    ("neumann", "dirichlet"),
    (sq.Robin(0.7), "neumann"),
    (sq.Robin(30), sq.Robin(-2j)),
]


@pytest.mark.parametrize("size", [1, 2, 5, 8])
@pytest.mark.parametrize("ends", ENDS, ids=str)
def test_diffusion_on_a_line(ends, size):
    if (size, ends) == (1, "periodic"):
        with pytest.raises(sq.InputError, match="all zero"):
            sq.Diffusion("1 + x", size, boundary=ends)
        return
    matrix = sq.Diffusion("0.3 + sin(4*x)", size, spacing=0.25, boundary=ends)
    dense = dense_diffusion(lambda x: 0.3 + np.sin(4 * x), [size], 0.25, [ends])
    encoding = sq.block_encode(matrix, "mixed", prep="rotations")
    assert encoding.self_inverse == np.allclose(dense, dense.conj().T)
    assert_encodes(encoding, dense, forms=size in (2, 5))


@pytest.mark.parametrize(
    ("shape", "boundary"),
    [((4, 3), ["dirichlet", "periodic"]), ((3, 1, 2), [ENDS[2], "neumann", ENDS[3]])],
    ids=str,
)
def test_diffusion_on_a_grid(shape, boundary):
    matrix = sq.Diffusion("1e100*(1j + x*y)", shape, spacing=0.5, boundary=boundary)
    dense = dense_diffusion(lambda x, y, z=0: 1e100 * (1j + x * y), shape, 0.5, boundary)
    assert_encodes(sq.block_encode(matrix, "mixed", prep="rotations"), dense, forms=False)


@pytest.mark.parametrize("ends", ["dirichlet", "periodic", "neumann"])
def test_diffusion_with_k_of_one_is_the_laplacian_and_costs_no_more(ends):
    for shape in (2, (3, 4), (2, 2, 2, 3)):
        both = (
            sq.Diffusion(1, shape, spacing=0.5, boundary=ends),
            sq.Laplacian(shape, spacing=0.5, boundary=ends),
        )
        assert np.allclose(*(matrix.to_array() for matrix in both))
    both = sq.Diffusion("1", 2**30, boundary=ends), sq.Laplacian(2**30, boundary=ends)
    assert sq.estimate(both[0]).score == sq.estimate(both[1]).score


def test_a_laplacian_takes_unlike_ends_at_any_size():
    ends = ("neumann", sq.Robin(0.5))
    assert np.allclose(
        sq.Laplacian((3, 4), boundary=[ends, "periodic"]).to_array(),
        dense_diffusion(lambda x, y: 1 + 0 * x, (3, 4), 1, [ends, "periodic"]),
    )
    matrix = sq.Laplacian(2**64, boundary=ends)
    assert [matrix.entry(i, i) for i in (0, 1, 2**64 - 2, 2**64 - 1)] == [1, 2, 2, 1.4]
    encoding = sq.block_encode(matrix)
    assert encoding.alpha == 4 and sq.verify(encoding, matrix)


def test_a_robin_end_converges_at_second_order():
    def error(n):
        # −u'' = 2 on (0, 1) with u'(0) = 0 and u'(1) + 3·u(1) = 0.
        x, matrix = (
            (np.arange(n) + 0.5) / n,
            sq.Laplacian(n, spacing=1 / n, boundary=("neumann", sq.Robin(3))),
        )
        return np.abs(np.linalg.solve(matrix.to_array(), np.full(n, 2)) - (5 / 3 - x**2)).max()

    assert error(16) / error(32) == pytest.approx(4, rel=0.05)


def test_k_may_be_listed():
    k = np.array([1, 2, -3, 4, 5])
    dense = dense_diffusion(lambda x: k, [4], 1, ["dirichlet"])
    assert_encodes(sq.block_encode(sq.Diffusion(k, 4), "mixed"), dense)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sq.Diffusion([1, 2], 4), "2 values.*5 edges"),
        (lambda: sq.Diffusion("1/x", 4, start=0.5), "inf at x = 0"),
        (lambda: sq.Laplacian(4, boundary=("periodic", "neumann")), "both periodic, or neither"),
        (lambda: sq.Laplacian(4, boundary=sq.Robin(-2)), "change either"),
        (lambda: sq.Laplacian((4, 4), boundary=[["neumann"] * 3, "neumann"]), "a pair"),
        (lambda: sq.Laplacian(4) @ sq.Laplacian(5), "sizes 4 and 5"),
        (lambda: sq.Laplacian(4) @ np.eye(4), "from_array"),
        (lambda: np.eye(4) @ sq.Laplacian(4), "from_array"),
        (lambda: sq.block([[sq.Laplacian(2), None]]), "Row 0.*give 1 matrices"),
        (lambda: sq.block([[None]]), "Every block is None"),
        (lambda: sq.block([[None, sq.Laplacian(2)], [sq.Laplacian(3), None]]), "one size"),
        (lambda: sq.block([[np.eye(2)]]), "Block \\(0, 0\\)"),
        (lambda: sq.Toeplitz({0: H0, 1: np.eye(3)}, 4), "sizes \\[2, 3\\]"),
        (lambda: sq.Toeplitz({0: H0, 1: 2}, 4), "weight at 1"),
        (lambda: sq.Toeplitz({0: np.ones((2, 3))}, 4), "square"),
        (lambda: sq.Toeplitz({0: H0, 9: 0 * H0}, 4), "Offset 9"),
    ],
)
def test_bad_operators_are_refused(make, message):
    with pytest.raises(sq.InputError, match=message):
        make()


def assert_every_form_holds(matrix, dense, forms=True):
    for form in (matrix, *equivalents(matrix), listing(matrix, 2**12) or matrix):
        assert form.layout == matrix.layout and np.allclose(form.to_array(), dense)
    encoding = sq.block_encode(matrix, "mixed", prep="rotations")
    assert encoding.self_inverse or not matrix.is_hermitian or matrix.is_implicit
    assert_encodes(encoding, dense, forms)
    return encoding


FACTORS = ["toeplitz", "circulant", "hankel", "sparse", "diagonal"]


@settings(max_examples=10)
@given(
    st.lists(st.sampled_from(FACTORS), min_size=2, max_size=3),
    st.sampled_from([1, 2, 3, 4]),
    st.integers(0, 99),
)
def test_products(names, size, seed):
    matrices, arrays = zip(*(sample(name, size, seed + i) for i, name in enumerate(names)))
    assert_every_form_holds(
        reduce(lambda a, b: a @ b, matrices), reduce(np.matmul, arrays), forms=False
    )


@pytest.mark.parametrize("middle", [False, True])
def test_a_product_that_mirrors_itself_is_self_inverse(middle):
    b, dense = sq.Toeplitz({0: 1j, 1: -2}, 4), 1j * np.eye(4) - 2 * np.eye(4, k=1)
    h = sq.Diagonal([1, -1, 1, 1])
    matrix = b.adjoint() @ h @ b if middle else b.adjoint() @ b
    encoding = sq.block_encode(matrix, "mixed")
    assert encoding.self_inverse and encoding.alpha == 9
    assert_encodes(encoding, dense.conj().T @ np.diag([1, -1, 1, 1] if middle else [1] * 4) @ dense)


@pytest.mark.parametrize(
    "factors",
    [
        (sq.Toeplitz({1: 1, -2: 2j}, 13), sq.Toeplitz({-1: 3, 0: 1, 2: -1}, 13)),
        (sq.Laplacian(16, boundary="neumann"), sq.Circulant({1: 2}, 16), sq.Laplacian(16)),
        (sq.Circulant({1: 1, 3: 1}, 6), sq.Circulant({2: 1, 3: -1}, 6)),
        (sq.Laplacian((2, 3), boundary="periodic"),) * 2,
        (sq.Diagonal.from_formula("x", 5), sq.Diagonal.from_formula("1j + x", 5)),
    ],
    ids=lambda factors: str(factors[0]),
)
def test_a_product_is_multiplied_out_too(factors):
    (form,) = equivalents(reduce(lambda a, b: a @ b, factors))
    assert np.allclose(form.to_array(), reduce(np.matmul, (f.to_array() for f in factors)))


def test_the_cheaper_way_to_multiply_wins():
    ring = sq.Circulant({0: 1, 1: 1}, 2**30) @ sq.Circulant({0: 1, 1: -1}, 2**30)
    assert sq.block_encode(ring).alpha == 2
    kernel = sq.Toeplitz.from_formula("1/(1 + abs(k))", 2**30)
    for matrix, entry in (kernel @ ring, 1 / 8 - 1 / 6), (ring @ kernel, 1 / 8 - 1 / 6):
        assert matrix.entry(3, 10) == pytest.approx(entry)


def test_the_error_of_a_product_counts_the_other_factors():
    a, b = sq.Diagonal([1, 1e6], dropped=1e-6), sq.Toeplitz({0: 100, 1: 100}, 2, dropped=1e-9)
    assert (a @ b).deviation >= 1e-6 * np.linalg.norm(b.to_array(), 2) + 1e6 * 1e-9
    assert sq.block_encode(a @ b).epsilon >= (a @ b).deviation


@settings(max_examples=10)
@given(st.integers(2, 3), st.sampled_from([1, 2, 3]), st.integers(0, 999), st.booleans())
def test_blocks(order, size, seed, hermitian):
    rng = np.random.default_rng(seed)
    rows, dense = (
        [[None] * order for _ in range(order)],
        np.zeros((order, size, order, size), complex),
    )
    for place in rng.choice(order**2, 3, replace=False):
        r, c = divmod(place, order)
        rows[r][c], dense[r, :, c] = sample(
            rng.choice(FACTORS), size, seed + place, hermitian and r == c
        )
        if hermitian and r != c:
            rows[c][r], dense[c, :, r] = rows[r][c].adjoint(), dense[r, :, c].conj().T
    encoding = assert_every_form_holds(sq.block(rows), dense.reshape(order * size, -1), forms=False)
    assert encoding.self_inverse or not hermitian


@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("weights", [{0: -1, 1: 1}, {0: 1j, 1: 1}], ids=str)
@pytest.mark.parametrize("family", [sq.Toeplitz, sq.Circulant])
def test_a_dilation_has_the_alpha_of_its_matrix(family, weights, size):
    matrix = family(weights, size)
    dense, zero = matrix.to_array(), np.zeros((size, size))
    encoding = assert_every_form_holds(
        sq.dilation(matrix), np.block([[zero, dense], [dense.conj().T, zero]]), size == 2
    )
    assert encoding.self_inverse and encoding.alpha <= 2 + 1e-12
    wave = sq.block([[None, matrix], [-matrix.adjoint(), None]])
    assert_every_form_holds(wave, np.block([[zero, dense], [-dense.conj().T, zero]]), forms=False)


def test_disjoint_parts_share_one_alpha_however_they_are_written():
    parts = [sq.Laplacian(3), -3j * sq.Toeplitz({1: 1}, 2), sq.Diagonal([1, 2])]
    dense = scipy.linalg.block_diag(*(part.to_array() for part in parts))
    matrix = sq.block(
        [[part if i == j else None for j in range(3)] for i, part in enumerate(parts)]
    )
    assert assert_every_form_holds(matrix, dense).alpha <= 4
    hop = sq.kron(sq.OperatorSum({"-": 1}), sq.Toeplitz({0: 1, 1: 2j}, 2**20))
    encoding = sq.block_encode(hop + hop.adjoint())
    assert (
        encoding.alpha == 3
        and encoding.self_inverse
        and sq.verify(encoding, encoding.matrix).proved
    )
    # These share rows.
    beside = sq.block([[sq.Laplacian(2**20), sq.Laplacian(2**20)], [None, None]])
    assert sq.block_encode(beside).alpha >= 4 * np.sqrt(2)


@pytest.mark.parametrize(
    ("make", "keys"),
    [
        (lambda weights: sq.Toeplitz(weights, size=3), [0, 1, -2]),
        (lambda weights: sq.Circulant(weights, 4), [0, 1, -1]),
        (lambda weights: sq.Hankel(antidiagonals=weights, size=2), [0, 1, 2]),
        (lambda weights: sq.Stencil(weights, (2, 2), "periodic"), [(0, 0), (0, 1), (1, 1)]),
    ],
)
@pytest.mark.parametrize(
    "arrays", [(H0, H1, H1.T), (1j * H0, [[1, 2], [0, -1]], -3 * H0)], ids=["dimer", "general"]
)
def test_arrays_as_weights(make, keys, arrays):
    dense = sum(np.kron(make({key: 1}).to_array(), array) for key, array in zip(keys, arrays))
    assert_every_form_holds(make(dict(zip(keys, arrays))), dense, forms=False)


def test_a_small_summand_is_encoded_less_finely_and_still_charged():
    size, x = 32, np.arange(32) / 32
    potential = sq.Diagonal.from_formula("exp(-x)", size, spacing=1 / size)
    matrix = 1e3 * sq.Laplacian(size) + potential
    encoding = sq.block_encode(matrix, "mixed", 1e-6)
    dense = 1e3 * sq.Laplacian(size).to_array() + np.diag(np.exp(-x))
    assert_encodes(encoding, dense, forms=False)
    assert np.linalg.norm(block_of(encoding) * encoding.alpha - dense, 2) > 1e-6


def oscillator(points, axes=1):
    shape, text = (points,) * axes, " + ".join(f"{name}**2" for name in "xyz"[:axes])
    potential = sq.Diagonal.from_formula(text, shape, spacing=20 / points, start=-10)
    return sq.Laplacian(shape, spacing=20 / points) + potential


def on_the_unit_interval(formula):
    return lambda n: sq.Diagonal.from_formula(formula, n, spacing=1 / n)


def wave_system(n):
    d = sq.Toeplitz({0: -1, 1: 1}, n)
    return sq.block([[None, d], [-d.adjoint(), None]])


@pytest.mark.parametrize(
    ("make", "size", "t_count", "alpha"),
    [
        (lambda n: sq.Diagonal.from_formula("x", n), 2**20, 80, 2**20),
        (on_the_unit_interval("1 + 0.5*sin(2*pi*x)"), 2**20, 610, 1.5),
        (on_the_unit_interval(lambda x: 1 + 0.5 * np.sin(2 * np.pi * x)), 2**20, 1000, 1.52),
        (on_the_unit_interval("exp(-(8*x - 4)**2)"), 2**40, 1700, 1.05),
        (oscillator, 2**20, 260, 1.1e10),
        (lambda n: oscillator(n, 3), 128, 450, 792),
        (lambda n: sq.Diffusion("1 + 0.5*sin(2*pi*x)", n, spacing=1 / n), 2**16, 650, 6 * 2**32),
        (lambda n: sq.Toeplitz.from_formula("1/(1 + abs(k))", n), 2**20, 3000, 30.5),
        (lambda n: sq.Toeplitz.from_formula("1/(1 + abs(k))", n), 2**40, 5000, 63),
        (lambda n: sq.Toeplitz({0: H0, 1: H1, -1: H1.T}, n), 2**19, 130, 1.7),
        (wave_system, 2**19, 80, 2),
    ],
)
def test_real_operators_are_cheap(make, size, t_count, alpha):
    cost = sq.estimate(make(size))
    assert cost.t_count <= t_count and cost.alpha <= alpha * (1 + 1e-12) and cost.error <= 1e-10


@pytest.mark.parametrize(
    "matrix",
    [
        sq.Diffusion("1 + x", 4, boundary=ENDS[2]),
        sq.Toeplitz({0: H0, 1: H1, -1: H1.T}, 2),
        sq.Toeplitz.from_formula("1/(1 + abs(k))", 4),
        sq.Toeplitz({0: 1, 1: -1}, 4).adjoint() @ sq.Toeplitz({0: 1, 1: -1}, 4),
        sq.Laplacian(4) + sq.Diagonal.from_formula("cos(x)", 4),
    ],
    ids=str,
)
@pytest.mark.parametrize("route", ["trotter", "qsp"])
def test_evolution(matrix, route):
    evolution = sq.evolve(matrix, 0.1, 1e-2, route, prep="rotations")
    assert_close(block_of(evolution), scipy.linalg.expm(-0.1j * matrix.to_array()), 1e-2)


@pytest.mark.parametrize(
    "make",
    [
        lambda n: sq.Laplacian(n) + sq.Diagonal.from_formula("sin(2*pi*x/N)", n),
        lambda n: sq.Diffusion("1 + x/N", n),
        lambda n: sq.Laplacian(n) @ sq.Circulant.from_formula("exp(-k/N)", n),
        lambda n: sq.Toeplitz({0: H0, 1: H1, -1: H1.T}, n),
        wave_system,
    ],
)
def test_a_sweep_over_size_builds_the_operator_again(make):
    assert make(8).resized(2**24) == make(2**24)
    (row,) = sq.sweep(make(8), "size", [2**24], methods=["best"], error=1e-3).records()
    assert row["t_count"] == sq.estimate(make(2**24), error=1e-3).t_count


@pytest.mark.parametrize(
    "hop", [[[1, 2j], [-2, 0]], [[0, 1], [-1, 0]], [[0, 3j], [-3j, 1]], [[0.3, 0.7], [0.1, 0.9]]]
)
def test_array_weights_are_seen_to_be_hermitian_at_any_size(hop):
    weights = {0: [[0, 0.3j], [-0.3j, 0.1]], 1: hop, -1: np.conj(hop).T}
    matrix = sq.Toeplitz(weights, 2**30)
    assert matrix.is_hermitian and sq.block_encode(matrix, "shared-adder").self_inverse


def test_equal_blocks_take_one_query():
    a = sq.Laplacian(2**40)
    one = sq.estimate(a).t_count
    for matrix in (sq.dilation(a), sq.block([[a, None], [None, -a]])):
        encoding = sq.block_encode(matrix)
        assert sq.estimate(encoding).t_count <= one + 8 and sq.verify(encoding, matrix).proved


@pytest.mark.parametrize(
    "make",
    [
        lambda n: sq.Laplacian(n) @ sq.Toeplitz({1: 1}, n),
        wave_system,
    ],
)
def test_costs_in_m(make):
    m = sympy.Symbol("M")
    assert sq.estimate(make(2**m)).t_count.subs(m, 33) == sq.estimate(make(2**33)).t_count


def test_diffusion_and_products_of_coins_are_proved():
    k = sq.Diagonal.from_formula("exp(-3*x)", 128, spacing=1 / 128)
    for matrix in sq.Diffusion("exp(-3*x)", 128, spacing=1 / 128), k @ sq.Laplacian(128) @ k:
        encoding = sq.block_encode(matrix, "mixed", 1e-6)
        assert encoding.ancilla_bitsize > 24 and sq.verify(encoding, matrix).proved


def test_a_formula_that_is_complex_in_form_has_a_hermitian_part():
    matrix = sq.Diagonal.from_formula("exp(1j*x) + exp(-1j*x)", 2**20, spacing=1e-6)
    assert sq.block_encode(matrix).alpha == pytest.approx(2, rel=0.01)
    part = (matrix + matrix.adjoint()) / 2
    assert part.is_hermitian and part.entry(7, 7) == pytest.approx(2 * np.cos(7e-6))


def test_a_product_of_dense_matrices_is_never_multiplied_out_by_the_way():
    kernel = sq.Toeplitz.from_formula("exp(-k/N)", 2**13)
    total = sq.block_encode(kernel @ kernel + sq.Laplacian(2**13), error=1e-3)
    lower, upper = kernel.norm_bounds()
    assert lower**2 <= total.alpha <= 1.2 * upper**2


def test_a_product_formula_points_a_large_formula_to_qsp():
    matrix = oscillator(2**20)
    with pytest.raises(sq.InputError, match="method='qsp'"):
        sq.evolve(matrix, 1e-9)
    assert sq.evolve(matrix, 1e-9, method="best").method == "qsp"
