"""The listed gates of f(A) against SciPy, and what they cost."""

import attrs
import numpy as np
import pytest
import scipy.linalg
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran.bloqs.block_encoding import BlockEncoding

import sth_qualtran as sq
from tests.algorithms.states import block_of
from tests.circuits import assert_close, assert_honest_counts, matrix_on, padded, with_control
from tests.samples import FLAT, dense_step, line, sample


def applied(function, dense):
    values, vectors = scipy.linalg.eigh(dense)
    return vectors * function(values) @ vectors.conj().T


def assert_holds(encoding, wanted):
    assert encoding.epsilon <= encoding.alpha * encoding.error * (1 + 1e-12)
    wanted = padded(encoding.matrix, wanted) / encoding.alpha
    # Exact gates alone have the bound 0, which floating point cannot meet.
    assert_close(block_of(encoding), wanted, encoding.epsilon / encoding.alpha or 1e-14)


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("sqrt(x)", np.sqrt),
        ("1/x", np.reciprocal),
        ("log(x)", np.log),
        ("1/(x - 1 - 0.5j)", lambda x: 1 / (x - 1 - 0.5j)),
        ("1/(x - 2.7)", lambda x: 1 / (x - 2.7)),
        ("where(x < 1.2, 1, 0)", lambda x: x < 1.2),
        ("-1e200*x**2", lambda x: -1e200 * x**2),
        ("3j", lambda x: 3j + 0 * x),
        (sympy.tanh(sympy.Symbol("x")), np.tanh),
        (lambda x: 1e-200 * np.cos(x), lambda x: 1e-200 * np.cos(x)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("route", ["polynomial", "spectral"])
def test_a_formula_need_be_tame_only_on_the_spectrum(formula, function, route):
    encoding = sq.matrix_function(sq.Laplacian(3), formula, 1e-3, route, prep="rotations")
    wanted = applied(function, line(3))
    assert isinstance(encoding, BlockEncoding)
    assert_holds(encoding, wanted)
    assert np.linalg.norm(wanted / encoding.alpha, 2) > 1 / 4


@settings(max_examples=8)
@given(st.sampled_from(list(FLAT)), st.integers(1, 4), st.integers(0, 999), st.booleans())
def test_random_hermitian_matrices(family, size, seed, is_even):
    matrix, dense = sample(family, size, seed, hermitian=True)
    rate, phase = float(2 / np.linalg.norm(dense, 2)), 0.4 * (not is_even)
    encoding = sq.matrix_function(matrix, f"cos({rate}*x + {phase})", 1e-3, prep="rotations")
    assert_holds(encoding, applied(lambda x: np.cos(rate * x + phase), dense))


@pytest.mark.parametrize("route", sq.MatrixFunction.routes)
@pytest.mark.parametrize(
    ("scale", "formula", "weight"),
    [
        (1, "exp(-1.5*x)", 1),
        (-1e-100, "2j*exp(1.5e100*x)", 2j),
        (1e100, "exp(-x*1.5e-100)/4", 0.25),
    ],
)
def test_heat(scale, formula, weight, route):
    encoding = sq.matrix_function(scale * sq.Laplacian(3), formula, 1e-7, route)
    assert encoding.method == route and encoding.alpha <= 1.05 * abs(weight)
    assert_holds(encoding, weight * scipy.linalg.expm(-1.5 * line(3)))


UPWIND = {-1: -1.5, 0: 2, 1: -0.5}
VARYING = np.array([[2, -1, 0], [-0.5j, 3, -1], [0, -1.5, 1.5]])


@pytest.mark.parametrize(
    ("matrix", "dense"),
    [
        (sq.Toeplitz(UPWIND, 3), sum(w * np.eye(3, k=k) for k, w in UPWIND.items())),
        (sq.Circulant(UPWIND, 4), sum(w * dense_step(k, 4, "periodic") for k, w in UPWIND.items())),
        (sq.from_array(VARYING), VARYING),
    ],
    ids=["line", "ring", "varying"],
)
def test_advection_diffusion(matrix, dense):
    encoding = sq.matrix_function(matrix, "exp(-0.8*x)", 1e-3, "power-series", prep="rotations")
    assert encoding.method == "power-series" and encoding.alpha <= 1.02
    best = sq.matrix_function(matrix, "exp(-0.8*x)", 1e-3, prep="rotations")
    assert best.method == ("spectral" if isinstance(matrix, sq.Circulant) else "power-series")
    assert_holds(encoding, scipy.linalg.expm(-0.8 * dense))


def test_the_lowest_powers_of_a_long_time_need_no_angle():
    matrix, dense = sq.Circulant({0: 1, 1: -1}, 4), np.eye(4) - dense_step(1, 4, "periodic")
    encoding = sq.matrix_function(matrix, "exp(-40*x)", 1e-3, "power-series")
    assert sq.estimate(encoding).rotations < 3 * encoding.queries
    assert_holds(encoding, scipy.linalg.expm(-40 * dense))


@pytest.mark.parametrize(
    ("formula", "route"),
    [("x**3", "polynomial"), ("exp(-x)", "edge-form"), ("exp(-x)", "power-series")],
)
def test_the_adjoint_and_controlled_forms_and_their_counts(formula, route):
    encoding = sq.matrix_function(sq.OperatorSum({"Y": 0.5, "I": 0.5}), formula, 0.01, route)
    block = block_of(encoding)
    assert_close(block_of(encoding.adjoint()), block.conj().T)
    assert_close(matrix_on(encoding.controlled(), ["ctrl", "system"]), with_control(block))
    for form in (encoding, encoding.adjoint(), encoding.controlled()):
        assert_honest_counts(form)


def test_what_a_reader_rounded_away_is_charged():
    rounded = attrs.evolve(sq.Laplacian(2), dropped=1e-3)
    moved = line(2) - 1e-3 * np.eye(2)
    assert_holds(sq.matrix_function(rounded, "exp(-x)", 1e-2), scipy.linalg.expm(-moved))
    with pytest.raises(sq.InputError, match=r"rounded by 0\.001"):
        sq.matrix_function(rounded, "exp(-x)", 1e-3)


def test_heat_costs_the_root_of_its_time():
    plane = sq.Laplacian((1024, 1024))
    cost = sq.estimate(plane, task=sq.MatrixFunction("exp(-1e4*x)"), error=1e-6)
    assert cost.method == "spectral" and cost.t_count <= 200_000
    edge = cost.routes["edge-form"]
    assert edge.t_count <= 200_000 and edge.alpha <= 1.02 and cost.score <= edge.score
    short, long = (sq.matrix_function(plane, f"exp(-{t}*x)", 1e-6, "edge-form") for t in (1e2, 1e4))
    assert long.queries == pytest.approx(10 * short.queries, rel=0.05)


@pytest.mark.parametrize(
    ("matrix", "formula", "method", "message"),
    [
        (sq.Laplacian(8, boundary="neumann"), "1/x", "best", "unbounded.*near x = 0.*shift"),
        (sq.Laplacian(2**30), "1/(x - 1)", "best", "unbounded.*near x = 1"),
        (sq.Laplacian(2), "1/(x - 3)", "best", "unbounded"),
        (sq.Laplacian(4), "exp(1000*x)", "best", "unbounded"),
        (sq.Laplacian(4), "where(x > 9, 1, 0)", "best", "is 0"),
        (sq.Laplacian(4), "x + y", "best", "y"),
        (sq.Laplacian(4), "sin(x)", "power-series", "takes only exp"),
        (sq.Toeplitz(UPWIND, 4), "sin(x)", "best", "needs a Hermitian matrix"),
        (sq.Toeplitz({0: 1, 1: 9}, 4), "exp(-5*x)", "best", "diagonal dominates"),
    ],
)
def test_refusals_name_the_way_out(matrix, formula, method, message):
    with pytest.raises(sq.InputError, match=message):
        sq.matrix_function(matrix, formula, method=method)
