import re
import xml.etree.ElementTree
from collections import Counter

import cirq
import numpy as np
import pytest
import qiskit.qasm2
import qiskit.qasm3
import scipy.linalg
from qiskit.quantum_info import Statevector
from qualtran import BloqBuilder
from qualtran.bloqs import basic_gates

import sth_qualtran as sq
from sth_qualtran.devices import placement
from sth_qualtran.output.call_graph import CallGraph
from sth_qualtran.output.circuit_drawing import circuit_figure
from sth_qualtran.output.diagram import Diagram
from sth_qualtran.output.export import export
from sth_qualtran.output.qasm import to_qasm
from sth_qualtran.recording.flatten import flatten
from tests.circuits import assert_close, padded
from tests.devices.running import assert_same_but_for_phase
from tests.samples import sample, workload

LOADERS = {"qasm2": lambda text: qiskit.qasm2.loads(text, strict=True), "qasm3": qiskit.qasm3.loads}


@pytest.fixture(scope="module")
def encoding():
    return sq.block_encode(np.exp(0.3j) * workload("W3", 4), "shared-adder")


def qiskit_matrix(loaded, starts, ends=None):
    """Between lists of qubit numbers, most significant first; Qiskit counts from the other end."""

    def states(qubits):
        values = range(2 ** len(qubits))
        return [sum((v >> i & 1) << q for i, q in enumerate(reversed(qubits))) for v in values]

    columns = (Statevector.from_int(s, 2**loaded.num_qubits).evolve(loaded) for s in states(starts))
    return np.array([column.data[states(ends or starts)] for column in columns]).T


def assert_same(format, found, wanted, error=1e-9):
    assert_same_but_for_phase(found, wanted, error)
    if format == "qasm3":
        assert_close(found, wanted, error)


@pytest.mark.parametrize("format", LOADERS)
@pytest.mark.parametrize("family", ["toeplitz", "hankel", "sparse", "outer", "times-two", "kron"])
def test_qiskit_finds_the_same_block(family, format):
    matrix, dense = sample(family, 4, seed=1)
    encoding = sq.block_encode(np.exp(0.3j) * matrix, prep="rotations")
    report = export(encoding, format=format)
    system = [report.qubit_order.index(f"system{i}") for i in range(matrix.qubits)]
    found = qiskit_matrix(LOADERS[format](report.text), system)
    assert_same(format, found, np.exp(0.3j) * padded(matrix, dense) / encoding.alpha)
    assert report.keeps_global_phase == (format == "qasm3")
    assert ("drops the global phase" in report.text) == (format == "qasm2")


@pytest.mark.parametrize("format", LOADERS)
def test_qiskit_finds_the_same_evolution(format):
    dense = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    text = export(sq.evolve(workload("W2", 4), 0.5, 1e-2), format=format).text
    found = qiskit_matrix(LOADERS[format](text), [0, 1])
    assert_same(format, found, scipy.linalg.expm(-0.5j * dense), 1e-2)


@pytest.mark.parametrize("format", LOADERS)
def test_every_gate_keeps_its_matrix(format):
    a, b, c = qubits = cirq.LineQubit.range(3)
    singles = (cirq.Y, cirq.S**-1, cirq.T, cirq.X**0.5, cirq.Y**-0.3, cirq.Z**1.7, cirq.rz(1e-7))
    circuit = cirq.Circuit(
        [gate(qubits[i % 3]) for i, gate in enumerate((*singles, cirq.rx(np.pi), cirq.I))],
        [cirq.SWAP(a, c), cirq.CSWAP(b, a, c), cirq.CZ(a, b) ** 0.3, cirq.TOFFOLI(c, a, b)],
        [cirq.SQRT_ISWAP(b, c), cirq.FSimGate(0.2, 0.7)(c, a), cirq.SQRT_ISWAP(a, b)],
        cirq.PhasedXZGate(x_exponent=0.2, z_exponent=0.3, axis_phase_exponent=0.4)(a),
        cirq.global_phase_operation(1j),
    )
    loaded = LOADERS[format](to_qasm(circuit, qubits, int(format[-1])))
    assert_same(format, qiskit_matrix(loaded, [0, 1, 2]), circuit.unitary(), 1e-12)


@pytest.mark.parametrize(("device", "format"), [("willow", "qasm3"), ("rainbow", "qasm2")])
def test_a_compiled_circuit_says_where_its_qubits_end(device, format, encoding, monkeypatch):
    monkeypatch.setattr(placement, "_EFFORT", 600)
    report = export(encoding, format=format, device=device)
    places = re.findall(r"system\d starts on q\[(\d+)\] and ends on q\[(\d+)\]", report.text)
    starts, ends = (list(map(int, side)) for side in zip(*places))
    loaded = LOADERS[format](report.text)
    found = qiskit_matrix(loaded, starts, ends)
    assert_same_but_for_phase(found, workload("W3", 4).to_array(), 1e-6)
    assert loaded.num_nonlocal_gates() == report.compilation.two_qubit_gates
    assert not report.keeps_global_phase and "drops the global phase" in report.text


