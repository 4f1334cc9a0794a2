"""QSVT, fixed-point search and amplification, on a unitary whose block is not normal."""

import attrs
import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval

from sth_qualtran.gates.qsvt import Amplified, FixedPointSearch, Qsvt, Subspace
from sth_qualtran.polynomials.filters import chebyshev_filter
from sth_qualtran.polynomials.polynomial import chebyshev_series
from sth_qualtran.recording import Gadget
from tests.circuits import assert_close, assert_honest_counts, block_of, matrix_on, with_control


@attrs.frozen
class Skewed(Gadget):
    widths = {"system": 1, "ancilla": 1}

    def build(self, c, system, ancilla):
        c.rotate("y", system[0], 0.7)
        c.rotate("y", ancilla[0], 1.1)
        with c.when([(system[0], 1)]):
            c.rotate("y", ancilla[0], 1.3)
        c.rotate("z", system[0], 0.4)


UNFLAGGED = Subspace((1,))
LEFT, SIZES, RIGHT = np.linalg.svd(block_of(Skewed()))


@pytest.mark.parametrize("degree", range(8))
def test_a_polynomial_of_the_singular_values(degree):
    series = np.zeros(degree + 1)
    series[degree % 2 :: 2] = np.random.default_rng(degree).uniform(-0.2, 0.2, degree // 2 + 1)
    bloq = Qsvt(Skewed(), UNFLAGGED, UNFLAGGED, chebyshev_series(series))
    wanted = (LEFT if degree % 2 else RIGHT.conj().T) * chebval(SIZES, series) @ RIGHT
    assert_close(block_of(bloq), wanted)
    assert_close(block_of(bloq.adjoint()), wanted.conj().T)
    assert_close(matrix_on(bloq.controlled(), ["ctrl", "system"]), with_control(wanted))
    for form in (bloq, bloq.adjoint(), bloq.controlled()):
        assert_honest_counts(form)


@pytest.mark.parametrize("length", [1, 3, 9, 21])
def test_fixed_point_search_leaves_what_the_filter_says(length):
    search = FixedPointSearch(Skewed(), UNFLAGGED, UNFLAGGED, 0.3, length)
    *left, ripple = chebyshev_filter(np.append(SIZES, 0.3) ** 2, 0.3, length)
    reached = np.linalg.norm(block_of(search) @ RIGHT.conj().T, axis=0) ** 2
    assert 1 - reached == pytest.approx((np.array(left) + ripple) / (1 + ripple), abs=1e-12)
    assert_honest_counts(search)


@pytest.mark.parametrize("calls", [1, 3, 7])
def test_amplification_multiplies_the_angle(calls):
    found = block_of(Amplified(Skewed(), UNFLAGGED, UNFLAGGED, calls))
    wanted = LEFT * np.sin(calls * np.arcsin(SIZES)) @ RIGHT
    assert_close(found, (-1) ** (calls // 2) * wanted)
