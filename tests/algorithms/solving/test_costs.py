"""What a solve costs, what its report says, and what it refuses."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import spsolve

import sth_qualtran as sq

PLANE = sq.Laplacian((1024, 1024))


def expected(matrix, rhs, error=1e-6, **options):
    cost = sq.estimate(matrix, task=sq.Solve(rhs), error=error, **options)
    routes = {name: row.expected_t_count for name, row in cost.routes.items() if not row.reason}
    assert cost.expected_t_count == cost.t_count / cost.success_probability == min(routes.values())
    return cost, routes


def test_a_smooth_source_favours_the_edge_form():
    cost, routes = expected(PLANE, "uniform")
    assert cost.method == "spectral" and cost.expected_t_count <= routes["edge-form"] <= 1.5e7
    assert len(routes) == 4 and routes["kernel-reflection"] > 100 * routes["edge-form"]
    assert cost.kappa == pytest.approx(np.tan(np.pi / 2050) ** -2, rel=1e-5)
    assert cost.sources == {"kappa": "structure", "solution_norm": "structure"}


def test_a_point_source_favours_kernel_reflection():
    cost, routes = expected(PLANE, 512 * 1025)
    assert cost.method == "spectral"
    assert routes["kernel-reflection"] < min(routes["edge-form"], routes["inverse-polynomial"])


def test_diffusion_gains_as_the_laplacian_does():
    _, routes = expected(sq.Diffusion("1 + 0.5*sin(2*pi*x)", 1024, spacing=2**-10), "uniform")
    assert routes["kernel-reflection"] >= 50 * routes["edge-form"]


def test_the_degrees_grow_as_kappa_and_as_its_root():
    def growth(route):
        small, large = (sq.solve(sq.Laplacian(n), "uniform", method=route) for n in (2**10, 2**20))
        return large.queries / small.queries

    assert growth("kernel-reflection") == pytest.approx(2**20, rel=0.01)
    assert growth("edge-form") == pytest.approx(2**10, rel=0.01)


def test_the_right_hand_side_is_counted():
    line, noise = sq.Laplacian(64), np.random.default_rng(0).normal(size=64)
    simple, listed = (sq.solve(line, rhs, method="kernel-reflection") for rhs in (3, noise))
    assert listed.queries == pytest.approx(simple.queries, rel=0.01)
    assert sq.estimate(listed).t_count > 5 * sq.estimate(simple).t_count


def test_a_sparse_system_goes_from_its_entries_to_a_surface_code():
    rng, size = np.random.default_rng(0), 600
    lower, upper = rng.choice([-0.5, -1.0], (2, size - 1))
    array = scipy.sparse.diags([lower, np.full(size, 2.0), upper], [-1, 0, 1]).tocsc()
    cost, routes = expected(sq.from_array(array), 7, 1e-3, hardware=sq.Hardware())
    assert set(cost.sources.values()) == {"sparse computation"}
    assert 1 <= cost.kappa / np.linalg.cond(array.toarray()) < 1.02
    assert cost.solution_norm == pytest.approx(np.linalg.norm(spsolve(array, np.eye(size)[7])))
    assert list(routes) == ["kernel-reflection", "inverse-polynomial"]
    assert "Hermitian" in cost.routes["edge-form"].reason
    assert cost.physical.physical_qubits and sum(cost.error_split.values()) <= 1e-3
    runs = 1 / cost.success_probability
    assert cost.error_split["surface_code"] == pytest.approx(
        runs * cost.physical.failure_probability
    )


def test_the_report_says_what_it_assumes():
    text = " ".join(str(sq.estimate(sq.Laplacian(16), task=sq.Solve(3, kappa=200))).split())
    for words in (
        "is at most 200, from the user",
        "from its structure",
        "The norm is taken as known. Not knowing it",
        "The result is a quantum state",
        "reading anything out of the state is not",
        "expected T count",
    ):
        assert words in text


def test_compare_ranks_whole_solves_and_shows_ties():
    rows = sq.compare(sq.Laplacian(16), task=sq.Solve("uniform"))
    found = {row.method: row for row in rows if not row.reason}
    costs = [row.expected_t_count for row in found.values()]
    assert costs == sorted(costs)
    alone = sq.estimate(sq.solve(sq.Laplacian(16), "uniform", encoding="wan"))
    assert found["wan"].expected_t_count == alone.expected_t_count
    assert found["wan"].route == alone.method


def test_a_sweep_over_kappa_follows_every_route():
    points = sq.sweep(sq.Laplacian(4), "kappa", [5, 100, 1e4], task=sq.Solve("uniform"))
    costs = {(point.method, point.value): point.expected_t_count for point in points}
    assert costs["kernel-reflection", 1e4] > 100 * costs["kernel-reflection", 100]
    assert all("kappa is 5" in point.reason for point in points if point.value == 5)
    assert {line["kappa"] for line in points.records()} == {5, 100, 1e4}


RING = sq.Laplacian(8, boundary="periodic")


@pytest.mark.parametrize(
    ("matrix", "rhs", "keywords", "message"),
    [
        (RING, 0, {}, "singular.*Dirichlet end"),
        (RING, 0, {"kappa": 100}, "singular"),
        (sq.from_array([[1, 2, 3], [4, 5, 6], [7, 8, 9]]), 0, {}, "singular"),
        (sq.Sparse({(0, 0): 1}, 2**40), 0, {}, "singular"),
        (sq.Toeplitz({1: 1, 2: 1}, 1000), 0, {}, "singular"),
        (sq.Toeplitz({-1: 1, 0: 0.3, 2: 1}, 2**40), 0, {}, "gives no κ.*give kappa"),
        (PLANE, [0, 0], {}, "all zero"),
        (sq.Laplacian(4), "x - x", {}, "all zero"),
        (PLANE, [1, 2, 3], {}, "3 entries.*one entry for each row"),
        (sq.Laplacian(4), np.ones((2, 2)), {}, r"shape \(2, 2\)"),
        (sq.Laplacian(4), 4, {}, "give one below 4"),
        (sq.Laplacian(4), 0, {"kappa": 2}, "at least 9.47"),
        (sq.Laplacian(4), 0, {"solution_norm": 30}, "solution_norm is 30"),
        (sq.Toeplitz({0: 2, 1: 1}, 4), 0, {"method": "edge-form"}, "needs a Hermitian"),
        (sq.OperatorSum({"X": 1, "Z": 1}), 0, {"method": "edge-form"}, "needs a sum of"),
    ],
)
def test_refusals_name_the_way_out(matrix, rhs, keywords, message):
    with pytest.raises(sq.InputError, match=message):
        sq.solve(matrix, rhs, **keywords)


def test_the_users_kappa_stands_in_where_none_can_be_found():
    run = sq.solve(sq.Toeplitz({-1: 1, 0: 0.3, 2: 1}, 2**40), "sin(x/1e9)", kappa=50)
    assert run.sources["kappa"] == "user"
    assert "holds for that whole range" in " ".join(run.notes)
