"""`verify` on whole algorithms: it passes right ones, and fails each kind of wrong one."""

import attrs
import pytest

import sth_qualtran as sq
from sth_qualtran.algorithms.solving.solution import Solution
from sth_qualtran.gates.qsvt import Round
from sth_qualtran.verification import task_run

LINE = sq.Laplacian(3)
TASKS = {
    "trotter": lambda: sq.evolve(LINE, 0.7, 1e-3),
    "qsp": lambda: sq.evolve(LINE, -0.7, 1e-3, "qsp"),
    "eigenvalue": lambda: sq.eigenvalue_circuit(LINE, 0.2, 0.05),
    "low eigenvalue": lambda: sq.eigenvalue_circuit(LINE, 0.2, 0.05, below=0.6),
    **{route: lambda route=route: sq.solve(LINE, 0, 1e-2, route) for route in sq.Solve.routes},
    "root": lambda: sq.matrix_function(LINE, "sqrt(x)", 1e-3),
    "powers": lambda: sq.matrix_function(LINE, "exp(-x)", 1e-3, "power-series"),
}


@pytest.mark.parametrize("name", TASKS)
def test_a_task_passes_for_its_own_matrix_alone(name):
    circuit = TASKS[name]()
    result = sq.verify(circuit, LINE)
    assert result.passed and not result.proved
    assert result.error <= result.tolerance <= circuit.error + 1e-9
    wrong = sq.verify(circuit, LINE - sq.Diagonal([1, 0, 0.5]))
    assert not wrong and wrong.error > wrong.tolerance


@pytest.mark.parametrize("name", ["qsp", "kernel-reflection", "powers"])
def test_a_part_with_many_flags_is_run_through_its_block(name, monkeypatch):
    whole = sq.verify(TASKS[name](), LINE)
    monkeypatch.setattr(task_run, "_MAX_WHOLE_QUBITS", LINE.qubits)
    result = sq.verify(TASKS[name](), LINE)
    assert result.passed and "one flag for it" in " ".join(result.checked)
    assert result.error == pytest.approx(whole.error, abs=1e-9)


def test_odds_that_are_overstated_fail(monkeypatch):
    monkeypatch.setattr(Solution, "success_probability", 0.9999)
    assert "succeeds with probability" in sq.verify(TASKS["edge-form"](), LINE).failure


def test_counts_that_are_not_those_of_the_gates_fail(monkeypatch):
    circuit = sq.solve(LINE, 0, 0.0123, "kernel-reflection")
    assert sq.estimate(circuit).t_count
    build = Round.build

    def padded_with_gates(self, c, *registers):
        build(self, c, *registers)
        c.h(registers[0][0])
        c.h(registers[0][0])

    monkeypatch.setattr(Round, "build", padded_with_gates)
    assert "the gates are" in sq.verify(circuit, LINE).failure


def test_a_false_promise_fails():
    circuit = attrs.evolve(TASKS["low eigenvalue"](), below=0.5)
    assert "no eigenvalue is below" in sq.verify(circuit, LINE).failure


def test_a_large_task_is_refused_at_once():
    matrix = sq.Laplacian(2**9)
    with pytest.raises(sq.InputError, match="up to 8 system qubits"):
        sq.verify(sq.solve(matrix, 0), matrix)
