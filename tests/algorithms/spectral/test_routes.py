"""The spectral route's listed gates against SciPy, for every kind of end and size."""

from fractions import Fraction
from functools import reduce

import attrs
import numpy as np
import pytest
import scipy.linalg
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.encodings.spectral import functions
from sth_qualtran.encodings.spectral.diagonals import OfSum
from sth_qualtran.recording import split
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.gadget import unwrapped
from sth_qualtran.simulators.amplitudes import run
from sth_qualtran.simulators.without_gradient import without_gradient
from sth_qualtran.verification.plane_waves import kept_amplitude
from tests import circuits
from tests.algorithms.functions.test_matrix_function import assert_holds
from tests.algorithms.solving.test_routes import assert_solves
from tests.algorithms.states import block_of
from tests.circuits import assert_close, assert_honest_counts, matrix_on, padded, with_control
from tests.samples import dense_step, line, sample

ENDS = ("dirichlet", "neumann", "periodic")


def grid(shape, boundary):
    eyes = list(map(np.eye, shape))
    lines = (
        [*eyes[:axis], line(length, ends), *eyes[axis + 1 :]]
        for axis, (length, ends) in enumerate(zip(shape, boundary))
    )
    return sq.Laplacian(shape, boundary=boundary), sum(reduce(np.kron, own) for own in lines)


def ring(diagonals, size):
    dense = sum(w * dense_step(k, size, "periodic") for k, w in diagonals.items())
    return sq.Circulant(diagonals, size), dense


def assert_evolves(matrix, dense, time, error=1e-6, **options):
    evolution = sq.evolve(matrix, time, error, "spectral", **options)
    assert evolution.epsilon <= error
    wanted = scipy.linalg.expm(-1j * time * padded(matrix, dense))
    assert_close(block_of(evolution), wanted, evolution.tally.rounding + 1e-11)
    return evolution


NINE = {(a, b): -1 - a * a * b * b / 2 for a in (-1, 0, 1) for b in (-1, 0, 1)}
HERMITIAN = {
    **{f"{ends} {n}": grid([n], [ends]) for ends in ENDS for n in (2, 3, 4, 7)},
    "folded ring": grid([16], ["periodic"]),
    "folded odd ring": grid([9], ["periodic"]),
    "three ends": grid([3, 2, 4], ENDS),
    "three ends, none exact": grid([2, 3, 3], ENDS),
    "complex ring": ring({1: 1j, -1: -1j, 0: 0.3, 2: 0.5, -2: 0.5}, 8),
    "complex odd ring": ring({1: 1 + 1j, -1: 1 - 1j}, 5),
    "nine points": (
        sq.Stencil(NINE, (3, 2)),
        sum(w * np.kron(np.eye(3, k=a), np.eye(2, k=b)) for (a, b), w in NINE.items()),
    ),
    "Kronecker sum": (
        sq.kron(sq.Laplacian(3), sq.Toeplitz({0: 1}, 3))
        + sq.kron(sq.Toeplitz({0: 2}, 3), sq.Laplacian(3)),
        np.kron(line(3), np.eye(3)) + 2 * np.kron(np.eye(3), line(3)),
    ),
    "idle axis": (
        sq.Stencil({(0, 1): 1, (0, -1): 1}, (3, 3)),
        np.kron(np.eye(3), 2 * np.eye(3) - line(3)),
    ),
}


@pytest.mark.parametrize("name", HERMITIAN)
def test_evolution(name):
    assert_evolves(*HERMITIAN[name], time=-37.3)


@pytest.mark.parametrize("name", HERMITIAN)
def test_a_solve_and_a_function(name):
    matrix, dense = HERMITIAN[name]
    shifted = matrix + sq.Stencil({(0,) * len(matrix.axes): 1.5j}, matrix.axes)
    moved, rhs = dense + 1.5j * np.eye(len(dense)), np.cos(np.arange(len(dense)) ** 2)
    if "neumann" not in getattr(matrix, "boundary", ()):
        assert_solves(sq.solve(shifted, rhs, 1e-5, "spectral"), moved, rhs)
    assert_holds(sq.matrix_function(matrix, "1/(x + 1.5j)", 1e-6, "spectral"), np.linalg.inv(moved))
    heat = sq.matrix_function(matrix, "-2*exp(-0.7*x)", 1e-6, "spectral")
    assert_holds(heat, -2 * scipy.linalg.expm(-0.7 * dense))


