"""Diagrams against NumPy arrays with one axis per variable."""

import gc
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.diagrams import norms
from sth_qualtran.diagrams.axes import Axes
from sth_qualtran.diagrams.dependence import independent
from sth_qualtran.diagrams.diagram import Piece, diagram_space
from sth_qualtran.diagrams.index import Index, tabulated
from sth_qualtran.diagrams.masks import set_bits
from sth_qualtran.diagrams.nodes import TooLarge
from sth_qualtran.diagrams.products import Product

WIDTH = 6
SEEDS, MASKS = st.integers(0, 10**6), st.integers(0, 2**WIDTH - 1)


def random_array(rng):
    """With zeros, repeated values and idle variables, so that nodes are shared and skipped."""
    values = rng.choice([0, 1, -1, 1j, 1e-30, *(rng.normal(size=3) + 1j * rng.normal(size=3))], 64)
    kept = tuple(slice(None) if rng.random() < 0.7 else slice(1) for _ in range(WIDTH))
    return np.broadcast_to(values.reshape((2,) * WIDTH)[kept], (2,) * WIDTH)


def diagram_of(space, array):
    values = {(i,): value for i, value in enumerate(array.ravel().tolist()) if value}
    return tabulated([Index.of_variables(space, range(WIDTH))], values)


def assert_is(diagram, array, scale=None):
    """Each value to within rounding of its own size, or of `scale` where a sum may cancel."""
    array = np.broadcast_to(array, (2,) * WIDTH)
    points = [sum(bit << i for i, bit in enumerate(bits)) for bits in np.ndindex(array.shape)]
    found = np.reshape([diagram.fixed(2**WIDTH - 1, ones).weight for ones in points], array.shape)
    assert (np.abs(found - array) <= 1e-13 * (np.abs(array) if scale is None else scale)).all()


def square_axes(space, qubits):
    return Axes(space, range(1, 2 * qubits, 2), range(0, 2 * qubits, 2))


@given(SEEDS, MASKS, MASKS)
def test_algebra(seed, mask, ones):
    rng, axes = np.random.default_rng(seed), tuple(set_bits(mask))
    a, b = random_array(rng), random_array(rng)
    with diagram_space(WIDTH) as space:
        f, g = diagram_of(space, a), diagram_of(space, b)
        assert_is(f * g * 2j, a * b * 2j)
        assert_is(f + g, a + b, np.abs(a) + np.abs(b))
        assert_is(abs(f), np.abs(a))
        assert_is(space.product(f.factors()), a)
        assert_is(space.where(space.nonzero(f), g, f * 0), np.where(a != 0, b, 0))
        total = np.abs(a * b).sum(axes, keepdims=True)
        assert_is(Product(space, [f, g]).value(mask), (a * b).sum(axes, keepdims=True), total)
        at = [[ones >> i & 1] if i in axes else [0, 1] for i in range(WIDTH)]
        assert_is(f.fixed(mask, ones), a[np.ix_(*at)])
        assert abs(f.fixed(2**WIDTH - 1, f.peak()).weight) == pytest.approx(np.abs(a).max())
        outer = [np.einsum("a,b,c,d,e,f", *vectors) for vectors in f.products(range(WIDTH))]
        assert_is(f, sum(outer))


def test_a_product_of_phases_stays_small_and_falls_into_its_factors():
    with diagram_space(500, effort=50_000) as space:
        one = space.constant(1)
        phases = [
            space.where(space.variable(i), one * np.exp(1j * i + 1j), one) for i in range(500)
        ]
        assert [f.support for f in space.product(phases).factors()] == [1 << i for i in range(500)]


@given(st.integers(0, 31), st.integers(-32, 32), st.integers(-2, 34))
def test_index_arithmetic(x, amount, bound):
    with diagram_space(1) as space:
        index = Index(space, [space.false] * 5).constant(x)
        assert (index + amount).equals((x + amount) % 32) == space.true
        assert (index - amount).equals((x - amount) % 32) == space.true
        assert (~index).resized(3).equals(~x % 8) == space.true
        assert index.is_below(bound).valid() == (x < bound)
        assert index.constant(x + amount).is_shifted(index, amount).valid() == (
            0 <= x + amount < 32
        )
        assert index.replaced({x: 7, 7: x}).equals(7) == space.true


def test_the_effort_is_kept_to_and_the_interpreter_is_left_as_it_was():
    depth = sys.getrecursionlimit()
    with pytest.raises(TooLarge, match="effort"), diagram_space(80, effort=10_000) as space:
        axes = square_axes(space, 40)
        sq.MultiplyByTwo(2**40, power=14)._pieces(axes.row, axes.column)
    assert sys.getrecursionlimit() == depth and gc.isenabled()


@given(SEEDS)
def test_independent_pieces_have_the_same_sum(seed):
    rng = np.random.default_rng(seed)
    arrays = [random_array(rng) for _ in range(3)]
    arrays += [np.tensordot(rng.normal(size=3), arrays, 1) for _ in range(2)]
    with diagram_space(WIDTH) as space:
        axes = square_axes(space, WIDTH // 2)
        pieces = [Piece(diagram_of(space, array), 1.0) for array in arrays]
        assert np.allclose(axes.array(independent(pieces)), axes.array(pieces), rtol=0, atol=1e-11)


def test_terms_cancel_although_their_sum_has_more_values_than_could_be_listed():
    weights = np.random.default_rng(0).normal(size=100)
    with diagram_space(200, effort=500_000) as space:
        axes = square_axes(space, 100)

        def pieces(letter, factor):
            strings = {"I" * i + letter + "I" * (99 - i): factor * w for i, w in enumerate(weights)}
            return sq.OperatorSum(strings)._pieces(axes.row, axes.column)

        # n − m + Z = 0, and 1e-9·Z is left.
        difference = pieces("Z", 1 + 1e-9) + pieces("n", 1) + pieces("m", -1)
        bounds = norms.norm_bounds(difference, axes, threshold=1)
        assert bounds.upper == pytest.approx(1e-9 * np.abs(weights).sum(), rel=1e-4)


@given(SEEDS)
def test_every_bound_holds(seed):
    rng = np.random.default_rng(seed)
    with diagram_space(WIDTH) as space, pytest.MonkeyPatch.context() as patch:
        patch.setattr(norms, "_QUICK_SVD_QUBITS", 0)
        axes = square_axes(space, WIDTH // 2)
        diagrams = [diagram_of(space, random_array(rng)) * scale for scale in (1, 1j, 1e-3)]
        pieces = [Piece(d, np.linalg.norm(axes.array([Piece(d, 0)]), 2)) for d in diagrams]
        array = axes.array(pieces)
        norm, found = np.linalg.norm(array, 2), list(norms._sharper_bounds(pieces, axes, 0.1))
        assert len(found) > 2
        for lower, upper, witness in found:
            assert lower <= norm * (1 + 1e-9) and norm <= upper * (1 + 1e-9)
            assert axes.entry(pieces, witness) == pytest.approx(array[witness])


@pytest.mark.parametrize("qubits", [20, 64, 900])
def test_a_dense_part_shows_beside_a_band_of_far_larger_entries(qubits):
    size = 2**qubits
    matrix = sq.Circulant({0: 1e-3, 1: 1e-3}, size) + sq.Checkerboard(1 / size, 1 / size, size)
    with diagram_space(2 * qubits) as space:
        axes = square_axes(space, qubits)
        lower, upper, place = norms.norm_bounds(matrix._pieces(axes.row, axes.column), axes, 0.5)
    assert 0.5 < lower <= 1.002 + 1e-9 and upper >= 1 and matrix.entry(*place) == 1 / size
