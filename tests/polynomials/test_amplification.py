import numpy as np
import pytest

from sth_qualtran.polynomials.amplification import REACH, amplifier, least_degree
from tests.polynomials.test_symmetric_phases import response


@pytest.mark.parametrize("tolerance", [0.06, 1e-4, 1e-12])
@pytest.mark.parametrize("gain", [1.0001, 1.2, 2, 10])
def test_the_phases_multiply_by_the_gain(gain, tolerance):
    found = amplifier(gain, tolerance)
    points = np.linspace(-REACH / gain, REACH / gain, 61)
    assert np.abs(response(np.array(found.phases), points) - gain * points).max() <= found.error
    assert found.error <= tolerance
    assert least_degree(gain, tolerance) <= len(found.phases) - 1


@pytest.mark.parametrize("gain", [1.2, 2, 10])
def test_the_degree_is_well_below_the_usual_estimate(gain):
    usual = 3 * gain / (1 - REACH) * np.log(gain / 1e-11)
    assert len(amplifier(gain, 1e-11).phases) < usual / 3
