"""What is proved, and the wrong circuits that a sample would pass."""

import re

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.gates.preparation.alias_sampling import BiasedCoin
from sth_qualtran.verification import proof, verify
from sth_qualtran.verification.block_checks import Columns
from tests.circuits import block_of, padded
from tests.samples import FAMILIES, sample, workload
from tests.verification.test_verify import UNPROVABLE, damaged, dirty_work_qubit

N = 2**64
WEIGHTS = np.random.default_rng(0).normal(size=(3, 64))


def string(**letters):
    return "".join(letters.get(f"q{i}", "I") for i in range(64))


def chain(*words):
    """Each word at every site, with unrelated weights."""
    return sq.OperatorSum(
        {
            ("I" * i + word).ljust(64, "I"): weights[i]
            for word, weights in zip(words, WEIGHTS)
            for i in range(65 - len(word))
        }
    )


BAND_METHODS = ["shared-adder", "sth", "sth-adder", "wan", "camps", "sunderhauf", "sunderhauf-prep"]
HANKEL = sq.Hankel({N - 9: 1, N - 6: -0.3j, N - 3: 0.2}, N - 5)
GRID = sq.Laplacian((2**21 - 3, 2**21, 3 * 10**6), boundary=("neumann", "periodic", "dirichlet"))
WIDE = [
    *((workload("W2", N), method, {}) for method in BAND_METHODS),
    *((workload("W4", N - 77), method, {}) for method in ("best", "sth-adder", "sunderhauf")),
    *((workload("W4", N), "shared-adder", {"prep": p}) for p in ("rotations", "phase-gradient")),
    *((workload("W4", N), "wan", {"variant": "index register"}),),
    *((HANKEL, method, {}) for method in ("best", "sth-adder", "sunderhauf-prep")),
    *((GRID, method, {}) for method in ("best", "sth", "sth-adder")),
    (sq.Toeplitz({1: 1, 0: 2, 1 - N: 0.5, -1: 0.3}, N), "wan-tuned", {}),
    (sq.Circulant({-3: 1, 0: 0.3, 10**8: 2j}, N - 59), "best", {}),
    (sq.Laplacian((2**32, 2**32 - 1), spacing=(1, 0.7)), "sunderhauf", {}),
    (workload("W4", N) + sq.Hankel({N - 1: 0.37}, N), "mixed", {}),
    (chain("ZZ", "X"), "best", {}),
    (chain("+Z-", "nn") + chain("+Z-").adjoint(), "best", {}),
    (sq.OperatorSum({"H" * 64: 0.7, "Z" * 64: 0.33j, "XH+n" * 16: -0.123}), "best", {}),
]


@pytest.fixture
def without_proof(monkeypatch):
    monkeypatch.setattr(verify, "CHECKS", [Columns()])


@pytest.mark.parametrize(("matrix", "method", "options"), WIDE, ids=str)
def test_sixty_four_qubits_are_proved(matrix, method, options):
    encoding = sq.block_encode(matrix, method, 1e-10, **options)
    result = sq.verify(encoding, matrix)
    assert encoding.system_bitsize == 64 and result.proved and result.error <= 1.01e-10
    assert "for every input" in result.checked[1]


@given(st.sampled_from(list(FAMILIES)), st.integers(1, 9), st.integers(0, 99), st.booleans())
def test_the_error_of_a_small_proof_is_the_true_norm(family, size, seed, hermitian):
    matrix, dense = sample(family, size, seed, hermitian)
    encoding = sq.block_encode(matrix, error=1e-3)
    result = sq.verify(encoding, matrix)
    error = np.linalg.norm(block_of(encoding) - padded(matrix, dense) / encoding.alpha, 2)
    assert result.proved and result.error == pytest.approx(error, abs=1e-13)


@pytest.mark.parametrize("scale", [1e-280, -1e280j])
def test_tiny_and_huge_weights(scale):
    matrix = scale * workload("W4", N)
    encoding = sq.block_encode(matrix)
    assert sq.verify(encoding, matrix).proved and not sq.verify(encoding, matrix.adjoint())


