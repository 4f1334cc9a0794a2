"""The circuits that the benchmark compares with are right, and its report says what happened."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qualtran import Adjoint
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean

from benchmarks.routes import plans, report, with_qualtran, with_sth
from benchmarks.routes.costs import Counts, OutOfScope, t_and_rotations
from benchmarks.routes.report import Result
from benchmarks.routes.tables import alias_table
from benchmarks.routes.tools import OURS, QUALTRAN
from benchmarks.routes.workloads import BEST, COMPARED, TIMED, Workload
from sth_qualtran.recording.cost_model import COST_MODELS
from tests.circuits import assert_close, block_of
from tests.samples import dense_step, workload

ROOT = Path(__file__).parents[1]
# A loose error keeps the coins of alias sampling few enough to simulate.
SMALL = {
    "W1": replace(COMPARED["W1"], bits=2),
    "W2": replace(COMPARED["W2"], bits=2),
    "W3": replace(COMPARED["W3"], bits=3, error=0.02),
    "W4": replace(COMPARED["W4"], bits=3, error=0.04),
    "symmetric": Workload({-2: 0.2, -1: -0.7, 0: 1.0, 1: -0.7, 2: 0.2}, 2, error=0.04),
    "positive": Workload({-3: 0.1, -1: 0.7, 0: 1.0, 2: 0.3, 3: 0.2}, 2, error=0.04),
    "laplace-2d": replace(COMPARED["laplace-2d"], bits=2),
    "laplace-3d": replace(COMPARED["laplace-3d"], bits=1, error=0.04),
}


def dense(load):
    size, ends = 2**load.bits, "periodic" if load.periodic else "dirichlet"
    line = sum(value * dense_step(offset, size, ends) for offset, value in load.diagonals.items())
    return sum(
        reduce(np.kron, [line if i == axis else np.eye(size) for i in range(load.axes)])
        for axis in range(load.axes)
    )


def python(*arguments, program=sys.executable):
    command = [program, *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=900)


@pytest.mark.parametrize("name", SMALL)
def test_we_encode_the_same_matrix(name):
    assert_close(with_sth.matrix(SMALL[name]).to_array(), dense(SMALL[name]))


def test_workloads_are_what_their_names_say():
    for name in ("W1", "W2", "W3", "W4"):
        assert with_sth.matrix(COMPARED[name]) == workload(name, 2**20)
    for load in (COMPARED["dense-random"], COMPARED["dense-decaying"], TIMED["dense-65535"]):
        assert len(set(load.diagonals.values())) == 2 * 2**load.bits - 1


@pytest.mark.parametrize(
    ("name", "route"),
    [(n, r) for n in SMALL for r in plans.PLANS if r != "Fourier" or SMALL[n].axes == 1],
)
def test_plan_in_qualtran_holds_the_matrix(name, route, monkeypatch):
    # The stock adjoint measures, and has a count but no circuit.
    monkeypatch.setattr(QROAMClean, "adjoint", lambda self: Adjoint(self))
    load = SMALL[name]
    plan = plans.PLANS[route](load)
    assert plan.rounding <= load.error
    block = block_of(with_qualtran.assembled(plan))
    assert_close(block, dense(load) / plan.alpha, plan.rounding + 1e-12)


@pytest.mark.parametrize("name", ["W1", "W2", "W3", "positive", "laplace-2d"])
def test_linear_combination_holds_the_matrix(name):
    load = SMALL[name]
    bloq, rounding = with_qualtran.linear_combination(load)
    wanted, block = dense(load), block_of(bloq)
    inside = slice(None, None, 2) if load.axes > 1 else slice(len(wanted))
    assert rounding <= load.error
    assert_close(block[inside, inside], wanted / bloq.alpha, rounding + 1e-12)


def test_fourier_route_declines_a_table_as_long_as_the_ring():
    with pytest.raises(OutOfScope):
        plans.fourier(COMPARED["W1"])


@given(st.integers(1, 6), st.integers(0, 999), st.sampled_from([0.1, 1e-4, 1e-10]))
def test_alias_table_gives_the_weights(bits, seed, tolerance):
    rng = np.random.default_rng(seed)
    weights = rng.random(2**bits) * (rng.random(2**bits) < 0.7) + np.eye(2**bits)[0]
    aliases, keeps, coins, error = alias_table(weights, tolerance)
    kept = np.array(keeps) / 2**coins
    reached = (kept + np.bincount(aliases, 1 - kept, 2**bits)) / 2**bits
    assert kept.min() >= 0 and kept.max() < 1
    assert np.abs(reached - weights / weights.sum()).sum() == pytest.approx(error, abs=1e-14)
    assert error <= tolerance


def test_counts_match_a_count_by_hand():
    # 19 Ands add on 20 bits, and a symmetric band needs only Clifford gates in PREP.
    assert with_qualtran.ROUTES["rotations + adder"](COMPARED["W1"]) == Counts(4.0, 76, 60)
    assert t_and_rotations([np.pi / 2, -3 * np.pi / 4, 0.3, 0]) == (1, 1)
    shared = Counts(1.0, t=8, qubits=3, rotations=4, rounding=2**-10)
    assert shared.t_count(2**-9, COST_MODELS["ross-selinger"].rotation) == 8 + 4 * 36


# Each prints the real and imaginary parts of every block, and its alpha.
PEER_BLOCKS = {
    "pennylane": """
