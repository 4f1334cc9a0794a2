import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.terms.strings import string_term
from tests.circuits import assert_unitary
from tests.samples import LETTERS, dense_string, sample


@given(st.text(list(LETTERS), min_size=1, max_size=4), st.floats(-3, 3), st.floats(-7, 7))
def test_a_string_evolves_exactly(string, phase, time):
    phase, time = round(phase, 3), round(time, 3)
    dense = dense_string(string)
    if set(string) & set("+-"):
        dense = np.exp(1j * phase) * dense + np.exp(-1j * phase) * dense.conj().T
    evolution = sq.TermEvolution(string_term(string, phase), time)
    assert_unitary(evolution, scipy.linalg.expm(-1j * time * dense))


@pytest.mark.parametrize("family", ["toeplitz", "hankel", "outer", "relabelled"])
def test_terms_with_adders_comparators_and_states(family):
    matrix, _ = sample(family, 7, seed=2, hermitian=True)
    for _, term in list(sq.decompose(matrix, "matchings"))[:4]:
        assert_unitary(sq.TermEvolution(term, 0.9), scipy.linalg.expm(-0.9j * term.to_array()))


def test_a_control_costs_one_and():
    evolution = sq.TermEvolution(string_term("n+-+XYm"), 0.3)
    plain, controlled = sq.estimate(evolution), sq.estimate(evolution.controlled())
    assert (controlled.toffolis, controlled.rotations) == (plain.toffolis + 1, plain.rotations)


def test_a_transition_is_refused():
    with pytest.raises(sq.InputError, match="with_conjugate"):
        sq.TermEvolution(string_term("+-").without_conjugate(), 1.0)
