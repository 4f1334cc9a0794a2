"""The steps of docs/architecture.md are all that a new method or a new family needs."""

import attrs
import numpy as np
import pytest
from scipy.linalg import expm

import sth_qualtran as sq
from sth_qualtran.encodings.lcu import Combination
from sth_qualtran.encodings.registry import METHODS
from sth_qualtran.errors import NotApplicable
from tests.circuits import assert_close, assert_encodes, block_of
from tests.samples import LETTERS


@attrs.frozen(slots=False)
class Cross(sq.Matrix):
    """a on the diagonal and b on the anti-diagonal."""

    a: complex
    b: complex
    size: int

    column_weight = 2

    def _column(self, column):
        return {column: self.a, self.size - 1 - column: self.b}

    def _adjoint(self):
        return Cross(self.a.conjugate(), self.b.conjugate(), self.size)

    def norm_bounds(self):
        return (max(abs(self.a + self.b), abs(self.a - self.b)),) * 2


@attrs.frozen(slots=False)
class IdentityOrReversal(Combination):
    matrix: Cross

    variant = "two unitaries"

    @property
    def weights(self):
        return self.matrix.a, self.matrix.b

    def select(self, c, system, ancilla, data):
        for i in self.each_item(c, ancilla, data):
            c.x(*system * i)


def blocks(matrix, settings):
    if not isinstance(matrix, Cross):
        raise NotApplicable("it takes crosses")
    yield IdentityOrReversal(settings, matrix)


def dense(a, b, size):
    return a * np.eye(size) + b * np.eye(size)[::-1]


@pytest.fixture
def method(monkeypatch):
    monkeypatch.setitem(METHODS, "cross", blocks)


def test_a_new_family_is_encoded_verified_and_evolved_with_no_rule_of_its_own():
    matrix = Cross(0.3, -0.7, 8)
    encoding = sq.block_encode(matrix)
    assert_encodes(encoding, dense(0.3, -0.7, 8))
    assert sq.verify(encoding, matrix)
    assert_close(block_of(sq.evolve(matrix, 1.0, 1e-4)), expm(-1j * dense(0.3, -0.7, 8)), 1e-4)
    with pytest.raises(sq.InputError, match="no rule for other sizes"):
        sq.sweep(matrix, "size", [16])


def test_a_new_method_reaches_best_compare_and_composites(method):
    small, huge = Cross(0.3, 0.7j, 8), Cross(0.3, 0.7j, 2**40)
    assert_encodes(sq.block_encode(small, "cross"), dense(0.3, 0.7j, 8))
    assert sq.compare(huge)[0].method == sq.block_encode(huge).method == "cross"
    assert sq.compare(sq.Laplacian(4))["cross"].reason == "it takes crosses"
    product = sq.kron(small, sq.OperatorSum({"Y": 2}))
    wanted = np.kron(dense(0.3, 0.7j, 8), 2 * LETTERS["Y"])
    assert_encodes(sq.block_encode(product, "mixed"), wanted)