from tests.peer_blocks import pennylane_block

def block(load, route):
    plan = PLANS[route](load)
    return plan.alpha * pennylane_block(plan)
""",
    "qrisp": """
from benchmarks.routes import with_qrisp
from tests.peer_blocks import qrisp_columns

def block(load, route):
    if route in PLANS:
        plan = PLANS[route](load)
        wires, alpha = with_qrisp.assembled(plan), plan.alpha
    else:
        wires, alpha = with_qrisp.linear_combination(load)
    system = load.axes * load.bits
    return alpha * qrisp_columns(wires, system, 2**system)
""",
}


@pytest.mark.parametrize("peer", PEER_BLOCKS)
def test_optional_peer_holds_the_matrix(peer):
    """Set PENNYLANE_PYTHON or QRISP_PYTHON to run it in another environment."""
    program = os.environ.get(f"{peer.upper()}_PYTHON", sys.executable)
    if python("-c", f"from {peer} import QFT", program=program).returncode:
        pytest.skip(f"{peer} does not import")
    band = Workload({-1: -0.5, 0: 0.25, 1: 0.125, 2: -0.125}, 2)
    cases = [
        (band, "rotations + adder"),
        (replace(band, periodic=True), "alias + adder"),
        (replace(band, periodic=True, error=0.05), "Fourier"),
        (replace(COMPARED["laplace-2d"], bits=1), "rotations + adder"),
        *[(band, "from_lcu")] * (peer == "qrisp"),
    ]
    script = f"""
