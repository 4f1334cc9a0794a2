"""The peers' circuits for the benchmark's operators and whole tasks do what ours are asked to."""

import json
import math
import os
import subprocess
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from qualtran import Adjoint
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.qsp.generalized_qsp import GeneralizedQSP
from scipy.linalg import expm, toeplitz

from benchmarks.routes import spectra, task_plans, with_qualtran, with_sth
from benchmarks.routes.costs import Counts
from benchmarks.routes.operator_plans import OPERATOR_PLANS
from benchmarks.routes.peer_routes import solved
from benchmarks.routes.profile import t_by_part
from benchmarks.routes.workloads import OPERATORS, TASKS, Operator, Task, kernel_band
from sth_qualtran import estimate
from tests.circuits import assert_close, block_of, matrix_on
from tests.samples import dense_step

# Loose errors keep the words and the degrees few enough to simulate.
SOLVE = Task("poisson", 3, 2, error=0.12)
HEAT = Task("heat", 3, 2, time=0.4, error=0.05)
WAVE = Task("evolution", 4, 2, time=0.3, periodic=True, error=0.05)


def operator_array(name, size):
    difference = np.eye(size + 1, size) - np.eye(size + 1, size, k=-1)
    if name == "kernel":
        return toeplitz(1 / (1 + np.arange(size)))
    if name == "oscillator":
        x = np.linspace(-10, 10, size, endpoint=False)
        return difference.T @ difference * (size / 20) ** 2 + np.diag(x**2)
    k = 1 + np.sin(2 * np.pi * (np.arange(size + 1) - 0.5) / size) / 2
    return difference.T @ np.diag(k) @ difference * size**2


def laplacian(task):
    ends, one = "periodic" if task.periodic else "dirichlet", np.eye(task.length)
    line = 2 * one - dense_step(1, task.length, ends) - dense_step(-1, task.length, ends)
    return sum(
        reduce(np.kron, [line if i == axis else one for i in range(task.axes)])
        for axis in range(task.axes)
    )


def task_array(task):
    if task.name == "poisson":
        return np.linalg.inv(laplacian(task))
    return expm((-1 if task.name == "heat" else -1j) * task.time * laplacian(task))


def on_grid(task):
    inside = np.arange(2**task.bits) < task.length
    return np.flatnonzero(reduce(np.kron, [inside] * task.axes))


def assert_holds(block, task, alpha, error):
    """On the columns of the grid, nothing may go to the padding either."""
    wanted = np.zeros((len(block), task.length**task.axes), complex)
    wanted[on_grid(task)] = task_array(task) / alpha
    assert_close(block[:, on_grid(task)], wanted, error)


def assert_is_series(block, task):
    """GQSP leaves out the phase of the diagonal, and takes the padding for a flag."""
    inside, found = np.ix_(on_grid(task), on_grid(task)), spectra.series(task)
    wanted = task_array(task) / found.alpha
    overlap = np.vdot(block[inside], wanted)
    assert_close(block[inside] * overlap / abs(overlap), wanted, task.error / 2)
    if task.name == "poisson":
        state = block[inside].sum(axis=1) * overlap / abs(overlap)
        solution = wanted.sum(axis=1)
        assert np.linalg.norm(state - solution) <= task.error / 2 * np.linalg.norm(solution)


@pytest.mark.parametrize("name", ["oscillator", "diffusion", "kernel"])
def test_both_sides_encode_the_operator(name):
    operator, wanted = Operator(name, 3), operator_array(name, 8)
    assert_close(with_sth.matrix(operator).to_array(), wanted, 1e-10)
    if name == "kernel":
        assert_close(with_sth.matrix(kernel_band(operator)).to_array(), wanted)
    else:
        plan = OPERATOR_PLANS[name](operator)
        assert_close(block_of(with_qualtran.assembled(plan)), wanted / plan.alpha)


@pytest.mark.parametrize("task", [SOLVE, HEAT, WAVE, replace(HEAT, length=7, axes=1)], ids=str)
def test_table_in_the_fourier_basis_does_the_task(task, monkeypatch):
    # The stock adjoint measures, and has a count but no circuit.
    monkeypatch.setattr(QROAMClean, "adjoint", lambda self: Adjoint(self))
    assert_close(with_sth.matrix(task).to_array(), laplacian(task))
    plan = task_plans.in_fourier_basis(task)
    assert plan.rounding <= task.error / 2
    assert_holds(block_of(with_qualtran.assembled(plan)), task, plan.alpha, plan.rounding)


@pytest.mark.parametrize(
    "task", [replace(SOLVE, length=4, axes=1), HEAT, replace(WAVE, length=2, axes=3)], ids=str
)
def test_qualtrans_gqsp_does_the_task_at_the_count_given(task):
    found, walk = spectra.series(task), task_plans.walk(task)
    step = with_qualtran.Walk(with_qualtran.assembled(walk))
    weights = found.coefficients()
    gqsp = GeneralizedQSP.from_qsp_polynomial(step, weights, negative_power=found.backward)
    assert_is_series(block_of(gqsp), task)
    # Of the three rotations in a turn of the signal, two are Clifford gates.
    quarters = [2 * turn.phi / math.pi for turn in gqsp.signal_rotations[1:-1]]
    assert quarters == pytest.approx(np.round(quarters), abs=1e-4)
    one, steps = with_qualtran.count_plan(walk), len(weights) - 1
    counts = with_qualtran.count_gqsp(walk, found.forward, found.backward)
    assert (counts.t, counts.rotations) == (steps * one.t, steps * (1 + one.rotations) + 1)


