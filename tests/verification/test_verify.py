import re

import attrs
import numpy as np
import pytest
from qualtran.bloqs.basic_gates import TGate, XGate
from qualtran.bloqs.block_encoding import TensorProduct, Unitary

import sth_qualtran as sq
from sth_qualtran.encodings.wrappers import Wrapped
from sth_qualtran.gates.arithmetic.phase_gradient import Kickback
from sth_qualtran.gates.arithmetic.shifts import Shift
from sth_qualtran.gates.preparation.alias_sampling import BiasedCoin
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.ops import Op
from sth_qualtran.recording.program import by_register
from sth_qualtran.simulators.faults import CircuitFault
from sth_qualtran.verification import check, verify
from sth_qualtran.verification.check import Check
from sth_qualtran.verification.claim import Evidence
from tests.samples import workload

N = 2**30
# Rotating the bits by half their number has no small diagram.
UNPROVABLE = sq.MultiplyByTwo(2**60, power=30)


@attrs.frozen(slots=False)
class Damaged(Wrapped):
    damage: object

    def build(self, c, system, ancilla):
        self.inner.inline(c, system + ancilla)
        self.damage(c, system, ancilla)


def damaged(matrix, damage):
    encoding = sq.block_encode(matrix, "shared-adder")
    return attrs.evolve(encoding, block=Damaged(encoding.block, damage))


def wrong_sign(c, system, ancilla):
    c.global_phase(np.pi)


def missing_gate(c, system, ancilla):
    """Leaves the last fan of CNOTs out of the shift inside SELECT."""
    select = next(op.gate for op in c.ops if op.part == "SELECT")
    shift = next(op.gate for op in select.program.ops if isinstance(op.gate, Shift))
    shift.program.ops.remove(next(op for op in reversed(shift.program.ops) if op.gate == "fan"))


def dirty_work_qubit(c, system, ancilla):
    c.cnot(system[-1], c.alloc(1)[0])


def wrong_only_after_the_longest_carry(c, system, ancilla):
    with c.when([(system[0], 1), *((wire, 0) for wire in system[1:])]):
        c.global_phase(1e-6)


@pytest.mark.parametrize(
    "matrix", [workload("W3", 8), workload("W2", 2**64), workload("W4", 2**20)], ids=str
)
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (wrong_sign, "block is off"),
        (missing_gate, "block is off|work qubit is dirty"),
        (dirty_work_qubit, "work qubit is dirty"),
        (wrong_only_after_the_longest_carry, "block is off"),
    ],
)
def test_faults_are_caught(matrix, damage, message):
    assert sq.verify(damaged(matrix, lambda *_: None), matrix)
    result = sq.verify(damaged(matrix, damage), matrix)
    assert not result and re.search(message, result.failure) and "FAILED" in str(result)


def test_it_runs_the_decomposition_and_not_the_recording():
    matrix = workload("W1", 8)
    honest, other = sq.block_encode(matrix), sq.block_encode(-matrix)

    class Swapped(type(honest)):
        def build_composite_bloq(self, bb, **soqs):
            return other.build_composite_bloq(bb, **soqs)

    assert not sq.verify(Swapped(honest.block, matrix, "sth", 1e-10), matrix)


def test_wrong_counts_are_caught():
    matrix = workload("W1", 8)
    encoding = sq.block_encode(matrix)
    vars(encoding)["tally"] = encoding.tally.relabelled({"and": "clifford"})
    assert "the gates are" in sq.verify(encoding, matrix).failure


@pytest.mark.parametrize(("part", "prep"), [(BiasedCoin, "alias"), (Kickback, "phase-gradient")])
def test_a_fault_in_a_wide_part_of_prep_is_caught(part, prep):
    matrix = workload("W4", 16)
    encoding = sq.block_encode(matrix, "shared-adder", prep=prep)
    assert sq.verify(encoding, matrix).proved
    steps = flatten(encoding, lambda gate: isinstance(gate, part)).steps
    faulty = next(gate for gate, _ in steps if isinstance(gate, part))
    registers = {r.name: on for r, on in by_register(faulty.signature, faulty.program.wires)}
    flipped = registers["out"][0] if part is BiasedCoin else registers["gradient"][2]
    faulty.program.ops.append(Op("cnot", (registers["operand"][0], flipped), ""))
    assert part.__name__ in sq.verify(encoding, matrix).failure


