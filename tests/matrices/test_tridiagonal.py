import pickle

import attrs
import numpy as np
import pytest

import sth_qualtran as sq
from tests.encodings.methods.cases import dense_tridiagonal


@pytest.mark.parametrize("size", [1, 2, 7])
@pytest.mark.parametrize("phase", [1, 1j])
def test_entries_and_algebra(size, phase):
    diagonal, beside = np.arange(1, size + 1), phase * np.arange(size - 1) - 2
    matrix, dense = sq.SymmetricTridiagonal(diagonal, beside), dense_tridiagonal(diagonal, beside)
    assert np.array_equal(matrix.to_array(), dense)
    assert np.array_equal((matrix + 2 * matrix.adjoint()).to_array(), dense + 2 * dense.conj().T)
    assert matrix.is_hermitian == np.array_equal(dense, dense.conj().T)
    assert pickle.loads(pickle.dumps(matrix)) == matrix
    assert np.array_equal(attrs.evolve(matrix, dropped=0.1).to_array(), dense)


def test_our_own_methods_take_it():
    matrix = sq.SymmetricTridiagonal([1, 2, 3, 4], [5, 6, 7])
    assert sq.block_encode(matrix, "shared-adder").alpha == 4 + 2 * 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3], [1]), "off_diagonal has 1 values; give 2"),
        (([1, 2], []), "off_diagonal has 0 values; give 1"),
        (([], []), "diagonal must be a non-empty list"),
        (([1, 2], 3), "off_diagonal must be a non-empty list"),
        (([1, 2], np.array(3)), "off_diagonal must be a non-empty list"),
        (([1, np.nan], [1]), r"diagonal\[1\] is nan"),
        (([0, 0], [0]), "all zero"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(sq.InputError, match=message):
        sq.SymmetricTridiagonal(*arguments)
