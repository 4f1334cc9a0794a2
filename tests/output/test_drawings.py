"""A drawing shows the circuit, and a listed circuit has nothing that cancels."""

import re
from functools import reduce

import cirq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qualtran.bloqs.mcmt import And

import sth_qualtran as sq
from sth_qualtran.output import marks
from sth_qualtran.output.call_graph import CallGraph
from sth_qualtran.output.diagram import Diagram
from sth_qualtran.recording.cost_model import COST_MODELS
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.simulators.to_cirq import circuit_and_order, without_cancelling_pairs
from tests.circuits import assert_close

TERMS = sq.OperatorSum({"n+-+": 1, "n-+-": 1, "XYZZ": 0.5})
QUBITS = cirq.LineQubit.range(3)


def circuits(*gates):
    def applied(gate, order):
        return gate(*order[: cirq.num_qubits(gate)])

    return st.lists(
        st.builds(applied, st.sampled_from(gates), st.permutations(QUBITS)), max_size=30
    )


def unitary(ops):
    return cirq.Circuit(ops).unitary(QUBITS)


def cancelling_neighbours(circuit):
    for place, op in circuit.findall_operations(lambda op: op.qubits):
        after = circuit.next_moment_operating_on(op.qubits, place + 1)
        other = after is not None and circuit[after].operation_at(op.qubits[0])
        if other and set(other.qubits) == set(op.qubits):
            product = cirq.Circuit(op, other).unitary()
            if np.abs(product - np.eye(len(product))).max() < 1e-14:
                yield op, other


@given(
    circuits(cirq.X, cirq.H, cirq.S, cirq.S**-1, cirq.CNOT, cirq.CZ, cirq.TOFFOLI, cirq.ry(np.pi)),
    st.integers(0, 30),
)
def test_cancelling_keeps_the_unitary_with_its_phase_and_leaves_no_pair(ops, place):
    padded = [*ops[:place], *ops, *cirq.inverse(ops), *ops[place:]]
    kept = without_cancelling_pairs(padded)
    assert_close(unitary(kept), unitary(ops), 1e-12)
    assert len(kept) <= len(ops) and not list(cancelling_neighbours(cirq.Circuit(kept)))


@pytest.mark.parametrize("method", ["best", "sth", "sth-adder", "sunderhauf"])
def test_a_listed_encoding_has_no_pair_that_cancels(method):
    circuit = sq.to_cirq(sq.block_encode(sq.Laplacian((5, 6)), method))
    assert not list(cancelling_neighbours(circuit))


@given(circuits(cirq.X, cirq.X, cirq.H, cirq.CNOT, cirq.CZ, cirq.TOFFOLI))
def test_a_drawing_with_open_controls_is_the_same_unitary(ops):
    diagram = Diagram.of(cirq.Circuit(ops), dict(zip(QUBITS, "abc")))
    x, projectors = cirq.unitary(cirq.X), {marks.OPEN: [1, 0], marks.CONTROL: [0, 1]}
    acting = {marks.TARGET: x, marks.FLIP: x, marks.Mark("box", "H"): cirq.unitary(cirq.H)}
    found = np.eye(8)
    for gate in (gate for column in diagram.columns for gate in column):
        shown = [gate.marks.get(wire) for wire in range(3)]
        where = [np.diag(projectors.get(mark, [1, 1])) for mark in shown]
        what = [acting.get(mark, own) for mark, own in zip(shown, where)]
        # Controls alone are a sign.
        sign = 1 if acting.keys() & set(shown) else -1
        found = (np.eye(8) - reduce(np.kron, where) + sign * reduce(np.kron, what)) @ found
    assert_close(found, unitary(ops), 1e-12)


def drawn(bloq, **options):
    return sq.export(bloq, **options).text.split("\n\n")[1]


def test_depth_opens_one_level_at_a_time():
    encoding = sq.block_encode(TERMS, "sth")
    levels = [set(re.findall(r"─([^─┼\n]+)─", drawn(encoding, depth=d))) for d in range(4)]
    assert levels[0] == {"B[sth]"} and levels[1] == {"PREP", "SELECT", "In", "PREP†"}
    assert {"XYZZ", "(0)", "@"} <= levels[2] and "X" not in levels[2]
    assert {"V₁", "V₁†", "V₂", "V₂†", "1 − 2Π(1001)"} <= levels[3]
    assert drawn(encoding, depth=99) == drawn(encoding)


def test_registers_are_bundled_so_that_any_size_fits():
    step = sq.walk(sq.block_encode(sq.Laplacian(2**200))).controlled()
    lines = drawn(step, depth=3).splitlines()
    assert sum("system" in line for line in lines) == 1 and "system0…199: " in lines[2]
    assert r"\qwbundle{200}" in sq.export(step, format="quantikz", depth=1).text
    with pytest.raises(sq.InputError, match="with a small depth"):
        sq.export(step)


def test_an_and_starts_a_wire_and_its_undoing_ends_it():
    encoding = sq.block_encode(sq.Laplacian(8))
    text, toffolis = drawn(encoding), sq.estimate(encoding).toffolis
    assert text.count("And─") == text.count("And†") == toffolis == 3
    assert re.findall(r"─([^─\n]+)─", drawn(And(0, 1))) == ["(0)", "@", "And"]
    circuit, order, _ = circuit_and_order(flatten(encoding), convert=marks.drawn_operations)
    diagram = Diagram.of(circuit, {qubit: qubit.name for qubit in order})
    system, work = (diagram.stretches(wire) for wire in (0, len(diagram.wires) - 1))
    assert all(system) and re.fullmatch("0+110+", "".join(str(int(x)) for x in work))


def test_quantikz_joins_each_gate_from_its_top_to_its_bottom():
    text = sq.export(And(0, 1), format="quantikz").text
    rows = re.findall(r"^\\lstick.*", text, re.MULTILINE)
    cells = [row.split("&")[2].removeprefix("[8pt]").strip() for row in rows]
    assert cells == [r"\ocontrol{}\vqw{1}", r"\control{}\vqw{1}", ""]
    assert [row.count(r"\qw") for row in rows] == [2, 2, 1]


@pytest.mark.parametrize(
    "options", [{"format": "qasm3"}, {"device": "willow"}, {"clifford_t": True}]
)
def test_depth_is_refused_where_there_are_only_gates(options):
    with pytest.raises(sq.InputError, match="depth is for a drawing"):
        sq.export(And(), depth=1, **options)


@pytest.mark.parametrize("route", ["kernel-reflection", "edge-form", "inverse-polynomial"])
def test_a_call_graph_has_the_t_counts_of_estimate_at_any_degree(route):
    pricing = {"rotation_pricing": "ross-selinger"}
    run = sq.solve(sq.Laplacian(2**14), "uniform", method=route, **pricing)
    graph = CallGraph.of(run, model=COST_MODELS["ross-selinger"])
    counts = [
        int(re.search(r"T count ([\d,]+)", text)[1].replace(",", "")) for text in graph.labels
    ]
    assert counts[0] == sq.estimate(run, **pricing).t_count
    for node, label in enumerate(graph.labels):
        parts = sum(times * counts[b] for (a, b), times in graph.calls.items() if a == node)
        # Where it has no gate of its own, its parts are all.
        assert parts == counts[node] if label.count("\n") == 1 else parts <= counts[node]
    assert f"T count {counts[0]:,}" in sq.export(run, format="call-graph").text
    assert len(CallGraph.of(run, depth=0).labels) == 1