@pytest.mark.parametrize("scale", [1, -1e200, 1e-200])
@pytest.mark.parametrize(
    ("shape", "boundary"), [([4], ["dirichlet"]), ([3, 4], ["dirichlet", "neumann"])]
)
def test_any_scale(shape, boundary, scale):
    matrix, dense = grid(shape, boundary)
    rhs = np.arange(1, len(dense) + 1) ** 1j
    assert_solves(sq.solve(scale * matrix, rhs, 1e-6, "spectral"), scale * dense, rhs)
    assert_evolves(scale * matrix, scale * dense, 3 / scale)


@settings(max_examples=10)
@given(st.integers(2, 9), st.integers(0, 999))
def test_random_circulants_that_are_not_hermitian(size, seed):
    matrix, dense = sample("circulant", size, seed)
    step, around = ring({1: 0.01j, 0: 3 * np.linalg.norm(dense, 2)}, size)
    matrix, dense = matrix + step, dense + around
    assert_holds(sq.matrix_function(matrix, "log(x)", 1e-5), scipy.linalg.logm(dense))
    assert_solves(sq.solve(matrix, 1, 1e-5, "spectral"), dense, np.eye(size)[1])


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("exp(-real(x))", lambda x: np.exp(-x.real)),
        ("abs(2j*x)", lambda x: 2 * np.abs(x)),
        (lambda x: x.conjugate(), np.conj),
    ],
    ids=["real", "abs", "function"],
)
def test_x_is_complex_where_the_eigenvalues_are(formula, function):
    matrix, dense = ring({0: 2, 1: -1.5j}, 4)
    values, vectors = np.linalg.eig(dense)
    encoding = sq.matrix_function(matrix, formula)
    assert_holds(encoding, vectors * function(values) @ np.linalg.inv(vectors))
    assert sq.verify(encoding, matrix)


@pytest.mark.parametrize(("size", "ends"), [(3, "dirichlet"), (3, "neumann"), (8, "periodic")])
def test_a_time_beyond_the_digits_of_a_double(size, ends):
    time, matrix = 1e14 / 3, sq.Laplacian(size, boundary=ends)
    offset, ring_size = int(ends == "dirichlet"), size * (1 + (ends != "periodic"))
    angles = (2 * sympy.pi * (k + offset) / (ring_size + 2 * offset) for k in range(size))
    exact = sorted(((2 - 2 * sympy.cos(angle)).evalf(40) for angle in angles), key=float)
    phases = [complex(sympy.exp(-sympy.I * sympy.Rational(time) * v).evalf(40)) for v in exact]
    vectors = np.linalg.eigh(line(size, ends))[1]
    evolution = sq.evolve(matrix, time, 1e-9, "spectral")
    assert_close(block_of(evolution)[:size, :size], vectors * phases @ vectors.T, 1e-9)
    assert not any("doubles" in note for note in evolution.notes)


@pytest.mark.parametrize("name", ["dirichlet 3", "periodic 3"])
def test_the_adjoint_and_controlled_forms_and_their_counts(name):
    matrix, _ = HERMITIAN[name]
    for bloq in (
        sq.evolve(matrix, 0.9, 1e-3, "spectral"),
        sq.matrix_function(matrix, "sin(x)", 1e-3, "spectral"),
    ):
        block = block_of(bloq)
        assert_close(block_of(bloq.adjoint()), block.conj().T)
        assert_close(matrix_on(bloq.controlled(), ["ctrl", "system"]), with_control(block))
        for form in (bloq, bloq.adjoint(), bloq.controlled()):
            assert_honest_counts(form)


def test_by_a_phase_gradient_gate_by_gate():
    matrix, dense = grid([15], ["dirichlet"])
    evolution = assert_evolves(matrix, dense, 5.5, 0.1, prep="phase-gradient")
    assert evolution.tally.count("and") > sq.evolve(matrix, 5.5, 0.1, "spectral").tally.count("and")
    assert_honest_counts(evolution)
    assert_honest_counts(evolution.controlled())
    for form in (evolution, evolution.adjoint()):
        assert_close(run(without_gradient(form), np.eye(16)).unflagged(16), block_of(form))


def test_a_short_axis_takes_the_gradient_if_its_larger_ring_is_long():
    matrix, dense = grid([20], ["dirichlet"])
    heat = sq.matrix_function(matrix, "exp(-2*x)", 1e-2, "spectral")
    plain = sq.matrix_function(matrix, "exp(-2*x)", 1e-2, "spectral", prep="rotations")
    assert heat.tally.gradient_bits and sq.estimate(heat).t_count < sq.estimate(plain).t_count
    wanted = padded(matrix, scipy.linalg.expm(-2 * dense)) / heat.alpha
    assert_close(run(without_gradient(heat), np.eye(32)).unflagged(32), wanted, 1e-2)


