import numpy as np
import pytest

from sth_qualtran.polynomials.amplification import REACH, amplifier, least_degree
from tests.polynomials.test_phases import response


@pytest.mark.parametrize("tolerance", [0.06, 1e-4, 1e-12])
@pytest.mark.parametrize("gain", [1.0001, 1.2, 2, 10])
def test_the_phases_multiply_by_the_gain(gain, tolerance):
    polynomial = amplifier(gain, tolerance)
    found = polynomial.qsvt_phases
    points = np.linspace(-REACH / gain, REACH / gain, 61)
    assert np.abs(response(found.angles, points) - gain * points).max() <= found.error
    assert found.error <= tolerance
    assert least_degree(gain, tolerance) <= polynomial.degree == len(found.angles) - 1


@pytest.mark.parametrize("gain", [1.2, 2, 10])
def test_the_degree_is_well_below_the_usual_estimate(gain):
    usual = 3 * gain / (1 - REACH) * np.log(gain / 1e-11)
    assert amplifier(gain, 1e-11).degree + 1 < usual / 3
