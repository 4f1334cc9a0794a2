"""Under each rotation pricing, `best` is the cheapest of all that could have been chosen."""

import contextlib

import numpy as np
import pytest

import sth_qualtran as sq
from sth_qualtran.encodings.contest import Contest, rank
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.recording.cost_model import COST_MODELS
from sth_qualtran.recording.settings import PREPS, Settings
from tests.samples import FAMILIES, sample, workload

FIVE_BANDS = sq.Circulant({0: 0.11, 1: 0.23, 2: 0.37, 3: 0.41, 4: 0.59}, 2**20)
TIE = 1 + 1e-9
ERRORS = (1e-10, 1e-3, 1e-6)
pricings = pytest.mark.parametrize("pricing", COST_MODELS)


def score(encoding, pricing):
    return rank(encoding, COST_MODELS[pricing])[0]


def other_than(pricing):
    return next(name for name in COST_MODELS if name != pricing)


def every_circuit(matrix, error, pricing, preps=PREPS):
    """Each method's every variant with each PREP, whether or not a search would record it."""
    for prep in preps:
        settings = Settings(error / 2, prep=prep, rotation_pricing=pricing)
        contest = Contest(matrix, error, settings)
        for method in method_names():
            for block in contest.offers(method, settings):
                with contextlib.suppress(sq.InputError):
                    encoding = Encoding(block, matrix, method, error)
                    yield encoding, score(encoding, pricing)


def assert_best_and_bounded(matrix, error, pricing, preps=PREPS):
    best = score(sq.block_encode(matrix, error=error, rotation_pricing=pricing), pricing)
    for encoding, found in every_circuit(matrix, error, pricing, preps):
        assert best <= found * TIE, (encoding.method, encoding.variant)
        assert max(encoding.block.least_scores(), default=0) <= found * TIE, encoding.variant
    other = sq.block_encode(matrix, error=error, rotation_pricing=other_than(pricing))
    assert best <= score(other, pricing) * TIE


def test_dear_rotations_give_way_to_alias_sampling():
    assert sq.estimate(FIVE_BANDS, rotation_pricing="ross-selinger").t_count == 236
    rotations = sq.estimate(FIVE_BANDS, rotation_pricing="ross-selinger", prep="rotations")
    assert rotations.t_count > 900


@pytest.mark.parametrize(("seed", "family"), list(enumerate(FAMILIES)))
@pricings
def test_no_method_prep_or_variant_beats_best(seed, family, pricing):
    seed += pricing == "beverland"
    matrix, _ = sample(family, 4, seed, hermitian=seed % 2)
    assert_best_and_bounded(matrix, ERRORS[seed % 3], pricing)


def large_tables():
    rng, points = np.random.default_rng(0), np.arange(512)
    return {
        "random": sq.Diagonal(rng.normal(size=512)),
        # Its angles are linear in the address, so that it is far cheaper than it looks.
        "cosine": sq.Diagonal(np.cos(0.005 * points)),
        "gaps": sq.Sparse({(5 * i, 3 * i): np.exp(0.1j * i) / (1 + i) for i in range(300)}, 2**17),
    }


@pytest.mark.parametrize("name", large_tables())
@pricings
def test_the_bound_of_a_large_table_is_true(name, pricing):
    matrix = large_tables()[name]
    block = sq.block_encode(matrix, "sth", variant="disjoint entries", rotation_pricing=pricing)
    least = max(block.block.least_scores())
    assert least <= score(block, pricing)
    assert name != "random" or least > score(block, pricing) / 10


@pricings
def test_terms_that_cancel_add_nothing_to_a_bound(pricing):
    matrix = sq.Diagonal([1j] * 8) + sq.Toeplitz({0: -1j, 4: 1, -4: 1}, 8)
    assert matrix.is_hermitian
    assert_best_and_bounded(matrix, 1e-10, pricing, ["best"])


@pytest.mark.parametrize(
    "matrix", [FIVE_BANDS, workload("W3", 8), sample("sum", 4, 1)[0]], ids=["five", "ring", "sum"]
)
@pricings
def test_the_first_row_of_compare_is_best(matrix, pricing):
    best = sq.estimate(matrix, rotation_pricing=pricing)
    rows = [row for row in sq.compare(matrix, rotation_pricing=pricing) if not row.reason]
    assert (rows[0].method, rows[0].t_count) == (best.method, best.t_count)
    assert all(best.score <= row.score * TIE for row in rows)


@pytest.mark.parametrize("task", [sq.Evolution(3.0), sq.Eigenvalue(0.05)], ids=str)
@pricings
def test_the_cheapest_task_follows_the_pricing(task, pricing):
    matrix = sq.Toeplitz({-2: 0.11, -1: 0.23, 0: 0.37, 1: 0.23, 2: 0.11}, 16)
    options = {"error": 1e-3, "rotation_pricing": pricing}
    best = sq.estimate(matrix, task=task, **options).t_count
    rows = [row for row in sq.compare(matrix, task=task, **options) if not row.reason]
    assert best == rows[0].t_count
    for prep in ("rotations", "alias"):
        assert best <= sq.estimate(matrix, task=task, prep=prep, **options).t_count
    for route in set(task.routes) - {"spectral"}:
        circuit = task.circuit(matrix, route, 1e-3, rotation_pricing=other_than(pricing))
        assert best <= sq.estimate(circuit, rotation_pricing=pricing).t_count
