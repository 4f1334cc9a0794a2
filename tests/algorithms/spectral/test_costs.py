"""What the spectral route costs, what the reports say of it, and what it refuses."""

import re

import pytest

import sth_qualtran as sq


@pytest.mark.parametrize(
    ("length", "ends", "most"),
    [
        (1024, "periodic", 10_000),
        (1024, "neumann", 13_000),
        (1023, "dirichlet", 13_000),
        (1024, "dirichlet", 200_000),
        (1000, "periodic", 200_000),
    ],
)
def test_evolution_costs_about_the_same_at_any_time(length, ends, most):
    cube = sq.Laplacian((length,) * 3, boundary=ends)
    for time in (1e6, 1e12):
        assert sq.estimate(sq.evolve(cube, time, 1e-6, "spectral")).t_count <= most


def test_poisson():
    cost = sq.estimate(sq.Laplacian((1023, 1023)), task=sq.Solve("uniform"), error=1e-6)
    assert cost.method == "spectral" and cost.expected_t_count <= 100_000
    assert not any(note.startswith("On ") for note in cost.notes)


def test_a_smooth_function_at_size_two_to_the_forty():
    ring = sq.Laplacian(2**40, boundary="periodic")
    cost = sq.estimate(sq.matrix_function(ring, "exp(-1e12*x)"))
    assert cost.method == "spectral" and cost.alpha * cost.t_count < 20_000
    assert sq.evolve(ring, 1, 1e-6, "spectral").epsilon <= 1e-6


def test_best_takes_it_and_the_default_points_to_it():
    ring = sq.Laplacian(256, boundary="periodic")
    best, default = sq.evolve(ring, 1e4, 1e-6, "best"), sq.evolve(ring, 1e4, 1e-6)
    assert (best.method, default.method) == ("spectral", "trotter")
    (note,) = sq.estimate(default).notes
    assert note.startswith(f"method='spectral' takes {sq.estimate(best).t_count:,} T gates")
    assert not best.notes and not sq.evolve(ring, 10, 1e-6, "qsp").notes


def test_the_report_names_a_far_cheaper_size_or_end():
    task = sq.MatrixFunction("exp(-1e9*x)")
    cost = sq.estimate(sq.Laplacian(2**20), task=task)
    size, ends = cost.notes[-2:]
    nearby = sq.estimate(sq.Laplacian(2**20 - 1), task=task)
    assert re.match(f"On 1,048,575 points with dirichlet ends.* {nearby.t_count:,} T", size)
    assert "1,048,576 points with" in ends and ends in str(cost)
    assert not nearby.notes


def test_a_comparison_has_its_row_and_an_encoding_never_hides_it():
    rows = {row.method: row for row in sq.compare(sq.Laplacian(7), task=sq.Solve("uniform"))}
    assert rows["spectral"].rank == 1
    assert {row.route for name, row in rows.items() if name != "spectral"} <= {
        *sq.Solve.routes[:3],
        None,
    }


def test_qubits_are_traded_for_t_gates():
    ring = sq.Laplacian(1024, boundary="periodic")
    wide, narrow = (
        sq.estimate(sq.evolve(ring, 1e3, 1e-6, "spectral", max_qubits=n)) for n in (None, 30)
    )
    assert narrow.qubits <= 30 < wide.qubits and narrow.t_count > wide.t_count


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (sq.OperatorSum({"XZ": 1}), {}, "circulants and stencils"),
        (sq.Toeplitz({-2: 1, 2: 1}, 8), {}, "two neighbours.*periodic ends"),
        (sq.Toeplitz({-1: 1j, 1: -1j}, 8), {}, "equal steps"),
        (sq.Toeplitz({0: 2}, 8), {}, "multiple of the identity"),
        (sq.Laplacian(2**20), {}, r"no power of two; use 2\^k"),
        (sq.Laplacian(2**30, boundary="periodic"), {}, "vary too fast.*shorter time"),
        (sq.Laplacian(7), {"max_qubits": 4}, "raise max_qubits"),
    ],
)
def test_refusals_name_the_way_out(matrix, options, message):
    with pytest.raises(sq.InputError, match=message):
        sq.evolve(matrix, 1e4, 1e-6, "spectral", **options)


def test_a_jump_at_an_eigenvalue_is_refused_and_not_rounded_to_one_side():
    with pytest.raises(sq.InputError, match="jumps at the eigenvalue 2"):
        sq.matrix_function(sq.Laplacian(3), "sign(x - 2)", method="spectral")


def test_a_pole_at_a_complex_eigenvalue_is_refused():
    with pytest.raises(sq.InputError, match="unbounded or undefined at the eigenvalue 0"):
        sq.matrix_function(sq.Circulant({0: 1, 1: -1}, 8), "1/x")


def test_a_function_that_magnifies_the_rounding_of_doubles_says_so():
    steep, gentle = (
        sq.matrix_function(sq.Laplacian(7), f"cos({rate}*x)", 1e-10, "spectral")
        for rate in (1e8, 9)
    )
    assert "doubles" in " ".join(steep.notes) and not gentle.notes