def test_source_and_solution_norm():
    plan, wanted = task_plans.source(SOLVE), np.zeros(16)
    wanted[on_grid(SOLVE)] = 1 / 3
    assert_close(block_of(with_qualtran.assembled(plan))[:, :1], wanted[:, None] / plan.alpha)
    solution = np.linalg.solve(laplacian(SOLVE), np.full(9, 1 / 3))
    assert spectra.solution_norm(SOLVE) == pytest.approx(np.linalg.norm(solution))


def test_controlled_laplacian_for_dalzells_solver():
    task = replace(SOLVE, length=2)
    found = matrix_on(with_qualtran.assembled(task_plans.laplacian(task)), ["ctrl", "system"])
    assert_close(
        found, np.kron(np.diag([1, 0]), np.eye(4)) + np.kron(np.diag([0, 1]), laplacian(task) / 8)
    )


def test_amplification_by_hand():
    # An amplitude of sin(π/6) becomes 1 with three calls, and two reflections on 3 and 7 wires.
    inverse = Counts(2 * spectra.solution_norm(SOLVE), t=100, qubits=9, rotations=5)
    counts = solved(SOLVE, inverse, 3, Counts(1.0, t=8, qubits=4))
    assert (counts.t, counts.rotations) == (3 * 108 + 4 * (1 + 5), 15)
    assert counts.success == pytest.approx(1)


@pytest.mark.parametrize("name", ["poisson-32", "heat-1024", "evolution-32"])
def test_peers_get_no_higher_degree_than_ours(name):
    task = TASKS[name]
    ours = with_sth.circuit(task, "qsp" if task.name == "evolution" else "edge-form")
    degree = ours.queries / getattr(ours, "calls", 1)
    assert 0.97 * degree <= spectra.series(task).forward <= degree


def test_profile_matches_a_count_by_hand():
    # 11 Ands add, two comparisons take 10 each, and PREP is one rotation of 24 T each way.
    parts = t_by_part(with_sth.circuit(OPERATORS["oscillator-10"], "best"))
    assert {name: t for name, t in parts.items() if t} == {
        "Adders": 44,
        "Comparisons": 80,
        "Rotations": 48,
    }
    evolution = with_sth.circuit(TASKS["evolution-32"], "qsp")
    parts = t_by_part(evolution)
    assert sum(parts.values()) == estimate(evolution).t_count
    # Each query has two adders of 4 Ands. The two controlled ones at the ends may differ.
    assert parts["Adders"] == pytest.approx(32 * evolution.queries, abs=100)


# Each defines `block(plan)`, and then `blocks`, which follow those of the plans.
PEER_SCRIPTS = {
    "pennylane": """
from tests.peer_blocks import pennylane_block as block

blocks = []
""",
    "qrisp": """
from qrisp.algorithms.gqsp.gqsp_angles import gqsp_angles
from benchmarks.routes import with_qrisp
from tests.peer_blocks import qrisp_columns as run

def block(plan):
    return run(with_qrisp.assembled(plan), plan.system, 2**plan.system)

def by_gqsp(task):
    found = spectra.series(task)
    angles, alpha = gqsp_angles(found.coefficients())
    quarters = 4 * np.array(angles[0][1:-1]) / np.pi
    assert np.allclose(quarters, np.round(quarters), atol=1e-4), quarters
    # Compiling borrows qubits that are still 0, so each input is a circuit of its own.
    walk, starts = task_plans.walk(task), range(2**task.bits)
    circuits = (with_qrisp.gqsp(walk, angles, found.backward, start) for start in starts)
    return float(alpha) * np.hstack([run(wires, task.bits, 1) for wires in circuits])

solve = replace(tasks[0], length=4)
wires, _ = with_qrisp.dalzell(solve, 1 / spectra.least_share(solve), 0.05)
blocks = [*map(by_gqsp, tasks), run(wires, 2, 1)]
""",
}


@pytest.mark.parametrize("peer", PEER_SCRIPTS)
def test_optional_peer_does_the_operators_and_tasks(peer):
    if not (program := os.environ.get(f"{peer.upper()}_PYTHON")):
        pytest.skip(f"set {peer.upper()}_PYTHON to a Python that has it")
    tasks = [replace(task, axes=1, error=0.1) for task in (SOLVE, HEAT, WAVE)]
    script = f"""
import json, numpy as np
from dataclasses import replace
from benchmarks.routes import spectra, task_plans
from benchmarks.routes.operator_plans import OPERATOR_PLANS
from benchmarks.routes.workloads import Operator, Task
tasks = {tasks!r}
plans = [make(Operator(name, 2)) for name, make in OPERATOR_PLANS.items()]
plans += map(task_plans.in_fourier_basis, tasks)
{PEER_SCRIPTS[peer]}
blocks = [*(plan.alpha * block(plan) for plan in plans), *blocks]
print("\\n" + json.dumps([[found.real.tolist(), found.imag.tolist()] for found in blocks]))
"""
    root = Path(__file__).parents[1]
    done = subprocess.run([program, "-c", script], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    blocks = (np.array(a) + 1j * np.array(b) for a, b in json.loads(done.stdout.splitlines()[-1]))
    for name in OPERATOR_PLANS:
        # Qrisp simulates in single precision.
        assert_close(next(blocks), operator_array(name, 4), 1e-3)
    for task in tasks:
        plan = task_plans.in_fourier_basis(task)
        assert_holds(next(blocks) / plan.alpha, task, plan.alpha, plan.rounding + 1e-5)
    if peer == "qrisp":
        for task in tasks:
            assert_is_series(next(blocks), task)
        state, solution = next(blocks)[:, 0], np.array([2, 3, 3, 2]) / math.sqrt(26)
        assert abs(state @ solution) == pytest.approx(np.linalg.norm(state), rel=1e-3)
        assert np.linalg.norm(state) > 0.5
