import pickle

import numpy as np
import pytest
import sympy

import sth_qualtran as sq
from tests.encodings.methods.cases import dense_tree


@pytest.mark.parametrize("size", [2, 4, 32])
@pytest.mark.parametrize("weights", [(0.2, 0.3, 0.7), (5, -1j, 0), (0, 0, -2)])
def test_entries_algebra_and_norm(weights, size):
    tree, dense = sq.BinaryTree(*weights, size), dense_tree(*weights, size)
    assert np.array_equal(tree.to_array(), dense)
    assert np.array_equal(tree.adjoint().to_array(), dense.conj().T)
    assert tree.is_hermitian == np.array_equal(dense, dense.conj().T)
    assert isinstance(tree + 2j * tree, sq.BinaryTree)
    assert np.allclose((tree + 2j * tree).to_array(), (1 + 2j) * dense)
    lower, upper = tree.norm_bounds()
    assert lower - 1e-12 <= np.linalg.norm(dense, 2) <= upper + 1e-12
    assert pickle.loads(pickle.dumps(tree)) == tree


def test_columns_of_a_tree_too_large_to_list():
    tree, leaf = sq.BinaryTree(1, 2, 3, 2 ** sympy.Symbol("M")).at(500), 2**499
    assert tree.column(0) == {0: 3, 1: 2}
    assert tree.column(leaf) == {leaf: 3, leaf // 2: 2}
    last = leaf - 1
    assert tree.column(last) == {last: 1, last // 2: 2, 2 * last: 2, 2 * last + 1: 2}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, 1, 1, 6), "size is 6; a binary tree has"),
        ((1, 1, 1, 1), "size is 1; a binary tree has"),
        ((1, 0, 0, 2), "all zero"),
        ((1, "x", 0, 4), "must be a number"),
        ((1, np.inf, 0, 4), "finite"),
        ((1e300, 1e300, 0, 4), "rescale"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(sq.InputError, match=message):
        sq.BinaryTree(*arguments)