def test_verify_follows_a_circuit_with_a_wide_gradient():
    matrix = sq.Laplacian(31)
    evolution = sq.evolve(matrix, 1e3, 1e-6, "spectral", prep="phase-gradient")
    assert evolution.tally.gradient_bits > 20
    assert "phase gradient" in " ".join(sq.verify(evolution, matrix).checked)
    assert sq.verify(evolution, matrix) and not sq.verify(evolution, matrix * (1 + 1e-8))


@pytest.fixture
def no_tables(monkeypatch):
    """Short axes take the circuits of long ones."""
    monkeypatch.setattr(functions, "FEW_VALUES", 0)
    monkeypatch.setattr(functions, "_FEW_PHASES", 0)
    return lambda limit: monkeypatch.setattr(functions, "MAX_TABLE", limit)


def test_phases_from_a_formula(no_tables):
    no_tables(0)
    matrix, dense = ring({1: 1j, -1: -1j, 0: 1}, 4)
    evolution = sq.evolve(matrix, 0.4, 0.05, "spectral")
    assert evolution.widths["ancilla"] > 1
    assert_close(circuits.block_of(evolution), scipy.linalg.expm(-0.4j * dense), evolution.epsilon)


@pytest.mark.parametrize(
    ("matrix", "dense"), [grid([7], ["dirichlet"]), ring({0: 2, 1: -1j}, 8)], ids=["line", "ring"]
)
def test_amplitudes_from_a_formula(matrix, dense, no_tables):
    no_tables(0)
    encoding = sq.matrix_function(matrix, "1/(x + 1)", 1e-3, "spectral")
    wanted = padded(matrix, np.linalg.inv(dense + np.eye(len(dense)))) / encoding.alpha
    assert encoding.ancilla_bitsize > 6
    assert_close(circuits.block_of(encoding), wanted, encoding.tally.rounding + 1e-13)


@pytest.mark.parametrize("shift", [0.1, -2.9])
def test_a_formula_of_the_sum_over_the_axes(shift, no_tables):
    no_tables(4)
    matrix, dense = grid([3, 4], ["dirichlet", "neumann"])
    matrix, dense = matrix + sq.Stencil({(0, 0): shift}, (3, 4)), dense + shift * np.eye(12)
    solution = sq.solve(matrix, 5, 0.1, "spectral")
    root = sq.matrix_function(matrix, "sqrt(x + 3)", 0.01, "spectral")
    for block, wanted in (
        (solution.inverse, solution.system.least * np.linalg.inv(dense)),
        (root, scipy.linalg.sqrtm(dense + 3 * np.eye(12))),
    ):
        parts = flatten(block, lambda gate: isinstance(unwrapped(gate), OfSum)).steps
        assert any(isinstance(unwrapped(gate), OfSum) for gate, _ in parts)
        found = circuits.block_of(block)[:12, :12]
        assert_close(found, wanted / block.alpha, block.tally.rounding)


def test_what_a_reader_rounded_away_is_charged():
    rounded, moved = attrs.evolve(sq.Laplacian(3), dropped=1e-5), line(3) + 1e-5 * np.eye(3)[::-1]
    for formula, wanted in (("exp(-x)", scipy.linalg.expm(-moved)), ("x**2", moved @ moved)):
        encoding = sq.matrix_function(rounded, formula, 1e-3, "spectral")
        gap = block_of(encoding)[:3, :3] - wanted / encoding.alpha
        assert 1e-7 < np.linalg.norm(gap, 2) <= encoding.tally.rounding
    assert sq.evolve(rounded, 10, 1e-3, "spectral").tally.rounding >= 1e-4


def test_plane_waves_at_full_size():
    cube = sq.Laplacian((1024,) * 3, boundary="periodic")
    screened = sq.Laplacian((1024, 1024), boundary="periodic") + sq.Stencil(
        {(0, 0): 1 / 64}, (1024, 1024)
    )
    cases = [
        (sq.evolve(cube, 1e6, 1e-6, "spectral"), (1, 512, 777), lambda x: np.exp(-1e6j * x)),
        (sq.solve(screened, 0, 1e-4, "spectral").inverse, (1023, 2), lambda x: 1 / (1 + 64 * x)),
    ]
    for circuit, wave, function in cases:
        flat, turns = without_gradient(circuit), [Fraction(k, 1024) for k in wave]
        found = kept_amplitude(flat, split(flat.inputs["system"], 10, 10)[: len(wave)], turns, 1e-9)
        wanted = function(sum(2 - 2 * np.cos(2 * np.pi * k / 1024) for k in wave))
        assert abs(found - wanted / getattr(circuit, "alpha", 1)) <= circuit.tally.rounding + 1e-8