@pytest.mark.parametrize("format", LOADERS)
def test_measurements_and_their_corrections_load(format, encoding):
    text = export(encoding, format=format, measure=True, measure_uncompute=True).text
    loaded = LOADERS[format](text)
    widths = {bits.name: bits.size for bits in loaded.cregs}
    assert widths == {"m_uncompute0": 1, "m_system": 2, "m_ancilla": 2}
    fixes = [item.operation for item in loaded.data if item.name == "if_else"]
    assert [(fix.condition[0].name, fix.condition[1]) for fix in fixes] == [("m_uncompute0", 1)] * 2
    assert [fix.blocks[0].data[0].name for fix in fixes] == ["cz", "x"]


@pytest.mark.parametrize("measure_uncompute", [False, True])
def test_cirq_reads_its_json_back(tmp_path, encoding, measure_uncompute):
    export(encoding, tmp_path / "c.json", measure_uncompute=measure_uncompute)
    wanted = sq.to_cirq(encoding, measure_uncompute=measure_uncompute)
    assert cirq.read_json(tmp_path / "c.json") == wanted


def test_drawings_need_no_graphviz(tmp_path, encoding, monkeypatch):
    monkeypatch.setenv("PATH", "")
    for format in ("circuit", "call-graph"):
        for suffix in ("png", "svg", "pdf"):
            export(encoding, tmp_path / f"c.{suffix}", format=format)
        assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / "c.pdf").read_bytes().startswith(b"%PDF")
        assert xml.etree.ElementTree.parse(tmp_path / "c.svg").getroot().tag.endswith("svg")
    assert "system0: ─" in export(encoding).text


def test_a_correction_is_drawn_after_its_measurement(encoding):
    circuit = sq.to_cirq(encoding, measure_uncompute=True)
    diagram = Diagram.of(circuit, {q: q.name for q in sorted(circuit.all_qubits())})
    figure = circuit_figure(diagram, "", {})
    columns = {text.get_text(): text.get_position()[0] for text in figure.axes[0].texts}
    assert columns["M"] < min(columns["Z\nif 1"], columns["X\nif 1"])


@pytest.mark.parametrize("method", ["trotter", "qsp"])
def test_the_call_graph_adds_up_to_the_circuit(method):
    evolution = sq.evolve(workload("W2", 8), 2.0, 1e-2, method)
    graph = CallGraph.of(evolution)

    def total(node, gate):
        own = re.search(rf"([\d,]+) {gate}(,|$)", graph.labels[node], re.MULTILINE)
        inner = sum(n * total(b, gate) for (a, b), n in graph.calls.items() if a == node)
        return inner + (int(own[1].replace(",", "")) if own else 0)

    listed = Counter(str(gate) for gate, _ in flatten(evolution).steps)
    assert all(total(0, gate) == listed[gate] > 0 for gate in ("And", "CNOT"))
    edges = re.findall(r'n(\d+) -> n(\d+) \[label="(\d+)"\]', graph.dot("", {}))
    assert {(int(a), int(b)): int(times) for a, b, times in edges} == graph.calls


def test_the_many_terms_of_a_sum_share_a_box_so_that_every_construction_shows():
    graph = CallGraph.of(sq.block_encode(workload("W1", 2**20), "sth"))
    names = {label.split("\n")[0] for label in graph.labels}
    assert {"PREP", "SELECT", "C[Term]", "V", "GHZ†", "C[MultiControlledZ]"} <= names
    assert not any("more part" in label for label in graph.labels)


def test_a_users_text_stays_text(tmp_path):
    bb = BloqBuilder()
    name = "a$\\frac$\nh"
    bloq = bb.finalize(**{name: bb.add(basic_gates.XGate(), q=bb.add_register(name, 1))})
    text = export(bloq, format="qasm2", measure=True, notes=["one\nx q[0];"]).text
    assert dict(LOADERS["qasm2"](text).count_ops()) == {"x": 1, "measure": 1}
    export(bloq, tmp_path / "c.png")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("c.xyz", {}, "names no format"),
        ("c.png", {"format": "qasm2"}, "is text, not a picture"),
        ("c.qasm", {"format": "quil"}, "Unknown format"),
        ("c.json", {"device": "willow", "measure_uncompute": True}, "classical control"),
        ("c.dot", {"device": "willow"}, "call graph has no device"),
        ("c.png", {}, "has 121 qubits and a drawing takes at most 48"),
        ("c.json", {"device": "weber"}, "needs 121 qubits and weber has 53"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, name, options, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(sq.InputError, match=message):
        export(sq.block_encode(workload("W1", 2**60), "shared-adder"), tmp_path / name, **options)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


def test_a_billion_gates_have_only_a_call_graph():
    evolution = sq.evolve(workload("W2", 8), time=1e6, error=1e-3)
    with pytest.raises(sq.InputError, match="the limit for a file is 1,000,000"):
        export(evolution, format="qasm3")
    assert export(evolution, format="call-graph").text.startswith("digraph")
