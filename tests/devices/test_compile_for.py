import json

import attrs
import cirq
import cirq_google
import networkx as nx
import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from qualtran import BloqBuilder, QAny
from qualtran.bloqs import basic_gates
from qualtran.bloqs.block_encoding import Product

import sth_qualtran as sq
from sth_qualtran.devices import cz_form, native, placement
from sth_qualtran.devices.calibrated_placement import quietest_copy
from sth_qualtran.devices.lowering import lowerings
from sth_qualtran.devices.processors import processor_for
from sth_qualtran.devices.routing import Patch, Wiring, route, routed_gates
from sth_qualtran.gates.arithmetic.adders import ModularAdder
from sth_qualtran.gates.ladders import GHZ
from sth_qualtran.recording.gadget import Gadget
from tests.circuits import matrix_on, padded
from tests.devices.running import (
    assert_same_but_for_phase,
    compiled_matrix,
    matrix_between,
    register,
    register_qubits,
)
from tests.samples import FAMILIES, dense_step, sample, workload


@pytest.fixture
def hasty(monkeypatch):
    """A short search gives worse routes, which must be just as right."""
    monkeypatch.setattr(placement, "_EFFORT", 600)


class Line(cirq.Device):
    def __init__(self, length, *gates):
        self.graph = nx.path_graph(cirq.LineQubit.range(length))
        self.gateset = cirq.Gateset(*gates, cirq.MeasurementGate)

    @property
    def metadata(self):
        return cirq.DeviceMetadata(self.graph.nodes, self.graph)

    def validate_operation(self, op):
        is_coupled = len(op.qubits) != 2 or self.graph.has_edge(*op.qubits)
        if op not in self.gateset or not is_coupled:
            raise ValueError(f"{op} is not native")


def assert_equal_on_registers(bloq, device="willow", error=1e-9):
    compiled = sq.compile_for(bloq, device)
    compiled.device.validate_circuit(compiled.circuit)
    found = compiled_matrix(compiled, register_qubits(bloq))
    assert_same_but_for_phase(found, matrix_on(bloq), error)
    return compiled


def as_cirq(gates):
    line = cirq.LineQubit
    return cirq.Circuit(
        cirq.CZ(line(g.a), line(g.b))
        if isinstance(g, cz_form.CZ)
        else cirq.MatrixGate(g.matrix).on(line(g.qubit))
        for g in gates
    )


@pytest.mark.parametrize(("qubits", "most"), [(3, 40), (4, 52), (6, 95)])
def test_the_periodic_laplacian_on_willow(qubits, most):
    size = 2**qubits
    compiled = sq.compile_for(sq.block_encode(workload("W1", size)), "willow")
    device = cirq_google.engine.create_device_from_processor_id("willow_pink")
    device.validate_circuit(compiled.measured())
    pairs = [op for op in compiled.circuit.all_operations() if len(op.qubits) > 1]
    assert compiled.unrouted_cz <= len(pairs) == compiled.two_qubit_gates <= most
    assert compiled.depth == len(compiled.circuit)
    dense = 2 * np.eye(size) - dense_step(1, size, "periodic") - dense_step(-1, size, "periodic")
    assert_same_but_for_phase(compiled_matrix(compiled, register("system", qubits)), dense / 4)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_equals_its_encoding(family, hasty):
    matrix, dense = sample(family, 4, seed=1)
    encoding = sq.block_encode(matrix, prep="rotations")
    if encoding.tally.qubits + encoding.signature.n_qubits() <= 17:
        compiled = assert_equal_on_registers(encoding)
    else:
        compiled = sq.compile_for(encoding)
    found = compiled_matrix(compiled, register("system", matrix.qubits))
    assert_same_but_for_phase(found, padded(matrix, dense) / encoding.alpha)


def test_adjoints_controls_and_queries(hasty):
    encoding = sq.block_encode(sq.Toeplitz({-1: 0.3j, 0: -0.5, 1: 0.2}, 4), prep="rotations")
    small = sq.block_encode(workload("W1", 4))
    for bloq in (encoding.adjoint(), encoding.controlled(), sq.walk(small), Product((small,) * 2)):
        assert_equal_on_registers(bloq)
    dense = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    for method in ("trotter", "qsp"):
        compiled = sq.compile_for(sq.evolve(workload("W2", 4), 0.5, 1e-2, method))
        found = compiled_matrix(compiled, register("system", 2))
        assert_same_but_for_phase(found, scipy.linalg.expm(-0.5j * dense), 1e-2)


@pytest.mark.parametrize(
    "bloq",
    [basic_gates.Toffoli(), basic_gates.CSwap(2), basic_gates.Identity(2), GHZ(5, log_depth=True)],
    ids=str,
)
def test_plain_gates(bloq, hasty):
    assert_equal_on_registers(bloq)


def test_swaps_and_relabelling_cost_no_gate():
    bb = BloqBuilder()
    a, b, c = bb.split(bb.add_register_from_dtype("x", QAny(3)))
    a, b = bb.add(basic_gates.TwoBitSwap(), x=bb.add(basic_gates.Hadamard(), q=a), y=b)
    compiled = assert_equal_on_registers(bb.finalize(x=bb.join(np.array([c, b, a]))))
    assert compiled.two_qubit_gates == 0
    assert compiled.initial_placement != compiled.final_placement