import json, numpy as np
from benchmarks.routes.plans import PLANS
from benchmarks.routes.workloads import Workload
{PEER_BLOCKS[peer]}
blocks = [block(*case) for case in {cases!r}]
print("\\n" + json.dumps([[found.real.tolist(), found.imag.tolist()] for found in blocks]))
"""
    done = python("-c", script, program=program)
    assert done.returncode == 0, done.stderr
    blocks = json.loads(done.stdout.splitlines()[-1])
    for (load, _), (real, imaginary) in zip(cases, blocks, strict=True):
        # Qrisp simulates in single precision.
        allowed = load.weight * max(load.error, 1e-5)
        assert_close(np.array(real) + 1j * np.array(imaginary), dense(load), allowed)


def finished(tool, load, t_count, seconds=1.0):
    route = BEST if tool == OURS else "route"
    return Result(tool, load, route, alpha=2.0, t_count=t_count, qubits=9, seconds=seconds)


@pytest.mark.parametrize(
    ("theirs", "verdict"), [(99, "**the peer**"), (100, "**tie**"), (101, OURS)]
)
def test_report_names_the_cheaper_by_the_peers_best_route(theirs, verdict):
    results = [finished(OURS, "W1", 100), *(finished(QUALTRAN, "W1", t) for t in (500, theirs))]
    cells = f"| {2 * theirs} | {100 / theirs:.3f} | {verdict} | 9 / 9 |"
    assert cells in report.verdicts_table(results)


def test_report_compares_our_choice_and_expected_counts():
    results = [
        Result(OURS, "poisson-31", BEST, alpha=1.0, t_count=90, success=0.5),
        Result(OURS, "poisson-31", "kernel reflection", alpha=1.0, t_count=10),
        Result(QUALTRAN, "poisson-31", "GQSP", alpha=1.0, t_count=100),
        Result("Qrisp", "poisson-31", "GQSP", "over the time limit"),
    ]
    row = "| 180 | 10 | Qualtran, GQSP | 100 | 1.800 | **the peer** |"
    assert row in report.verdicts_table(results)
    assert "| poisson-31 | GQSP |  | 100 | over the time limit |" in report.tools_table(results)


@pytest.mark.parametrize(
    ("results", "verdict"),
    [
        ([finished(OURS, "W4", 419)], "met"),
        ([finished(OURS, "W4", 420)], "**missed**"),
        ([replace(finished(OURS, "poisson-1023", 60_000), success=0.5)], "**missed**"),
        ([finished(OURS, "dense-random", 50), finished(QUALTRAN, "dense-random", 100)], "met"),
        (
            [finished(OURS, "dense-random", 51), finished(QUALTRAN, "dense-random", 100)],
            "**missed**",
        ),
        ([finished(OURS, "ring-256", 1), finished(QUALTRAN, "ring-256", 1, 19)], "**missed**"),
        ([finished(OURS, "ring-256", 1), Result(QUALTRAN, "ring-256", "", "slow")], "not measured"),
        ([Result(OURS, "ring-4096", "best", "RecursionError")], "**missed**"),
    ],
)
def test_report_judges_targets(results, verdict):
    assert report.targets_table(results).endswith(f"| {verdict} |")


def test_a_case_that_fails_or_overruns_gives_its_reason():
    script = """
from benchmarks.routes.worker import in_fork, measured

def spin(workload):
    while True:
        pass

for route in (spin, lambda workload: 1 / 0):
    print(in_fork(lambda: measured(route, None, 0.2))["failure"])
"""
    lines = python("-c", script).stdout.splitlines()
    assert lines == ["over the time limit", "ZeroDivisionError: division by zero"]


def test_command_prints_every_route_and_keeps_a_peer_that_cannot_run():
    options = ["--workloads", "W1", "--peers", "qualtran", "qrisp", "--no-speed"]
    done = python("benchmarks/peers.py", *options, "--qrisp-python", "false")
    assert done.returncode == 0, done.stderr
    assert "| W1 | Qualtran | LinearCombination | 4 | 196 | 1 | 67 |" in done.stdout
    assert "| W1 | Qualtran | rotations + adder | 4 | 76 | 1 | 60 |" in done.stdout
    assert "| W1 | LinearCombination | 784 |" in done.stdout
    assert "| Qualtran, rotations + adder | 304 | 1.000 | **tie** |" in done.stdout
    assert f"| W1 | {OURS} |" in done.stdout
    assert "| W1 | Qrisp | not run |" in done.stdout
    assert "Qrisp (its Python stopped before the import)" in done.stdout


@pytest.mark.parametrize("option", [["--limit", "0"], ["--qrisp-python", "no-such-python"]])
def test_command_refuses_a_bad_option(option):
    done = python("benchmarks/peers.py", *option)
    assert done.returncode == 2
    assert f"{option[1]} is no" in done.stderr
