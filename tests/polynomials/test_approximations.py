"""The polynomials for 1/x and for decay, and the fit of a formula, against their functions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebval
from scipy.stats import poisson

from sth_qualtran import InputError
from sth_qualtran.formulas.sources import expression_of
from sth_qualtran.formulas.spectral import OnSpectrum
from sth_qualtran.polynomials.decay import decay, poisson_series
from sth_qualtran.polynomials.filters import inverse
from sth_qualtran.polynomials.fitting import fit
from sth_qualtran.polynomials.polynomial import HEADROOM

POINTS = np.cos(np.linspace(0, np.pi, 2001))
errors = st.floats(2, 9).map(lambda digits: 10**-digits)


@given(st.floats(0.01, 1), errors, st.sampled_from([None, 0.0, -0.09, 0.9]))
def test_the_inverse_has_a_relative_error_and_stays_below_one(least, ripple, depth):
    floor = depth and depth * least
    polynomial = inverse(least, ripple, floor)
    y = POINTS if floor is None else floor + (1 - floor) * (1 + POINTS) / 2
    values = chebval(POINTS, polynomial.chebyshev())
    assert np.abs(values).max() < 1
    assert np.abs(values * y * polynomial.scale - 1)[np.abs(y) >= least].max() <= ripple + 1e-11


@given(st.floats(-3, 5), errors)
def test_decay_has_about_the_least_degree(exponent, error):
    tau = 10**exponent
    series = decay(tau, error).chebyshev()

    def gap(terms):
        return np.abs(chebval(POINTS, terms) - np.exp(-tau * (1 + POINTS)) / HEADROOM).max()

    assert gap(series) <= error
    assert len(series) < 3 or gap(series[: int(0.9 * len(series)) - 1]) > error


@given(st.floats(-3, 4), errors)
def test_the_powers_have_poissons_weights(exponent, error):
    series = poisson_series(10**exponent, error)
    powers = series.centre + np.arange(-series.degree, series.degree + 1)
    weights = poisson.pmf(powers, series.tau)
    assert powers[0] >= 0 and 1 - weights.sum() <= error
    assert np.abs(HEADROOM * series.series() - weights).sum() < 1e-10


def fitted(formula, *intervals, error=1e-6):
    function = OnSpectrum(expression_of(formula, [["x"]], has_length=False), intervals)
    return fit(function, 0.0, 1.0, error)


@pytest.mark.parametrize(
    ("formula", "function", "intervals"),
    [
        ("1/x", np.reciprocal, [(-1, -0.05), (0.02, 0.7)]),
        ("log(x)", np.log, [(0.01, 1)]),
        ("abs(x)", np.abs, [(-1, -0.1), (0.1, 1)]),
        ("exp(30j*x)", lambda x: np.exp(30j * x), [(-1, 1)]),
        ("1 + exp(-(300*x - 37)**2)", lambda x: 1 + np.exp(-((300 * x - 37) ** 2)), [(-1, 1)]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fit_holds_on_the_spectrum_and_is_small_off_it(formula, function, intervals):
    found = fitted(formula, *intervals)
    points = np.concatenate([np.linspace(*ends, 5001) for ends in intervals])
    wanted = function(points)
    assert np.abs(chebval(points, found.coefficients) - wanted).max() <= 1e-6 * found.peak
    assert np.abs(chebval(POINTS, found.coefficients)).max() <= 1.01 * found.peak
    assert found.peak <= 3 * np.abs(wanted).max()


def test_a_spike_between_all_samples_is_not_missed(monkeypatch):
    monkeypatch.setattr("sth_qualtran.polynomials.fitting.MAX_FITTED_DEGREE", 2**10)
    with pytest.raises(InputError, match="No polynomial"):
        fitted("1 + exp(-(1e8*(x - 0.1234))**2)", (-1, 1))