@pytest.mark.parametrize("adder", ["carry", "cascade", "fourier", "lookahead"])
@pytest.mark.parametrize("form", ["plain", "adjoint", "controlled"])
def test_every_variant_of_an_adder_is_the_same_unitary(adder, form):
    bloq = sq.block_encode(sq.Circulant({3: 1, 1: 1j}, 8), "shared-adder", adder=adder)
    bloq = {"plain": bloq, "adjoint": bloq.adjoint(), "controlled": bloq.controlled()}[form]
    variants, wanted, names = lowerings(bloq), matrix_on(bloq), register_qubits(bloq)
    assert len({variant.variant for variant in variants}) >= 3
    for variant in (v for v in variants if len(v.starts) <= 10):
        sides = (
            [cirq.LineQubit(side[n]) for n in names] for side in (variant.starts, variant.ends)
        )
        assert_same_but_for_phase(matrix_between(as_cirq(variant.gates), *sides), wanted)


def test_an_adder_that_rounds_is_not_replaced_by_an_exact_one(hasty):
    rough = sq.block_encode(workload("W1", 2**8), "shared-adder", 0.9, adder="fourier")
    assert rough.tally.rounding > 0
    assert not any("adder" in variant.variant for variant in lowerings(rough))


@attrs.frozen
class Nested(Gadget):
    inner: Gadget

    @property
    def widths(self):
        return self.inner.widths

    def build(self, c, *registers):
        c.call(self.inner, *registers)


@pytest.mark.parametrize("part", [ModularAdder(3, 1, "lookahead"), GHZ(4, True)], ids=str)
def test_adders_and_ladders_are_replaced_at_any_depth(part):
    def variants(bloq):
        return [(found.variant, cz_form.cz_count(found.gates)) for found in lowerings(bloq)]

    deep = Nested(Nested(Nested(part).adjoint()).adjoint())
    assert variants(deep) == variants(part) and len(variants(part)) > 1
    assert variants(deep.controlled()) == variants(part.controlled())


def test_a_costly_adder_gives_way_to_one_that_routes_better(hasty):
    compiled = assert_equal_on_registers(ModularAdder(4, 1, "lookahead"))
    assert "adder" in compiled.variant
    assert compiled.qubits < ModularAdder(4, 1, "lookahead").tally.qubits


@given(st.integers(0, 10**6))
def test_simplifying_and_routing_keep_any_circuit(seed):
    """Four data qubits on a bent line, and a fifth that is used now and then from |0>."""
    rng = np.random.default_rng(seed)
    singles = [cirq.unitary(g) for g in (cirq.H, cirq.X, cirq.Y, cirq.T, cirq.ry(0.3))]
    gates = [cz_form.known_zero(4)]
    for _ in range(24):
        a, b = rng.choice(4, 2, replace=False).tolist()
        copy = cz_form.cnot(a, 4)
        gates += [
            [cz_form.CZ(a, b)],
            [cz_form.Local(a, singles[rng.integers(5)])],
            cz_form.cnot(a, b),
            [*copy, *cz_form.cnot(4, b), *copy, cz_form.known_zero(4)],
        ][rng.choice(4, p=[0.3, 0.4, 0.2, 0.1])]
    gates += [cz_form.Local(q, cz_form.H) for q in range(4)]
    data = cirq.LineQubit.range(4)
    wanted, short = matrix_between(as_cirq(gates), data), cz_form.simplified(gates)
    assert_same_but_for_phase(matrix_between(as_cirq(short), data), wanted)
    neighbours = {0: [1], 1: [0, 2], 2: [1, 3], 3: [2, 4], 4: [3]}
    sites, wiring = rng.permutation(5).tolist(), Wiring.of(short, 5)
    found = route(wiring, Patch.of(sites, neighbours), sites, beam=2)
    routed = routed_gates(wiring, sites, found)
    assert all(abs(g.a - g.b) == 1 for g in routed if isinstance(g, cz_form.CZ))
    assert cz_form.cz_count(routed) <= found.cost
    ends = ([cirq.LineQubit(s) for s in side[:4]] for side in (sites, found.sites))
    assert_same_but_for_phase(matrix_between(as_cirq(routed), *ends), wanted)


def test_cnots_cancel_across_gates_that_commute_with_them():
    between = [cz_form.Local(0, cirq.unitary(cirq.T)), *cz_form.cnot(0, 2), *cz_form.cnot(3, 1)]
    gates = [*cz_form.cnot(0, 1), *between, *cz_form.cnot(0, 1)]
    assert cz_form.cz_count(cz_form.simplified(gates)) == 2