def named_entry(result):
    return tuple(map(int, re.search(r"entry \((\d+), (\d+)\)", result.failure).groups()))


def with_projector(weight, size):
    return workload("W1", size) + weight * sq.OuterProduct.density(sq.State.uniform(size))


@pytest.mark.parametrize("qubits", [12, 50, 300])
def test_a_dense_part_does_not_hide_behind_a_band(qubits):
    right, wrong = (with_projector(weight, 2**qubits) for weight in (4, -4))
    encoding = sq.block_encode(right)
    assert sq.verify(encoding, right).proved
    result = sq.verify(encoding, wrong)
    assert not result and not result.proved and result.error == pytest.approx(1, abs=0.01)
    assert wrong.entry(*named_entry(result)) == -right.entry(*named_entry(result)) != 0


@pytest.mark.parametrize(("outer", "seed"), [(None, 0), (None, 1), (workload("W2", 2**10), 2)])
def test_nor_does_it_hide_from_a_sample(outer, seed, without_proof):
    right, wrong = (
        sq.kron(*filter(None, [outer, with_projector(weight, 2**50)])) for weight in (4, -4)
    )
    encoding = sq.block_encode(right)
    passed = sq.verify(encoding, right, seed=seed)
    assert passed and not passed.proved and "sampled" in passed.checked[0]
    assert "block is off" in sq.verify(encoding, wrong, seed=seed).failure


def test_a_coin_that_is_rarely_wrong_is_caught_and_named(monkeypatch):
    honest = BiasedCoin.build

    def build(self, c, operand, coins):
        (out,) = honest(self, c, operand, coins)
        c.cnot(c.conjunction((coin, 1) for coin in coins[:7]), out)
        return [out]

    monkeypatch.setattr(BiasedCoin, "build", build)
    matrix = 1.25 * workload("W4", 16)
    encoding = sq.block_encode(matrix, "shared-adder", prep="alias")
    for seed in range(3):
        failure = sq.verify(encoding, matrix, seed=seed).failure
        assert re.search("smallest faulty part is BiasedCoin, in .* > PREP > Alias", failure)


def test_one_wrong_sign_in_a_table():
    values = np.random.default_rng(1).normal(size=512)
    encoding = sq.block_encode(sq.Diagonal(values))
    values[301] *= -1
    result = sq.verify(encoding, sq.Diagonal(values))
    assert named_entry(result) == (301, 301) and "faulty part" not in result.failure


@pytest.mark.parametrize("qubits", [20, 64, 1100])
def test_one_extra_entry_in_the_circuit(qubits):
    size, place = 2**qubits, (654321, 123456)
    encoding = sq.block_encode(workload("W4", size) + sq.Sparse({place: 1e-6}, size))
    assert named_entry(sq.verify(encoding, workload("W4", size))) == place


def test_a_sign_that_depends_on_eight_bits_of_the_state():
    bits = dict(zip(range(3, 19, 2), [1, 0, 0, 1, 1, 1, 0, 1]))

    def damage(c, system, ancilla):
        with c.when((system[i], bit) for i, bit in bits.items()):
            c.global_phase(np.pi)

    matrix = workload("W2", 2**20)
    row, _ = named_entry(sq.verify(damaged(matrix, damage), matrix))
    assert all(row >> 19 - i & 1 == bit for i, bit in bits.items())


@pytest.mark.parametrize("size", [16, N])
def test_a_slightly_wrong_matrix_is_not_blamed_on_the_rotations(size):
    matrix = workload("W4", size)
    encoding = sq.block_encode(matrix, "sunderhauf", 1e-6)
    nudge = sq.Toeplitz({0: 0.8e-6 * encoding.alpha}, size)
    failure = sq.verify(encoding, matrix + nudge).failure
    assert failure.startswith("the block is off by 8e-07") and "rotations" not in failure


