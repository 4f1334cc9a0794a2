"""One good call of each public function, class and method, for `test_bad_input.py` to spoil."""

import inspect
import operator
from functools import cache

import cirq
import sympy
from qualtran import CtrlSpec
from qualtran.bloqs.basic_gates import XGate

import sth_qualtran as sq
from sth_qualtran import gates, terms

M = sympy.Symbol("M")
BAND = sq.Toeplitz({-1: -1, 0: 2, 1: -1}, size=4)
PAULI = sq.OperatorSum({"X": 1})
TERM = terms.string_term("n+-")
GATE = gates.GHZ(2)
LINE = cirq.LineQubit.range(2)
NEGATION = XGate().controlled(CtrlSpec(cvs=0))
PROVENANCE = {"dropped": 0.0, "notes": ("A note.",)}
OPTIONS = {
    "variant": None,
    "adder": "carry",
    "prep": "best",
    "max_qubits": 30,
    "rotation_pricing": "beverland",
}
STUDY = {"error": 0.25, "queries": 1, **OPTIONS}
TERM_PARTS = {
    "qubits": 4,
    "basis": (terms.Move("h", (0,)),),
    "controls": ((1, 1),),
    "bounds": (terms.Below((2, 3), 3),),
}


def call(function, /, **given):
    """The function, and a good value for every argument: the one given, or else the default."""
    parameters = inspect.signature(function).parameters.values()
    return function, {p.name: p.default for p in parameters if p.default is not p.empty} | given


@cache
def encoding():
    return sq.block_encode(PAULI, "pauli")


def moved(name, qubits, value):
    """A move or a bound is a plain tuple, which the term that takes it checks."""
    return terms.STH(qubits=2, pivot=0, basis=(terms.Move(name, qubits, value),))


def bounded(qubits, bound):
    return terms.Projector(qubits=2, bounds=(terms.Below(qubits, bound),))


def matrix_methods(kind, matrix):
    return {
        f"{kind}.column": lambda: call(matrix.column, column=1),
        f"{kind}.entry": lambda: call(matrix.entry, row=1, column=0),
        f"{kind}.entries": lambda: call(matrix.entries),
        f"{kind}.basis_index": lambda: call(matrix.basis_index, row=1),
        f"{kind}.at": lambda: call(matrix.at, exponent=3),
    }


def binary(operation, left, right):
    """An operator. Python itself raises `TypeError` for an operand that neither side takes."""

    def applied(other):
        try:
            return operation(left, other)
        except TypeError as error:
            if "unsupported operand" in str(error) or "multiply sequence" in str(error):
                raise sq.InputError(str(error)) from error
            raise

    return lambda: call(applied, other=right)


def readout(method):
    return sq.measurement_plan(PAULI, method).readouts[0]


def small_sweep():
    return sq.sweep(PAULI, "error", [0.1], methods=["pauli"])


