import json

import cirq
import cirq_google
import numpy as np
import pytest
import qiskit.qasm2
import scipy.linalg
from typer.testing import CliRunner

from sth_qualtran.cli.app import app
from tests.circuits import assert_close, with_control
from tests.devices.running import matrix_between, register

LINE = ("--laplacian", "4")
DENSE = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
SYSTEM = register("system", 2)


def run(*arguments, status=0):
    result = CliRunner().invoke(app, ["export", *map(str, arguments)])
    assert result.exit_code == status, result.output
    return result


def written(tmp_path, *arguments):
    report = json.loads(run(*arguments, "-o", tmp_path / "c.json", "--json").stdout)
    return cirq.read_json(report["path"]), report


def test_an_encoding_and_its_controlled_form(tmp_path):
    circuit, report = written(tmp_path, *LINE)
    block = DENSE / report["alpha"]
    assert_close(matrix_between(circuit, SYSTEM), block, 1e-9)
    circuit, report = written(tmp_path, *LINE, "--controlled")
    found = matrix_between(circuit, register("ctrl", 1) + SYSTEM)
    assert_close(found, with_control(DENSE / report["alpha"]), 1e-9)


def test_a_walk(tmp_path):
    circuit, report = written(tmp_path, *LINE, "--walk")
    x = DENSE / report["alpha"]
    assert_close(matrix_between(circuit * 2, SYSTEM), 2 * x @ x - np.eye(4), 1e-9)


@pytest.mark.parametrize(
    ("options", "method"),
    [(("--order", 2), "trotter"), (("--method", "qsp"), "qsp"), (("--method", "sth"), "qsp")],
)
def test_an_evolution(tmp_path, options, method):
    circuit, report = written(tmp_path, *LINE, "--time", 0.5, *options)
    assert_close(matrix_between(circuit, SYSTEM), scipy.linalg.expm(-0.5j * DENSE), 1e-3)
    assert report["method"] == method and "error 0.001" in report["notes"][-1]


def test_phase_estimation_is_measured_register_by_register(tmp_path):
    circuit, report = written(tmp_path, *LINE, "--precision", 1, "--measure")
    registers = {name.rstrip("0123456789") for name in report["qubit_order"]} - {"work"}
    assert circuit.all_measurement_key_names() == registers > {"system", "ancilla"}


def test_a_device_gets_an_encoding_that_suits_it(tmp_path):
    bands = "--toeplitz=-2:0.2,-1:-0.3,0:1,1:-0.4,2:0.15"
    circuit, report = written(tmp_path, bands, "--size", 8, "--device", "willow", "--measure")
    cirq_google.engine.create_device_from_processor_id("willow_pink").validate_circuit(circuit)
    assert report["compilation"]["qubits"] == len(circuit.all_qubits()) < 16
    assert "few two-qubit gates" in report["notes"][0] and not report["keeps_global_phase"]


def test_standard_output_holds_only_the_program():
    result = run(*LINE, "--format", "qasm2")
    assert qiskit.qasm2.loads(result.stdout).num_qubits > 2
    assert "OpenQASM 2 drops the global phase" in result.stderr
    assert "system0: ─" in run(*LINE).stdout


def test_the_matrix_file_is_not_overwritten(tmp_path):
    (path := tmp_path / "a.txt").write_text("1 2\n0 4\n")
    assert "is the matrix file" in run(path, "-o", path, status=2).output
    assert path.read_text() == "1 2\n0 4\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*LINE, "--walk", "--time", 1), "give one"),
        ((*LINE, "--order", 2), "add --time"),
        ((*LINE, "--time", 1, "--order", 2, "--method", "qsp"), "--order is for trotter"),
        ((*LINE, "--json"), "add --output"),
        ((*LINE, "-o", "no/such/folder/c.qasm"), "Cannot write"),
        (("--toeplitz", "1:1", "--size", 4, "--walk"), "Hermitian"),
        (("--laplacian", "2^200", "--device", "willow"), "200 qubits and willow_pink has 105"),
        (("--laplacian", "2^M"), "give a number"),
    ],
)
def test_bad_input_is_one_line(arguments, message):
    output = run(*arguments, status=2).output
    assert message in output and output.count("\n") == 1
