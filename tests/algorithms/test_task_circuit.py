import numpy as np
import pytest

import sth_qualtran as sq
from sth_qualtran.algorithms.task_circuit import TaskCircuit
from tests.algorithms.states import block_of

LINE = sq.Laplacian(4)


@pytest.mark.parametrize(
    ("make", "method", "has_encoding"),
    [
        (lambda: sq.evolve(LINE, 1.0, 0.05, "trotter"), "trotter", False),
        (lambda: sq.evolve(LINE, 1.0, 0.05, "qsp"), "qsp", True),
        (lambda: sq.eigenvalue_circuit(LINE, 0.5, 0.05), "phase estimation", True),
    ],
)
def test_every_circuit_reports_alike(make, method, has_encoding):
    circuit = make()
    assert isinstance(circuit, TaskCircuit)
    assert (circuit.matrix, circuit.error, circuit.method) == (LINE, 0.05, method)
    assert (circuit.encoding is not None) == has_encoding
    assert circuit.error_split["algorithm"] == circuit.algorithm_error > 0
    assert sum(circuit.error_split.values()) == pytest.approx(circuit.epsilon)
    assert 0.9 <= circuit.success_probability <= 1


@pytest.mark.parametrize("method", ["trotter", "qsp"])
def test_an_evolution_succeeds_as_often_as_it_says(method):
    evolution = sq.evolve(LINE, 1.0, 0.3, method)
    least = np.linalg.svd(block_of(evolution), compute_uv=False).min()
    assert least**2 >= evolution.success_probability - 1e-12


def parts(bloq):
    listed = (str(instance.bloq) for instance, _, _ in bloq.decompose_bloq().iter_bloqnections())
    return [name for name in listed if name not in ("Split", "Join")]


def test_a_decomposition_is_a_handful_of_named_parts():
    line = sq.Laplacian(1000)
    step = sq.walk(sq.block_encode(line))
    assert parts(step)[1:] == [f"Reflection({step.ancilla_bitsize})"]
    product = sq.evolve(line, 3.0, 1e-3, order=2)
    shift, formula = parts(product)
    assert shift.startswith("exp(-6i·")
    assert formula == f"ProductFormula(order=2, steps={product.steps})"
    polynomial = sq.evolve(line, 3.0, 1e-3, "qsp")
    assert parts(polynomial)[-1] == f"QSP(degree {polynomial.degree})"
    assert len(parts(polynomial)) <= 2
    inner = parts(polynomial.qsp)
    assert len(inner) == 8
    assert {f"QspRounds(degree {polynomial.degree})", f"C[{polynomial.walk}]"} < set(inner)
    estimation = sq.eigenvalue_circuit(line, 1e-3)
    assert len(parts(estimation)) == 4
    assert parts(estimation)[2] == f"WalkPowers(bits={estimation.bits})"