# By public name, or by "<kind of object>.<method>"; a comma sets apart another call of the same.
CALLS = {
    "Toeplitz": lambda: call(sq.Toeplitz, diagonals={1: 0.5, 0: 2}, size=4, **PROVENANCE),
    "Circulant": lambda: call(sq.Circulant, diagonals={1: 0.5, 0: 2}, size=4),
    "Hankel": lambda: call(sq.Hankel, antidiagonals={1: 0.5, 0: 2}, size=4),
    "AntiCirculant": lambda: call(sq.AntiCirculant, antidiagonals={1: 0.5, 0: 2}, size=4),
    "Stencil": lambda: call(sq.Stencil, steps={(0, 1): 0.5}, shape=(2, 4)),
    "Laplacian": lambda: call(sq.Laplacian, shape=4),
    "Laplacian, by axis": lambda: call(
        sq.Laplacian, shape=(2, 4), spacing=(0.5, 1), boundary=("periodic", "neumann")
    ),
    "Diagonal": lambda: call(sq.Diagonal, values=[0.5, 2], shape=(2,)),
    "Diagonal.from_formula": lambda: call(sq.Diagonal.from_formula, formula="1 + x", shape=4),
    **{
        f"{name}.from_formula": lambda name=name: call(
            getattr(sq, name).from_formula, formula="1 + k", size=4
        )
        for name in ("Toeplitz", "Circulant", "Hankel")
    },
    "Toeplitz, with arrays": lambda: call(sq.Toeplitz, diagonals={1: [[0.5, 2], [3, 4]]}, size=4),
    "Diffusion": lambda: call(
        sq.Diffusion, k="1 + x", shape=4, boundary=("neumann", sq.Robin(2)), **PROVENANCE
    ),
    "Diffusion, listed": lambda: call(sq.Diffusion, k=[0.5, 2, 3], shape=2),
    "Robin": lambda: call(sq.Robin, coefficient=0.5),
    "block": lambda: call(sq.block, blocks=[[BAND, None], [BAND, BAND]]),
    "dilation": lambda: call(sq.dilation, matrix=BAND),
    "Matrix.__matmul__": binary(operator.matmul, BAND, BAND),
    "Sparse": lambda: call(sq.Sparse, values={(0, 1): 0.5}, size=4),
    "Sparse, on a grid": lambda: call(sq.Sparse, values={(0, 1): 0.5}, size=4, shape=(2, 2)),
    "SymmetricTridiagonal": lambda: call(
        sq.SymmetricTridiagonal, diagonal=[0.5, 2], off_diagonal=[3]
    ),
    "BinaryTree": lambda: call(sq.BinaryTree, inner=0.5, edge=2, outer=3, size=4),
    "Permutation": lambda: call(sq.Permutation, mapping=[1, 0]),
    "Permutation, sparse": lambda: call(sq.Permutation, mapping={1: 0, 0: 1}, size=4),
    "MultiplyByTwo": lambda: call(sq.MultiplyByTwo, size=4),
    "OraclePermutation": lambda: call(sq.OraclePermutation, forward=NEGATION, backward=NEGATION),
    "Relabelled": lambda: call(sq.Relabelled, matrix=BAND, permutation=sq.MultiplyByTwo(4)),
    "OuterProduct": lambda: call(sq.OuterProduct, ket=[0.5, 2], bra=[3, 4]),
    "OuterProduct.density": lambda: call(sq.OuterProduct.density, state=[0.5, 2]),
    "OuterProduct.pseudo_covariance": lambda: call(
        sq.OuterProduct.pseudo_covariance, state=[0.5, 2]
    ),
    "OuterProduct.from_column": lambda: call(sq.OuterProduct.from_column, values=[1, 2], index=1),
    "OuterProduct.from_row": lambda: call(sq.OuterProduct.from_row, values=[1, 2], index=1),
    "State": lambda: call(sq.State, size=4, listed={1: 0.5}),
    "State.uniform": lambda: call(sq.State.uniform, size=4),
    "State.basis": lambda: call(sq.State.basis, index=1, size=4),
    "State.sparse": lambda: call(sq.State.sparse, amplitudes={1: 0.5}, size=4),
    "State.entry": lambda: call(sq.State.uniform(4).entry, index=1),
    "Checkerboard": lambda: call(sq.Checkerboard, even=0.5, odd=2, size=4),
    "OperatorSum": lambda: call(sq.OperatorSum, strings={"XZ": 0.5, "nI": 1}),
    "OperatorSum.from_pauli_sum": lambda: call(
        sq.OperatorSum.from_pauli_sum, pauli_sum=cirq.X(LINE[0]) + cirq.Z(LINE[1]), qubits=LINE
    ),
    "OperatorSum.from_openfermion": lambda: call(
        sq.OperatorSum.from_openfermion, operator={((0, 1), (1, 0)): 0.5}, qubits=2
    ),
    "OperatorSum.from_binary_polynomial": lambda: call(
        sq.OperatorSum.from_binary_polynomial, monomials={(0, 1): 0.5}, qubits=2
    ),
    "kron": lambda: call(lambda first, second: sq.kron(first, second), first=BAND, second=PAULI),
    "place": lambda: call(sq.place, block=PAULI, size=4),
    **matrix_methods("Matrix", BAND),
    "Matrix.at, symbolic": lambda: call(sq.Laplacian(2**M).at, exponent=3),
    **matrix_methods("Composite", sq.kron(BAND, PAULI) + sq.Checkerboard(1, 2, 8)),
    "Matrix.__add__": binary(operator.add, BAND, BAND),
    "Matrix.__sub__": binary(operator.sub, BAND, sq.MultiplyByTwo(4)),
    "Matrix.__mul__": binary(operator.mul, BAND, 0.5),
    "Matrix.__truediv__": binary(operator.truediv, BAND, 0.5),
    "from_array": lambda: call(sq.from_array, array=[[0.5, 2], [3, 4]]),
    "read_matrix": lambda: call(sq.read_matrix, path="matrix.csv"),
    "read_matrix, taps": lambda: call(sq.read_matrix, path="taps.txt", size=8, origin=1),
    "read_matrix, a list": lambda: call(
        sq.read_matrix, path="matrix.csv", kind="edges", first_index=1, size=8
    ),
    "read_vector": lambda: call(sq.read_vector, path="taps.txt"),
    "picture": lambda: call(sq.picture, matrix=PAULI),
    "decompose": lambda: call(sq.decompose, matrix=BAND),
    "block_encode": lambda: call(sq.block_encode, matrix=PAULI, error=0.25, **OPTIONS),
    "Encoding": lambda: call(
        sq.Encoding, block=encoding().block, matrix=PAULI, method="pauli", error=0.25
    ),
    "Encoding.controlled": lambda: call(encoding().controlled),
    "walk": lambda: call(sq.walk, encoding=encoding()),
    "Walk.__pow__": lambda: call(sq.walk(encoding()).__pow__, power=3),
    "evolve": lambda: call(sq.evolve, matrix=PAULI, time=0.5, error=0.25, order=2, **OPTIONS),
    "evolve, qsp": lambda: call(
        lambda matrix, time, error: sq.evolve(matrix, time, error, "qsp", encoding="sth"),
        matrix=PAULI,
        time=0.5,
        error=0.25,
    ),
    "TermEvolution": lambda: call(sq.TermEvolution, term=TERM, time=0.5),
    "eigenvalue_circuit": lambda: call(
        sq.eigenvalue_circuit, matrix=PAULI, precision=0.5, error=0.25, encoding="sth", **OPTIONS
    ),
    "solve": lambda: call(
        sq.solve, matrix=PAULI, rhs=[0.5, 2], error=0.25, kappa=2, encoding="sth", **OPTIONS
    ),
    "matrix_function": lambda: call(
        sq.matrix_function, matrix=PAULI, formula="x*x", error=0.25, encoding="sth", **OPTIONS
    ),
    "EigenvalueCircuit.eigenvalue": lambda: call(
        sq.eigenvalue_circuit(PAULI, 0.5).eigenvalue, readout=1
    ),
    "measurement_plan": lambda: call(sq.measurement_plan, matrix=BAND),
    "measurement_plan, hadamard": lambda: call(
        sq.measurement_plan, matrix=PAULI, method="hadamard", encoding="sth"
    ),
    "MeasurementPlan.shots_for": lambda: call(
        sq.measurement_plan(PAULI).shots_for, standard_error=0.25
    ),
    "MeasurementPlan.shared_out": lambda: call(sq.measurement_plan(PAULI).shared_out, shots=10),
    "MeasurementPlan.bound": lambda: call(sq.measurement_plan(PAULI).bound, shots=[10]),
    "Readout.scores": lambda: call(readout("direct").scores, bits=[[1], [0]]),
    "Readout.scores, hadamard": lambda: call(readout("hadamard").scores, bits=[[1, 0], [0, 0]]),
    "Evolution": lambda: call(sq.Evolution, time=0.5, order=2),
    "Eigenvalue": lambda: call(sq.Eigenvalue, precision=0.5),
    "Solve": lambda: call(sq.Solve, rhs=1),
    "MatrixFunction": lambda: call(sq.MatrixFunction, formula="x*x"),
    "Hardware": lambda: call(sq.Hardware, physical_error=2**-10, failure_budget=0.25),
    "Hardware, limits": lambda: call(
        lambda **fields: sq.physical_cost(GATE, sq.Hardware(model="cultivation", **fields)),
        cycle_time_us=0.5,
        reaction_time_us=2.0,
        max_physical_qubits=100,
        max_hours=2.0,
    ),
    "Hardware.willow": lambda: call(sq.Hardware.willow, failure_budget=0.25),
    "PhysicalCost.plot": lambda: call(sq.physical_cost(GATE).plot),
    "synthesize": lambda: call(sq.synthesize, bloq=GATE),
    "estimate": lambda: call(sq.estimate, subject=PAULI, method="sth", **STUDY),
    "estimate, a bloq": lambda: call(sq.estimate, subject=GATE, rotation_pricing="beverland"),
    "estimate, on hardware": lambda: call(
        lambda **machine: sq.estimate(sq.Laplacian(4), method="shared-adder", **machine),
        hardware=sq.Hardware(),
        queries=2,
    ),
    "physical_cost": lambda: call(sq.physical_cost, bloq=gates.Comparator(3, 5)),
    "compare": lambda: call(sq.compare, matrix=PAULI, verify=False, **STUDY),
    "Estimate.save": lambda: call(sq.estimate(PAULI).save, path="references.bib"),
    "Comparison.save": lambda: call(sq.compare(PAULI).save, path="table.csv"),
    "sweep": lambda: call(sq.sweep, matrix=BAND, values=[4], methods=["camps"], **STUDY),
    "sweep, bandwidth": lambda: call(
        lambda values, decay: sq.sweep(BAND, "bandwidth", values, decay=decay, methods=["camps"]),
        values=[2],
        decay=0.5,
    ),
    **{
        f"sweep, {over}": lambda over=over, value=value: call(
            lambda values: sq.sweep(PAULI, over, values, methods=["best"]), values=[value]
        )
        for over, value in {
            "error": 0.25,
            "max_qubits": 9,
            "time": 0.5,
            "precision": 0.5,
            "physical_error": 2**-10,
        }.items()
    },
    "Sweep.save": lambda: call(small_sweep().save, path="table.json"),
    "Sweep.plot": lambda: call(small_sweep().plot),
    "verify": lambda: call(sq.verify, encoding=encoding(), matrix=PAULI),
    "to_cirq": lambda: call(sq.to_cirq, bloq=GATE),
    "compile_for": lambda: call(sq.compile_for, bloq=GATE, device="rainbow"),
    "simulate": lambda: call(sq.simulate, matrix=PAULI, shots=8, method="sth", **OPTIONS),
    "simulate, a vector": lambda: call(
        lambda state, error: sq.simulate(PAULI, state, error=error), state=[0.5, 2], error=0.25
    ),
    "simulate, with noise": lambda: call(
        lambda **run: sq.simulate(encoding(), device="rainbow", **run),
        state={1: 0.5},
        trajectories=2,
    ),
    "Simulation.plot": lambda: call(sq.simulate(encoding()).plot),
    "export, a drawing": lambda: call(sq.export, bloq=GATE, path="circuit.tex", depth=1),
    "export": lambda: call(sq.export, bloq=GATE, path="circuit.qasm", notes=["A note."]),
    "expectation": lambda: call(
        sq.expectation,
        matrix=sq.OperatorSum({"Z": 1}),
        state=cirq.Circuit(cirq.X(LINE[0])),
        sampler=cirq.Simulator(seed=0),
        shots=8,
        qubits=LINE[:1],
    ),
    "expectation, to an error": lambda: call(
        lambda standard_error: sq.expectation(
            PAULI, cirq.Circuit(cirq.H(LINE[0])), cirq.Simulator(), standard_error=standard_error
        ),
        standard_error=0.25,
    ),
    "GHZ": lambda: call(gates.GHZ, qubits=3),
    "GHZ.controlled": lambda: call(GATE.controlled),
    "CnotLadder": lambda: call(gates.CnotLadder, qubits=3),
    "MultiControlledZ": lambda: call(gates.MultiControlledZ, pattern=(1, 0, 1, 1), work=1),
    "MultiControlledGate": lambda: call(
        gates.MultiControlledGate, pattern=(1, 0), gate=[[0, 1], [1, 0]]
    ),
    "ModularAdder": lambda: call(gates.ModularAdder, qubits=3, amount=1, adder="fourier"),
    "SignedAdder": lambda: call(gates.SignedAdder, qubits=3, amount=1),
    "Comparator": lambda: call(gates.Comparator, qubits=3, bound=5, work=1),
    "Prepare": lambda: call(gates.Prepare, amplitudes=[0.5, 2, 3]),
    "STH": lambda: call(terms.STH, pivot=0, **TERM_PARTS),
    "Transition": lambda: call(terms.Transition, qubits=2, pivot=0),
    "Projector": lambda: call(terms.Projector, qubits=2),
    "STH.after": lambda: call(lambda move: TERM.after(move), move=terms.Move("h", (0,))),
    "STH.within": lambda: call(TERM.within, qubits=5, start=1),
    "Transition.with_conjugate": lambda: call(TERM.without_conjugate().with_conjugate, angle=0.5),
    "Move": lambda: call(moved, name="phase", qubits=(0,), value=0.5),
    **{
        f"Move, {name}": lambda name=name, value=value: call(
            moved, name=name, qubits=(0, 1), value=value
        )
        for name, value in {
            "add": 1,
            "unprepare": sq.State.uniform(3),
            "permute": sq.MultiplyByTwo(4),
        }.items()
    },
    "Below": lambda: call(bounded, qubits=(0, 1), bound=3),
    "string_term": lambda: call(terms.string_term, string="n+-", angle=0.5),
    "tensor": lambda: call(terms.tensor, top=TERM, bottom=TERM),
    "lcu": lambda: call(terms.lcu, term=TERM),
}
