"""The search does little work for circuits that cannot win. Work is counted here, never timed."""

from collections import Counter

import numpy as np
import pytest

import sth_qualtran as sq
from sth_qualtran.encodings.contest import Contest
from sth_qualtran.encodings.methods.pauli_strings import pauli_strings
from sth_qualtran.gates.tables import qrom
from sth_qualtran.terms.decomposition import FORMS
from sth_qualtran.terms.term import Term, Transition
from tests.circuits import assert_encodes, padded
from tests.samples import FAMILIES, dense_string, sample

X = sq.OperatorSum({"X": 1})


@pytest.fixture
def work(monkeypatch):
    """Counts contests, circuits recorded by variant, terms made, and entries and rows listed."""
    counts = Counter()

    def spy(owner, name, key, amount=lambda *_: 1):
        original = getattr(owner, name)

        def counting(*args, **options):
            counts[key(*args) if callable(key) else key] += amount(*args)
            return original(*args, **options)

        monkeypatch.setattr(owner, name, counting)

    spy(Contest, "winner", "contests")
    spy(Contest, "_enter", lambda _, name, order, block: (name, block.variant))
    spy(Term, "__attrs_post_init__", "terms")
    spy(sq.Matrix, "entries", "entries", lambda matrix, *_: matrix.entry_count)
    spy(qrom.Lookup, "build", "rows", lambda lookup, *_: len(lookup.rows))
    spy(qrom, "bit_rows", "bits", lambda words, width: len(words) * width)
    return counts


def recorded(work):
    return {key: count for key, count in work.items() if isinstance(key, tuple)}


def random_sparse(entries, size, hermitian=False):
    rng = np.random.default_rng(0)
    places = map(tuple, rng.integers(size, size=(entries // (1 + hermitian), 2)).tolist())
    matrix = sq.Sparse({place: complex(*rng.normal(size=2)) for place in places}, size)
    return matrix + matrix.adjoint() if hermitian else matrix


def mixtures(count):
    return [sq.OperatorSum({"X": 0.5, "Z": 0.6 + i / 1000}) for i in range(count)]


@pytest.mark.parametrize(("size", "hermitian"), [(1000, True), (2**14, False)])
def test_only_close_rivals_are_recorded_for_a_random_sparse_matrix(work, size, hermitian):
    sq.block_encode(random_sparse(1000, size, hermitian))
    # The second scores under twice as much as the first.
    assert recorded(work).keys() <= {("sth", "disjoint entries"), ("sunderhauf", "listed pattern")}
    assert work["terms"] == 0


def test_a_lookup_handles_each_row_once_however_wide_its_lines(work):
    encoding = sq.block_encode(random_sparse(300, 2**16), "sth")
    assert 0 < work["bits"] <= 64 * work["rows"]
    before = work["rows"]
    assert encoding.controlled().tally.toffolis > encoding.tally.toffolis
    # The amplitudes, two rows for each complex entry, are not read again.
    assert work["rows"] - before <= before - 600


def test_a_smooth_potential_is_never_looked_up(work):
    matrix = sq.Laplacian(2**14) + sq.Diagonal(np.linspace(-10, 10, 2**14) ** 2)
    encoding = sq.block_encode(matrix)
    assert (encoding.method, encoding.variant) == ("shared-adder", "parts")
    assert sq.estimate(encoding).t_count <= 350
    assert not work["sth", "disjoint entries"] and not work["shared-adder", "varying diagonals"]
    assert not work["sunderhauf", "tridiagonal"] and work["terms"] < 2**10
    # `fourier` lists 2^14 eigenvalues of the Laplacian; the potential would be as many rows again.
    assert work["rows"] < 2**15


@pytest.mark.parametrize("function", [sq.estimate, lambda matrix: sq.compare(matrix)[0]])
def test_thirty_pauli_factors_list_no_entries(work, function):
    found = function(sq.kron(*[X] * 30))
    assert (found.alpha, found.t_count, found.qubits) == (1, 0, 30)
    assert work["entries"] <= 100


def test_work_grows_with_the_factors_and_no_faster(work):
    totals = []
    for count in (6, 24):
        work.clear()
        assert sq.block_encode(sq.kron(*mixtures(count))).variant == "parts"
        totals.append(np.array([work["contests"], sum(recorded(work).values()), work["terms"]]))
    assert (totals[1] <= 5 * totals[0]).all()


def test_equal_factors_are_encoded_once(work):
    assert sq.block_encode(sq.kron(*mixtures(1) * 512)).system_bitsize == 512
    assert work["contests"] < 512


def test_work_grows_with_the_depth_of_sums_of_products_and_no_faster(work):
    def lattice(depth):
        matrix = sq.Laplacian(2)
        for _ in range(depth):
            matrix = sq.kron(matrix, X) + sq.kron(sq.Toeplitz({0: 1}, matrix.size), sq.Laplacian(2))
        return matrix

    contests = []
    for depth in (2, 4):
        work.clear()
        sq.block_encode(lattice(depth))
        contests.append(work["contests"])
    assert contests[1] <= 2.5 * contests[0]


def test_the_terms_of_a_product_are_counted_from_its_factors(work):
    terms = sq.decompose(sq.kron(*mixtures(64)))
    assert terms.lch == terms.lcu == 2**64 and work["terms"] == 0
    assert "more" in str(terms)
    with pytest.raises(sq.InputError, match="limit is"):
        terms[0]


def test_a_method_past_its_limit_is_left_at_once(work):
    product = sq.kron(*mixtures(1) * 64)
    for method in ("sth", "pauli"):
        with pytest.raises(sq.InputError, match="or more, and the limit is"):
            sq.block_encode(product, method, variant="strings")
    assert work["terms"] < 1000 and work["entries"] < 100


def test_a_small_block_in_a_large_matrix_takes_a_small_transform():
    matrix = sq.place(sq.Diagonal(np.ones(2**12)), size=2**25, row=2**24, column=2**24)
    weights = pauli_strings(matrix).weights
    assert len(weights) == 2**13 and weights["Z" + "I" * 24] == -(2.0**-13)
    with pytest.raises(sq.InputError, match="strings or more"):
        sq.block_encode(sq.Sparse({(i, i): i + 1 for i in range(2**16)}, 2**30), "pauli")


@pytest.mark.parametrize("family", FAMILIES)
def test_strings_and_counts_of_products_are_those_of_their_entries(family):
    for seed in range(3):
        top, dense_top = sample(family, 3 + seed, seed, hermitian=seed == 1)
        bottom, dense_bottom = sample("operators", 2, seed)
        matrix = sq.kron(top, bottom)
        total = sum(w * dense_string(s) for s, w in pauli_strings(matrix).weights.items())
        assert np.allclose(total, padded(matrix, np.kron(dense_top, dense_bottom)))
        for form in FORMS:
            terms = sq.decompose(matrix, form)
            listed = [term for _, term in terms]
            assert terms.lch == len(listed)
            assert terms.lcu == sum(2 - term.is_unitary for term in listed)
            if all(batch.directed for batch in terms.batches):
                assert all(isinstance(term, Transition) for term in listed)


def test_variants_that_share_a_recording_are_both_right():
    matrix = sq.OperatorSum({"XY": 0.3, "ZI": -0.5, "YY": 0.2})
    dense = sum(w * dense_string(s) for s, w in matrix.strings.items())
    for variant in ("strings", "strings, disjoint terms merged"):
        assert_encodes(sq.block_encode(matrix, "sth", variant=variant), dense)