def test_a_wrong_weight_among_many_strings():
    matrix = chain("ZZ", "X")
    result = sq.verify(sq.block_encode(matrix), matrix + sq.OperatorSum({string(q7="Z"): 1e-6}))
    row, column = named_entry(result)
    assert row == column and result.absolute_error == pytest.approx(1e-6, rel=0.01)


def test_padding_is_named_as_such():
    failure = sq.verify(sq.block_encode(sq.Toeplitz({0: 1}, N)), sq.Toeplitz({0: 1}, N - 1)).failure
    assert f"the padding at basis states ({N - 1}, {N - 1})" in failure


def test_a_dirty_qubit_is_located_with_an_input_that_shows_it():
    matrix = workload("W2", N)
    failure = sq.verify(damaged(matrix, dirty_work_qubit), matrix).failure
    assert re.search(r"dirty .*, in B\[shared-adder\], for system = \d+ and some", failure)


def test_a_qubit_that_is_dirty_only_for_other_flags_fails():
    def damage(c, system, ancilla):
        (work,) = c.alloc(1)
        c.ops.insert(0, c.ops.pop())
        c.cnot(ancilla[0], work)
        c.ops.insert(1, c.ops.pop())

    matrix = workload("W2", 8)
    assert "dirty" in sq.verify(damaged(matrix, damage), matrix).failure


def test_the_faulty_summand_of_a_factor_is_named():
    band, mirror, other = workload("W2", 2**20), sq.Hankel({5: 1j}, 2**20), workload("W3", 4)
    matrix = sq.kron(other, band + mirror)
    wrong = sq.block_encode(sq.kron(other, band - mirror), "mixed")
    failure = sq.verify(attrs.evolve(wrong, matrix=matrix), matrix).failure
    assert re.search(r"smallest faulty part is B\[.*\], for the Hankel", failure)
    # Against another matrix, a circuit that is true to its own has no faulty part.
    assert "faulty part" not in sq.verify(wrong, matrix).failure


@pytest.mark.parametrize(
    ("size", "scope"), [(200, "the whole 256 × 256 block, by sparse"), (5000, "every column of")]
)
def test_without_a_proof_every_column_is_compared_if_that_is_affordable(size, scope, monkeypatch):
    monkeypatch.setattr(proof, "STEPS", -(10**9))
    matrix = workload("W2", size)
    encoding = sq.block_encode(matrix)
    result = sq.verify(encoding, matrix)
    assert result and not result.proved and result.checked[0].startswith(scope)
    assert named_entry(sq.verify(encoding, matrix + sq.Sparse({(7, 171): 1e-6}, size))) == (7, 171)


@pytest.mark.parametrize("prep", ["alias", "phase-gradient"])
def test_columns_of_a_wide_prep_are_exact(prep, without_proof):
    matrix = workload("W4", 2**40)
    encoding = sq.block_encode(matrix, "shared-adder", prep=prep)
    result = sq.verify(encoding, matrix)
    assert result and re.match("16 sampled columns.*by decision diagrams", result.checked[0])
    assert not sq.verify(encoding, (1 + 1e-8) * matrix)


def test_a_circuit_with_no_small_diagram_passes_without_a_proof(monkeypatch):
    monkeypatch.setattr(proof, "STEPS", 50_000)
    encoding = sq.block_encode(UNPROVABLE)
    result = sq.verify(encoding, UNPROVABLE)
    assert result and not result.proved and re.search(r"proved +no", str(result))
    assert not sq.verify(encoding, sq.MultiplyByTwo(UNPROVABLE.size, power=29))


def test_a_sample_of_a_dense_column_is_held_to_a_relative_tolerance(without_proof):
    matrix = sq.OuterProduct.from_column(sq.State.uniform(2**100), 77)
    encoding = sq.block_encode(matrix)
    assert sq.verify(encoding, matrix).checked[0].startswith("sampled entries of")
    assert "off by 2 of its largest sampled entry" in sq.verify(encoding, -matrix).failure
