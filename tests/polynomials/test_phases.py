import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebval
from scipy.special import jv

from sth_qualtran import InputError
from sth_qualtran.polynomials.phases import chebyshev_form, series_of
from sth_qualtran.polynomials.polynomial import (
    MAX_SOLVED_DEGREE,
    chebyshev_series,
    largest_magnitude,
)

POINTS = np.linspace(-1, 1, 41)


def response(phases, points=POINTS):
    """Im <0|U(x)|0> by multiplying the matrices, in extended precision."""
    x = points.astype(np.longdouble)
    root = 1j * np.sqrt(1 - x * x)
    signal = np.moveaxis(np.array([[x, root], [root, x]]), 2, 0)
    turns = np.exp(1j * np.outer(phases, [1, -1]).astype(np.longdouble))
    product = np.diag(turns[0])[None]
    for turn in turns[1:]:
        product = product @ signal * turn
    return product[:, 0, 0].imag


def cosine(time, scale):
    """The Chebyshev series of scale·cos(time·x)."""
    orders = np.arange(0, int(time + 12 * time ** (1 / 3)) + 12, 2)
    series = np.zeros(orders[-1] + 1)
    series[orders] = 2 * scale * (-1.0) ** (orders // 2) * jv(orders, time)
    series[0] /= 2
    return series


def assert_solves(series):
    phases = chebyshev_series(series).qsvt_phases.angles
    assert len(phases) == len(series)
    assert np.array_equal(phases, phases[::-1])
    wanted = chebval(POINTS.astype(np.longdouble), series)
    assert np.abs(response(phases) - wanted).max() < 1e-13


@given(st.integers(0, 60), st.floats(0.01, 0.999), st.integers(0, 2**32))
def test_random_polynomials(degree, peak, seed):
    series = np.zeros(degree + 1)
    series[degree % 2 :: 2] = np.random.default_rng(seed).normal(size=degree // 2 + 1)
    assert_solves(series * peak / largest_magnitude(series))


@pytest.mark.parametrize(("time", "scale"), [(3000, 0.9), (100, 1 - 1e-6), (30, 1 - 1e-12)])
def test_high_degrees_and_polynomials_that_nearly_touch_one(time, scale):
    assert_solves(cosine(time, scale))


@pytest.mark.parametrize("peak", [0.5, 1 - 1e-9])
def test_a_polynomial_of_no_parity_is_an_even_one_of_the_half_angle(peak):
    coefficients = peak * np.array([0.1, 0.4, 0.2, 0.3])
    found = chebyshev_series(coefficients).phases
    halves = np.sqrt((1 + POINTS) / 2)
    assert np.abs(response(found.angles, halves) - chebval(POINTS, coefficients)).max() < 1e-13


def test_the_polynomial_and_error_of_given_phases():
    phases = np.array([0.3, -1.1, 0.7, 0.7, -1.1, 0.3])
    assert np.allclose(
        chebval(POINTS, chebyshev_form(series_of(phases))), response(phases), atol=1e-14
    )
    worst = np.abs(response(phases, np.linspace(-1, 1, 2001))).max()
    assert worst <= chebyshev_series(np.zeros(6)).distance(series_of(phases)) <= 1.021 * worst


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ([], "list of real numbers"),
        ([0, 0.5j], "list of real numbers"),
        ([0.1, 0.5], "must be odd"),
        ([0, 1.5], "scale it below 1"),
        ([0, np.nan], "scale it below 1"),
        (np.zeros(MAX_SOLVED_DEGREE + 2), "angles are found up to"),
    ],
)
def test_bad_polynomials_are_refused(series, message):
    with pytest.raises(InputError, match=message):
        _ = chebyshev_series(series).qsvt_phases


def test_a_tolerance_below_double_precision_is_refused():
    with pytest.raises(InputError, match="allow a larger error"):
        _ = chebyshev_series(cosine(10, 0.5), tolerance=1e-20).qsvt_phases
