import json

import attrs
import numpy as np
import pytest
import sympy
from qualtran.bloqs.basic_gates import Toffoli

import sth_qualtran as sq
from sth_qualtran.algorithms.phase_estimation import eigenvalue_circuit
from sth_qualtran.costs.logical import logical_cost, with_norm
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.recording.cost_model import COST_MODELS
from sth_qualtran.studies.estimate import estimate

LINE = sq.Toeplitz({-1: -0.7, 0: 1.1, 1: -0.7}, 32)
COUNTS = ("t_count", "toffolis", "rotations", "qubits")


def counted(bloq, rotation_pricing="beverland"):
    return with_norm(logical_cost(bloq, COST_MODELS[rotation_pricing]), bloq)


def assert_counts(found, circuit, **options):
    expected = counted(circuit, **options)
    assert [getattr(found, name) for name in COUNTS] == [getattr(expected, n) for n in COUNTS]


def test_a_bloq_or_one_query_gives_the_plain_estimate():
    assert estimate(Toffoli()) == counted(Toffoli())
    options = {"error": 1e-4, "prep": "rotations", "rotation_pricing": "ross-selinger"}
    encoding = sq.block_encode(LINE, "sth", **options)
    expected = counted(encoding, rotation_pricing="ross-selinger")
    assert estimate(LINE, method="sth", **options) == expected
    assert estimate(encoding, rotation_pricing="ross-selinger") == expected


def test_hardware_adds_the_physical_cost_and_changes_nothing_else():
    encoding, hardware = sq.block_encode(LINE), sq.Hardware(physical_error=5e-4)
    physical = sq.physical_cost(encoding, hardware, queries=30)
    for subject in (LINE, encoding):
        cost = estimate(subject, hardware=hardware, queries=30)
        assert cost.fields() == counted(encoding).fields() | {"physical": physical.fields()}
        assert str(physical) in str(cost)


@pytest.mark.parametrize("time", [0.01, -3, 500])
def test_evolution_puts_trotter_beside_qsp_and_leads_with_the_cheaper(time):
    cost = estimate(LINE, task=sq.Evolution(time), error=1e-4)
    for route in ("trotter", "qsp"):
        assert_counts(cost.routes[route], sq.evolve(LINE, time, 1e-4, route))
        assert f"{cost.routes[route].t_count:,}" in str(cost)
    best = sq.evolve(LINE, time, 1e-4, "best")
    assert_counts(cost, best)
    assert (cost.method, cost.error) == (best.method, best.epsilon)
    assert sum(cost.error_split.values()) == pytest.approx(cost.error)


def test_method_order_and_options_reach_the_circuit():
    pricing = {"rotation_pricing": "ross-selinger"}
    cost = estimate(LINE, task=sq.Evolution(2, order=1), method="trotter", **pricing)
    assert list(cost.routes) == ["trotter"]
    assert_counts(cost, sq.evolve(LINE, 2, 1e-3, order=1, **pricing), **pricing)
    cost = estimate(LINE, task=sq.Evolution(2), method="sth", adder="cascade")
    assert_counts(cost, sq.evolve(LINE, 2, 1e-3, "qsp", encoding="sth", adder="cascade"))


def test_an_eigenvalue():
    cost = estimate(LINE, task=sq.Eigenvalue(1e-3))
    assert_counts(cost, eigenvalue_circuit(LINE, 1e-3, 0.01))
    assert cost.error <= cost.error_budget == 0.01
    assert "from a given eigenstate" in str(cost)


@pytest.mark.parametrize("task", [sq.Evolution(20), sq.Eigenvalue(0.01)])
def test_all_sources_together_stay_within_the_one_budget(task):
    cost = estimate(LINE, task=task, error=3e-5, hardware=sq.Hardware())
    assert list(cost.error_split) == ["algorithm", "synthesis", "surface_code"]
    assert sum(cost.error_split.values()) <= 3e-5
    for row in cost.routes.values():
        assert row.physical.t_count == row.t_count
        assert row.physical.hardware.failure_budget == pytest.approx(1e-5)
        assert row.error + row.physical.failure_probability <= 3e-5
    assert json.loads(json.dumps(cost.to_dict(), allow_nan=False))["error_budget"] == 3e-5


def test_the_surface_code_gets_more_where_a_third_is_too_little():
    def cost(error, **budget):
        task, hardware = sq.Evolution(1000), sq.Hardware(**budget)
        return estimate(LINE, task=task, method="qsp", error=error, hardware=hardware)

    floor = cost(1e-9, failure_budget=1e-30).physical.least_failure_probability
    tight = cost(2.5 * floor)
    assert tight.physical.hardware.failure_budget == pytest.approx(1.25 * floor)
    assert sum(tight.error_split.values()) <= 2.5 * floor
    hopeless = cost(floor / 2)
    assert not hopeless.physical.feasible
    assert "surface_code" not in hopeless.error_split
    assert "infeasible" in str(hopeless)
    assert "\ntotal" in str(tight) and "\ntotal" not in str(hopeless)