@pytest.mark.parametrize(
    ("name", "most_for_cirq"), [("weber", 600), ("rainbow", 600), ("weber", 0)]
)
def test_sycamore_processors_get_gates_that_their_calibration_lists(
    name, most_for_cirq, hasty, monkeypatch
):
    monkeypatch.setattr(native, "_MAX_GATES_FOR_CIRQ", most_for_cirq)
    errors = cirq_google.engine.load_device_noise_properties(name).gate_pauli_errors
    for bloq in (sq.block_encode(workload("W3", 4)), basic_gates.CZ()):
        compiled = assert_equal_on_registers(bloq, name, error=1e-6)
        used = {type(op.gate) for op in compiled.circuit.all_operations()}
        assert used <= {key.gate_type for key in errors}


@pytest.mark.parametrize(
    "device",
    [
        cirq_google.Sycamore23,
        Line(5, cirq.CZ, cirq.PhasedXZGate),
        Line(5, cirq.CNOT, cirq.XPowGate, cirq.ZPowGate),
        Line(5, cirq.SQRT_ISWAP, cirq.PhasedXZGate),
    ],
    ids=["Sycamore23", "CZ", "CNOT", "sqrt iSWAP"],
)
def test_any_device_with_a_graph(device, hasty):
    compiled = assert_equal_on_registers(sq.block_encode(workload("W3", 4)), device, error=1e-6)
    assert compiled.device is device
    assert compiled.estimated_fidelity is None
    assert "no calibration" in str(compiled)


def test_a_shipped_device_given_as_an_object_keeps_its_calibration(hasty):
    device = cirq_google.engine.create_device_from_processor_id("willow_pink")
    by_object, by_name = (sq.compile_for(GHZ(3), d) for d in (device, "Willow"))
    assert by_object.estimated_fidelity == by_name.estimated_fidelity < 1


def test_the_seed_fixes_the_circuit_and_the_report_is_json(hasty):
    encoding = sq.block_encode(workload("W2", 8))
    first, again = (sq.compile_for(encoding, seed=5) for _ in range(2))
    assert first.circuit == again.circuit
    report = json.loads(json.dumps(first.to_dict()))
    assert report["final_placement"]["system0"] == str(first.final_placement[cirq.q("system0")])
    assert set(first.initial_placement) <= sq.to_cirq(encoding).all_qubits()


def test_placement_weighs_the_calibration():
    willow = processor_for("willow")
    (pair,) = (
        op.qubits
        for op in sq.compile_for(basic_gates.CZ()).circuit.all_operations()
        if op.gate == cirq.CZ
    )

    def loss(pair):
        return willow.loss(cirq.CZ, *pair) + sum(sum(willow.readout_errors(q)) / 2 for q in pair)

    assert loss(pair) == pytest.approx(min(map(loss, willow.device.metadata.qubit_pairs)))


def test_the_busiest_coupler_goes_to_the_quietest_one():
    neighbours = {i: [j for j in (i - 1, i + 1) if 0 <= j < 5] for i in range(5)}
    losses = {(0, 1): 5.0, (1, 2): 4.0, (2, 3): 1.0, (3, 4): 2.0}
    losses |= {pair[::-1]: loss for pair, loss in losses.items()}
    silent = {site: [0.0] * 5 for site in range(3)}
    assert quietest_copy([(0, 1), (1, 2), (1, 2)], neighbours, silent, losses) == {0: 4, 1: 3, 2: 2}


def test_estimated_fidelity_is_near_that_of_the_noise_model(hasty):
    compiled = sq.compile_for(sq.block_encode(workload("W3", 4)))
    order = sorted(compiled.circuit.all_qubits())
    data = [compiled.initial_placement[q] for qubits in compiled.registers.values() for q in qubits]
    start = cirq.Circuit(cirq.H.on_each(data)).final_state_vector(qubit_order=order)
    ideal = compiled.circuit.final_state_vector(qubit_order=order, initial_state=start)
    simulator = cirq.DensityMatrixSimulator(noise=processor_for("willow").noise_model)
    noisy = simulator.simulate(compiled.circuit, qubit_order=order, initial_state=start)
    lost = 1 - (ideal.conj() @ noisy.final_density_matrix @ ideal).real
    assert lost <= 1 - compiled.estimated_fidelity <= 2 * lost


@pytest.mark.parametrize(
    ("size", "device", "message"),
    [
        (2**60, "willow", "needs 121 qubits and willow_pink has 105"),
        (2**500, "rainbow", "needs 1,001 qubits and rainbow has 23"),
        (8, Line(4, cirq.CZ, cirq.PhasedXZGate), "needs 7 qubits and Line has 4"),
        (8, "eagle", "Unknown device 'eagle'; choose from willow"),
        (8, cirq.UNCONSTRAINED_DEVICE, "connectivity graph"),
        (8, Line(9, cirq.H), "accepts none of"),
    ],
    ids=["willow", "rainbow", "line", "name", "no graph", "no gates"],
)
def test_refusals(size, device, message, hasty):
    with pytest.raises(sq.InputError, match=message):
        sq.compile_for(sq.block_encode(workload("W1", size), "shared-adder"), device)


def test_a_billion_gates_are_refused_without_listing_them():
    with pytest.raises(sq.InputError, match="the limit for a device is 50,000"):
        sq.compile_for(sq.evolve(workload("W2", 8), time=1e6, error=1e-3))
