"""Running a Cirq circuit on a state vector, in Cirq or in qsim."""

from __future__ import annotations

import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import cirq
import numpy as np

from sth_qualtran.errors import InputError, one_of

SIMULATORS = ("auto", "cirq", "qsim")
# Below this, Cirq takes under a second and its double precision is worth more than qsim's speed.
LEAST_QUBITS_FOR_QSIM = 22
_MAX_QUBITS = 30
# Cirq holds the state, a buffer, and copies of the first and the last state.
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
    return min(_MAX_QUBITS, (memory() // _BYTES_PER_AMPLITUDE).bit_length() - 1)


def check_width(what: str, qubits: int, limit: int, holder: str) -> None:
    if qubits > limit:
        raise InputError(
            f"{what} needs {qubits:,} qubits and {holder} {limit:,}. Use a smaller matrix; "
            "`verify` checks a circuit of any width."
        )


def check_work(gates: int, qubits: int, runs: int = 1) -> None:
    limit = _MAX_WORK // (runs << max(qubits, 14))
    if gates > limit:
        way_out = "fewer trajectories" if runs > 1 else "a larger error"
        raise InputError(
            f"The circuit has {gates:,} gates and the limit at {qubits} qubits is {limit:,}. Use a "
            f"smaller matrix or {way_out}."
        )


def chosen_simulator(name: str, qsim_is_faster: bool) -> str:
    installed = find_spec("qsimcirq") is not None
    if one_of(name, "simulator", SIMULATORS) == "qsim" and not installed:
        raise InputError("simulator is 'qsim', but qsimcirq is not installed; use 'cirq'.")
    if name == "auto":
        return "qsim" if installed and qsim_is_faster else "cirq"
    return name


def engine(simulator: str, seed: int = 0) -> Any:
    if simulator == "cirq":
        return cirq.Simulator(dtype=np.complex128, seed=seed, split_untangled_states=False)
    import qsimcirq

    return qsimcirq.QSimSimulator(seed=seed, circuit_memoization_size=1)


def final_state(
    circuit: cirq.Circuit, order: Sequence[cirq.Qid], start: np.ndarray, simulator: str
) -> np.ndarray:
    """The state after `circuit`, global phase included. `start` is on the last qubits."""
    initial = np.zeros(1 << len(order), np.complex128 if simulator == "cirq" else np.complex64)
    initial[: len(start)] = start
    # qsim has no gate on zero qubits.
    phase = np.prod([op.gate.coefficient for op in circuit.all_operations() if not op.qubits])
    gates = cirq.Circuit(op for op in circuit.all_operations() if op.qubits)
    result = engine(simulator).simulate(gates, qubit_order=order, initial_state=initial)
    return np.asarray(result.final_state_vector[: len(start)], dtype=complex) * phase