def test_a_failure_budget_of_its_own_leaves_the_circuit_all_the_error():
    hardware = sq.Hardware(failure_budget=0.05)
    cost = estimate(sq.Laplacian(15), task=sq.Evolution(20), error=1e-6, hardware=hardware)
    circuit = sq.evolve(sq.Laplacian(15), 20, 1e-6, "best")
    assert cost.physical == sq.physical_cost(circuit, hardware)
    assert list(cost.error_split) == ["algorithm", "synthesis"]
    assert "0.05, besides the circuit's error" in str(cost)


def test_a_route_that_does_not_fit_keeps_its_reason():
    narrow = sq.evolve(LINE, 5, 1e-3).tally.qubits
    cost = estimate(LINE, task=sq.Evolution(5), max_qubits=narrow)
    assert cost.method == "trotter"
    assert "max_qubits" in cost.routes["qsp"].reason
    assert cost.routes["qsp"].reason in str(cost)


def test_notes_of_the_matrix_and_the_circuit_are_shown():
    matrix, task = attrs.evolve(LINE, notes=("Rounded.",)), sq.Evolution(1e9)
    *notes, advice = sq.evolve(matrix, 1e9, 1e-8, "qsp").notes
    notes = tuple(notes)
    assert len(notes) == 2 and "spectral" in advice
    assert estimate(matrix, task=task, method="qsp", error=1e-8).notes == notes
    own = [n for n in estimate(matrix, task=task, error=1e-8).notes if not n.startswith("On ")]
    assert tuple(own) == sq.evolve(matrix, 1e9, 1e-8, "best").notes == ("Rounded.",)
    assert sq.sweep(matrix, "error", [1e-8], task=task, methods=["qsp"]).notes == notes


def test_compare_ranks_trotter_among_qsp_on_every_encoding():
    rows = sq.compare(LINE, 1e-4, task=sq.Evolution(3))
    assert sorted(row.method for row in rows) == sorted(["trotter", "spectral", *method_names()])
    counts = [row.t_count for row in rows if not row.reason]
    assert counts == sorted(counts)
    assert_counts(rows["trotter"], sq.evolve(LINE, 3, 1e-4))
    assert_counts(rows["sth"], sq.evolve(LINE, 3, 1e-4, "qsp", encoding="sth"))
    assert rows["mixed"].reason == sq.compare(LINE)["mixed"].reason


def test_sweeps_over_time_and_precision():
    points = sq.sweep(LINE, "time", [1, 50], task=sq.Evolution(7, order=2))
    assert [point.method for point in points] == 2 * ["trotter", "qsp", "spectral"]
    for point in points:
        assert_counts(point, sq.evolve(LINE, point.value, 1e-3, point.method, order=2))
    assert points.plot().axes[0].get_ylabel() == "T count"
    (point,) = sq.sweep(LINE, "precision", [0.05], methods=["best"], hardware=sq.Hardware())
    assert_counts(point, eigenvalue_circuit(LINE, 0.05, 0.01 * (1 - 1 / 3)))
    assert point.physical.feasible


@pytest.mark.parametrize("call", [estimate, sq.compare, sq.sweep])
@pytest.mark.parametrize("task", [sq.Evolution(1), sq.Eigenvalue(0.1)])
def test_a_task_needs_a_hermitian_matrix(call, task):
    with pytest.raises(sq.InputError, match=r"Hermitian part \(A \+ A.adjoint\(\)\) / 2"):
        call(sq.Toeplitz({1: 1}, 8), task=task)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sq.Evolution(1j), "real time"),
        (lambda: sq.Evolution(float("inf")), "finite"),
        (lambda: sq.Evolution(1, order=3), "choose 1, 2 or 4"),
        (lambda: sq.Eigenvalue(0), "precision must be greater than 0"),
        (lambda: estimate(np.eye(2)), "from_array"),
        (lambda: estimate(Toffoli(), task=sq.Evolution(1)), "task does not apply to a bloq"),
        (lambda: estimate(Toffoli(), error=1e-3), "error does not apply to a bloq"),
        (lambda: estimate(Toffoli(), max_qubits=3), "max_qubits does not apply to a bloq"),
        (lambda: estimate(LINE, method="qsp"), "Unknown method 'qsp'"),
        (lambda: estimate(LINE, task=sq.Eigenvalue(1), method="trotter"), "Unknown method"),
        (lambda: estimate(LINE, task=sq.Evolution(1), method="mixed"), "cannot encode"),
        (lambda: estimate(LINE, task=sq.Evolution(1), queries=2), "leave queries out"),
        (
            lambda: estimate(LINE, task=sq.Evolution(1), error=1e-15, hardware=sq.Hardware()),
            "its own failure_budget",
        ),
        (
            lambda: estimate(sq.Laplacian(2 ** sympy.Symbol("M")), task=sq.Evolution(1)),
            "needs a number for the size",
        ),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(sq.InputError, match=message):
        call()
