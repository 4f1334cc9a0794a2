"""Cirq circuits as OpenQASM 2 and 3.

Cirq's own writer drops the global phase even in OpenQASM 3, rounds angles to ten digits, and uses
gates that the standard library of OpenQASM 2 does not have.
"""

import cmath
import math
import re
from collections.abc import Sequence

import cirq
import cirq_google
import numpy as np

from sth_qualtran.display import printable
from sth_qualtran.simulators.leaf_gates import euler_angles, numeric_unitary, synthesised

_NAMED = {
    cirq.X: "x",
    cirq.Y: "y",
    cirq.Z: "z",
    cirq.H: "h",
    cirq.S: "s",
    cirq.S**-1: "sdg",
    cirq.T: "t",
    cirq.T**-1: "tdg",
    cirq.CNOT: "cx",
    cirq.CZ: "cz",
    cirq.TOFFOLI: "ccx",
}
_NATIVE = {cirq_google.SYC: "syc", cirq.SQRT_ISWAP: "sqrt_iswap"}
_AXES = {cirq.XPowGate: "x", cirq.YPowGate: "y", cirq.ZPowGate: "z"}
# By version: the library of gates, a quantum register, a classical one, and a measurement.
_SYNTAX = {
    2: ("qelib1.inc", "qreg q[{}];", "creg {}[{}];", "measure {0} -> {1}[{2}];"),
    3: ("stdgates.inc", "qubit[{}] q;", "bit[{1}] {0};", "{1}[{2}] = measure {0};"),
}
_NOISE = 1e-14


def to_qasm(
    circuit: cirq.Circuit, order: Sequence[cirq.Qid], version: int, comments: Sequence[str] = ()
) -> str:
    """The program on one register, whose qubit q[i] is `order[i]`."""
    writer = _Writer(version)
    names = {qubit: f"q[{i}]" for i, qubit in enumerate(order)}
    body = [line for op in circuit.all_operations() for line in writer.lines(op, names)]
    phase = math.remainder(math.fsum(writer.phases), math.tau)
    body += [f"gphase({_angle(phase)});"] if version == 3 and abs(phase) > _NOISE else []
    library, qubits, bits, _ = _SYNTAX[version]
    start = [f"OPENQASM {version}.0;", f'include "{library}";']
    registers = [qubits.format(len(order)), *(bits.format(*b) for b in writer.bits.values())]
    notes = (*comments, f"Qubits: [{', '.join(map(str, order))}]")
    header = [
        f"// {printable(note).encode('ascii', 'backslashreplace').decode()}" for note in notes
    ]
    definitions = [text for _, text in writer.defined.values()]
    return "\n".join([*start, "", *header, *definitions, *registers, "", *body, ""])


def _angle(angle: float) -> str:
    """Every digit. OpenQASM 2 wants a decimal point even beside an exponent."""
    return re.sub(r"^(-?\d+)e", r"\1.0e", repr(float(angle)))


class _Writer:
    """Turns operations into statements, and collects what the header and the last line need.

    Attributes:
        phases: The global phases that the statements so far leave out.
        bits: The name and width of the classical register of each measurement key.
        defined: The name and definition of each gate that the library lacks.
        inner_phases: The global phase that each such definition leaves out.
    """

    def __init__(self, version: int) -> None:
        self.version = version
        self.phases: list[float] = []
        self.bits: dict[str, tuple[str, int]] = {}
        self.defined: dict[cirq.Gate, tuple[str, str]] = {}
        self.inner_phases: dict[cirq.Gate, float] = {}

    def lines(self, op: cirq.Operation, names: dict[cirq.Qid, str]) -> list[str]:
        on = [names[qubit] for qubit in op.qubits]
        if isinstance(op, cirq.ClassicallyControlledOperation):
            (condition,) = op.classical_controls
            bit = self.bits[str(condition)][0]
            inner = self.lines(op.without_classical_controls(), names)
            return [f"if ({bit} == 1) {line}" for line in inner]
        if cirq.is_measurement(op):
            key = cirq.measurement_key_name(op)
            bits = "m_" + re.sub(r"\W", "_", key, flags=re.ASCII)
            self.bits[key] = bits, len(on)
            return [_SYNTAX[self.version][-1].format(q, bits, i) for i, q in enumerate(on)]
        return [f"{name} {','.join(qubits)};" for name, qubits in self._gates(op.gate, on)]

    def _gates(self, gate: cirq.Gate, on: list[str]) -> list[tuple[str, list[str]]]:
        if gate in _NAMED:
            return [(_NAMED[gate], on)]
        if gate == cirq.SWAP:
            return [("cx", on), ("cx", on[::-1]), ("cx", on)]
        if gate == cirq.CSWAP:
            return [("cx", on[:0:-1]), ("ccx", on), ("cx", on[:0:-1])]
        matrix = numeric_unitary(gate)
        if not on:
            self.phases.append(cmath.phase(matrix[0, 0]))
            return []
        if len(on) == 1:
            return [(rotation, on) for rotation in self._rotations(gate, matrix)]
        if isinstance(gate, cirq.CZPowGate) and not gate.global_shift:
            name = "cp" if self.version == 3 else "cu1"
            return [(f"{name}({_angle(cmath.phase(matrix[3, 3]))})", on)]
        if gate not in self.defined:
            self._define(gate, matrix)
        self.phases.append(self.inner_phases[gate])
        return [(self.defined[gate][0], on)]

    def _rotations(self, gate: cirq.Gate, matrix: np.ndarray) -> list[str]:
        for family, axis in _AXES.items():
            if isinstance(gate, family):
                angle = math.pi * gate.exponent
                self.phases.append(angle * (0.5 + gate.global_shift))
                return [f"r{axis}({_angle(angle)})"]
        *angles, phase = euler_angles(matrix)
        self.phases.append(phase)
        return [f"r{axis}({_angle(a)})" for axis, a in zip("zyz", angles) if abs(a) > _NOISE]

    def _define(self, gate: cirq.Gate, matrix: np.ndarray) -> None:
        """A device's own gate keeps its name, so that it can still be counted."""
        qubits = cirq.LineQubit.range(cirq.num_qubits(gate))
        names = {qubit: f"a{qubit.x}" for qubit in qubits}
        inner = _Writer(self.version)
        body = [line for op in synthesised(matrix, qubits) for line in inner.lines(op, names)]
        name = _NATIVE.get(gate, f"native{len(self.defined)}")
        self.defined[gate] = name, f"gate {name} {','.join(names.values())} {{ {' '.join(body)} }}"
        self.inner_phases[gate] = math.fsum(inner.phases)