def test_a_coin_whose_outcome_is_flipped_is_caught():
    matrix = workload("W4", 16)
    encoding = sq.block_encode(matrix, "shared-adder", prep="alias")
    steps = flatten(encoding, lambda gate: isinstance(gate, BiasedCoin)).steps
    ops = next(gate for gate, _ in steps if isinstance(gate, BiasedCoin)).program.ops
    flipped = next(op.wires[-1] for op in reversed(ops) if op.gate in ("cnot", "fan"))
    ops.append(Op("x", (flipped,), ""))
    assert "BiasedCoin" in sq.verify(encoding, matrix).failure


def test_it_says_what_it_checked():
    def scope(matrix):
        return " ".join(sq.verify(sq.block_encode(matrix), matrix).checked)

    assert "whole 8 × 8 block, in Cirq" in scope(workload("W1", 8))
    assert "whole 128 × 128 block" in scope(workload("W2", 100))
    assert "whole 2^1000 × 2^1000 block" in scope(workload("W2", 2**1000))
    assert "sampled columns" in scope(UNPROVABLE)


def test_it_says_where_it_read_the_gates_and_what_it_assumes(monkeypatch):
    matrix = workload("W2", 2**20)
    result = sq.verify(sq.block_encode(matrix), matrix)
    assert result.gates_from == "decompose_bloq()" and "recording" not in str(result.checked)
    assert "Rotations are taken as exact" in str(result) and "floating point" in str(result)
    monkeypatch.setattr(check, "_MAX_WIRED_GATES", 10)
    result = sq.verify(sq.block_encode(matrix), matrix)
    assert "recordings" in result.gates_from and "recordings" in result.checked[-1]


@pytest.mark.parametrize("form", ["adjoint", "controlled"])
def test_it_runs_the_decomposition_of_the_adjoint_and_the_controlled_form(form):
    matrix = workload("W3", 2**20)
    encoding = sq.block_encode(matrix)
    derived, other = getattr(encoding, form)(), getattr(sq.block_encode(-matrix), form)()
    vars(derived)["decompose_bloq"] = other.decompose_bloq
    assert sq.verify(encoding, matrix).failure.startswith(f"in the {form}")


@attrs.frozen
class Scripted(Check):
    outcome: Evidence | None
    is_applicable: bool = True

    def applies(self, subject):
        return self.is_applicable

    def run(self, subject):
        if self.outcome is None:
            raise CircuitFault("as scripted")
        yield self.outcome


def verified_by(checks, monkeypatch, matrix):
    monkeypatch.setattr(verify, "CHECKS", checks)
    return sq.verify(sq.block_encode(matrix), matrix)


def test_checks_run_in_order_where_they_apply_until_one_fails(monkeypatch):
    first, last = (Scripted(Evidence(name, name, False)) for name in ("first", "last"))
    checks = (Scripted(None, is_applicable=False), first, Scripted(None), last)
    result = verified_by(checks, monkeypatch, workload("W1", 4))
    assert (result.passed, result.checked, result.failure) == (False, ("first",), "as scripted")


@pytest.mark.parametrize("order", [1, -1])
def test_exhaustive_evidence_is_reported_in_place_of_a_sample(order, monkeypatch):
    checks = [Scripted(Evidence("block", "all", True)), Scripted(Evidence("block", "some", False))]
    assert verified_by(checks[::order], monkeypatch, workload("W1", 4)).checked == ("all",)


@pytest.mark.parametrize(
    ("matrix", "exhaustive"),
    [
        (workload("W1", 8), {"block", "block in Cirq", "adjoint and control"}),
        (workload("W1", 64), {"block", "block in Cirq", "adjoint and control"}),
        (workload("W1", N), {"block", "adjoint and control"}),
        (UNPROVABLE, set()),
    ],
)
def test_evidence_is_exhaustive_only_if_no_case_was_left_out(matrix, exhaustive, monkeypatch):
    found = []

    class Spy(Check):
        def run(self, subject):
            found.extend(subject.evidence.values())
            yield from ()

    result = verified_by([*verify.CHECKS, Spy()], monkeypatch, matrix)
    assert result and result.proved == bool(exhaustive)
    always = {"counts", "work qubits"} if exhaustive else {"counts"}
    assert {evidence.claim for evidence in found if evidence.exhaustive} == exhaustive | always


def test_the_check_in_cirq_catches_a_fault_on_its_own(monkeypatch):
    matrix = workload("W3", 8)
    monkeypatch.setattr(verify, "CHECKS", [verify.WholeBlockInCirq()])
    assert sq.verify(damaged(matrix, lambda *_: None), matrix)
    assert "in Cirq" in sq.verify(damaged(matrix, wrong_sign), matrix).failure


