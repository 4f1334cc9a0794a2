"""The state-vector simulator, in Cirq or in qsim, and the limits on its memory and time."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import cirq
import numpy as np

from sth_qualtran.errors import InputError, one_of
from sth_qualtran.recording.flatten import FlatCircuit
from sth_qualtran.simulators.leaf_gates import global_phase, operations

SIMULATORS = ("auto", "cirq", "qsim")
# Below this, Cirq takes under a second and its double precision is worth more than qsim's speed.
LEAST_QUBITS_FOR_QSIM = 22
_MAX_QUBITS = 30
# The state, Cirq's buffer, and room for the input, the output and temporary arrays.
_BYTES_PER_AMPLITUDE = 5 * 16
# Gates × amplitudes: some minutes.
_MAX_WORK = 2**36


def memory() -> int:
    """The machine's memory in bytes, or a laptop's where the system does not say."""
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return 2**33


def max_qubits() -> int:
    """The widest state vector that memory holds."""
    return min(_MAX_QUBITS, (memory() // _BYTES_PER_AMPLITUDE).bit_length() - 1)


def check_width(what: str, qubits: int, limit: int, holder: str) -> None:
    """Refuses more than `limit` qubits; `holder` is the words that go before the limit."""
    if qubits > limit:
        raise InputError(
            f"{what} needs {qubits:,} qubits and {holder} {limit:,}. Use a smaller matrix; "
            "`verify` checks a circuit of any width."
        )


def check_work(gates: int, qubits: int, runs: int = 1) -> None:
    """Refuses a simulation that would take more than some minutes."""
    limit = _MAX_WORK // (runs << max(qubits, 14))
    if gates > limit:
        way_out = "fewer trajectories" if runs > 1 else "a larger error"
        raise InputError(
            f"The circuit has {gates:,} gates and the limit at {qubits} qubits is {limit:,}. Use a "
            f"smaller matrix or {way_out}."
        )


def chosen_simulator(name: str, qsim_is_faster: bool) -> str:
    """The simulator, "cirq" or "qsim", that the option `name` stands for."""
    installed = find_spec("qsimcirq") is not None
    if one_of(name, "simulator", SIMULATORS) == "qsim" and not installed:
        raise InputError("simulator is 'qsim', but qsimcirq is not installed; use 'cirq'.")
    if name == "auto":
        return "qsim" if installed and qsim_is_faster else "cirq"
    return name


def engine(simulator: str, seed: int = 0) -> Any:
    """A Cirq simulator object, which also runs noise channels."""
    if simulator == "cirq":
        return cirq.Simulator(dtype=np.complex128, seed=seed, split_untangled_states=False)
    import qsimcirq

    return qsimcirq.QSimSimulator(seed=seed, circuit_memoization_size=1)


def apply_block(
    flat: FlatCircuit, registers: Sequence[str], states: np.ndarray, simulator: str = "cirq"
) -> np.ndarray:
    """<0|U|0> · `states`, global phase included, for the unitary U of a circuit.

    Args:
        flat: The circuit. Its work qubits are not checked to be clean when they are freed.
        registers: Those that hold the states, most significant first. Every other qubit starts
            in |0> and is projected on it.
        states: A state in each column.
        simulator: "cirq", or "qsim" for one column in single precision.
    """
    starts, ends = ([q for r in registers for q in at[r]] for at in (flat.inputs, flat.outputs))
    order = [qubit for qubit in range(flat.qubits) if qubit not in starts] + starts
    line, axis = cirq.LineQubit.range(flat.qubits), order.index
    gates = [
        op
        for gate, qubits in flat.steps
        for op in operations(gate, [line[axis(q)] for q in qubits], synthesise=False)
    ]
    precision = np.complex128 if simulator == "cirq" else np.complex64
    tensor = np.zeros((2,) * flat.qubits + states.shape[1:], precision)
    tensor.reshape(-1, states.shape[1])[: len(states)] = states
    if simulator == "cirq":
        args = cirq.ApplyUnitaryArgs(tensor, np.empty_like(tensor), range(flat.qubits))
        tensor, phase = cirq.apply_unitaries(gates, line, args), 1 + 0j
    else:
        # qsim has no gate on zero qubits.
        circuit = cirq.Circuit(cirq.I.on_each(line), (op for op in gates if op.qubits))
        result = engine(simulator).simulate(circuit, initial_state=tensor.ravel())
        tensor, phase = result.final_state_vector.reshape(tensor.shape), global_phase(gates)
    others = flat.qubits - len(ends)
    tensor = np.moveaxis(tensor, list(map(axis, ends)), range(others, flat.qubits))
    return tensor[(0,) * others].reshape(states.shape).astype(complex) * phase