@pytest.mark.parametrize("prep", ["alias", "phase-gradient"])
def test_wide_preps_are_proved_inside_other_encodings(prep):
    matrix = workload("W4", 16)
    inner = sq.block_encode(matrix, "shared-adder", prep=prep)
    result = sq.verify(
        TensorProduct((Unitary(XGate()), inner)), sq.kron(sq.Permutation([1, 0]), matrix)
    )
    assert result.proved


def test_padding_must_be_zero():
    for size in (7, 2**40 - 1):
        encoding = sq.block_encode(sq.Toeplitz({0: 1}, size + 1))
        assert not sq.verify(encoding, sq.Toeplitz({0: 1}, size))


def test_dense_columns_of_tiny_entries_can_still_fail():
    board = sq.Checkerboard(1, 0.3, 2**64)
    encoding = sq.block_encode(board, "sth")
    assert sq.verify(encoding, board)
    assert not sq.verify(encoding, sq.Checkerboard(1, -0.3, 2**64))


def test_a_few_entries_in_a_huge_matrix_are_found():
    matrix = workload("W2", N) + sq.Sparse({(123456, 7654321): 0.01}, N)
    assert not sq.verify(sq.block_encode(workload("W2", N)), matrix)


@pytest.mark.parametrize(
    "matrix",
    [
        sq.Hankel({12345: 1, N + 7: -0.5j}, N),
        sq.AntiCirculant({5: 1, 77: 2}, N - 1),
        sq.Circulant({-3: 1, 10**8: 2j}, 10**9),
        sq.Permutation({5: N - 1, N - 1: 77, 77: 5}, N),
        sq.Relabelled(workload("W1", N), sq.MultiplyByTwo(N, power=3)),
        sq.MultiplyByTwo(N),
        sq.Checkerboard(1, -2, N),
        sq.Checkerboard(0, 1, 10**9 + 1),
        sq.OuterProduct.density(sq.State.uniform(N)),
        sq.OuterProduct.from_column(sq.State.uniform(N - 5), 77),
        sq.OuterProduct.pseudo_covariance(sq.State.sparse({3: 1j, N // 3: 2, N - 1: -1}, N)),
        sq.OperatorSum({"XYZ" * 10: 1, "n+-XH" * 6: 0.5, "X" * 30: 2}),
        sq.Laplacian((1000, 1024, 1000), boundary=("neumann", "periodic", "dirichlet")),
        sq.Sparse({(5, N - 9): 1, (77777, 12): 2j, (3, 3): -1}, N),
        sq.kron(workload("W2", 2**20), sq.Checkerboard(1, 0, 2**10)),
        sq.place(workload("W3", 1000), size=N, row=12345, column=999),
        workload("W2", N) + sq.Hankel({N - 1: 1}, N),
    ],
    ids=str,
)
def test_every_family_at_thirty_qubits(matrix):
    encoding = sq.block_encode(matrix)
    assert encoding.system_bitsize == 30
    assert sq.verify(encoding, matrix)
    assert not sq.verify(encoding, 1j * matrix)


@pytest.mark.parametrize("method", ["sth", "sth-adder"])
@pytest.mark.parametrize("family", [sq.Toeplitz, sq.Circulant, sq.Hankel, sq.AntiCirculant])
def test_terms_at_thirty_qubits(family, method):
    matrix = family({5: 1, 2: -0.5}, N)
    assert sq.verify(sq.block_encode(matrix + matrix.adjoint(), method), matrix + matrix.adjoint())


@pytest.mark.parametrize(
    ("matrix", "method"),
    [
        (workload("W4", 2**10), "fourier"),
        (workload("W4", 16), "sunderhauf-preamp"),
        (sq.Checkerboard(1, -0.3, N), "sunderhauf"),
    ],
    ids=str,
)
def test_circuits_whose_branches_must_merge_early(matrix, method):
    assert sq.verify(sq.block_encode(matrix, method), matrix)


def test_foreign_encodings_and_bad_input():
    assert sq.verify(Unitary(TGate()), sq.Diagonal([1, np.exp(0.25j * np.pi)]))
    assert not sq.verify(Unitary(TGate()), sq.Diagonal([1, 1j]))
    with pytest.raises(sq.InputError, match="needs 3"):
        sq.verify(Unitary(TGate()), workload("W1", 8))
    with pytest.raises(sq.InputError, match="block_encode"):
        sq.verify(workload("W1", 8), workload("W1", 8))
