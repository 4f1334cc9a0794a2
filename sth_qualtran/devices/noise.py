"""What a device's noise leaves of a circuit's output.

The channels are those of cirq-google's noise model. They are fused into one per two-qubit gate
before they are run, because Cirq's simulators apply a channel to every qubit in every moment.
"""

import math
from collections.abc import Iterator, Sequence

import attrs
import cirq
import numpy as np

from sth_qualtran.devices.processors import Processor
from sth_qualtran.simulators import dense

# A density matrix of this many qubits takes 64 MiB; each further qubit quadruples time and memory.
MAX_EXACT_QUBITS = 11
MAX_NOISY_QUBITS = 22
_LEAST_KRAUS_WEIGHT = 1e-12

# Takes the entries of a density matrix on these qubits, row bits before column bits, to new ones.
Channel = tuple[np.ndarray, tuple[int, ...]]


@attrs.frozen(eq=False)
class Outcome:
    """The result of a run, ideal or noisy, where every flag reads 0.

    Attributes:
        chances: Of reading each basis state of the system too; they sum to the success probability.
        fidelity: Of the system's state with the wanted one, just before the readout.
        standard_error: Of the success probability; 0 for a density matrix.
    """

    chances: np.ndarray
    fidelity: float
    standard_error: float
    simulator: str


def noisy_output(
    circuit: cirq.Circuit,
    processor: Processor,
    system: Sequence[cirq.Qid],
    flags: Sequence[cirq.Qid],
    wanted: np.ndarray,
    trajectories: int | None = None,
    simulator: str = "auto",
    seed: int = 0,
) -> Outcome:
    """Runs a native circuit from |0...0> under the device's noise.

    Args:
        circuit: Gates that the device accepts, with no measurement.
        processor: A calibrated device.
        system: The qubits that hold the result at the end, most significant first.
        flags: Those that must read 0.
        wanted: The exact state of `system`, for the fidelity.
        trajectories: Average this many random runs, in place of the exact density matrix.
        simulator: As for `simulate`; it runs the trajectories.
        seed: Chooses the trajectories.
    """
    # The noise model passes silently over a gate that the device would refuse.
    processor.device.validate_circuit(circuit)
    read = [*flags, *system]
    order = [*sorted(circuit.all_qubits() - set(read)), *read]
    shape = (-1, 1 << len(flags), len(wanted))
    channels = list(_fused(circuit.with_noise(processor.noise_model), order))
    errors = [processor.readout_errors(qubit) for qubit in read]

    def accepted(chances: np.ndarray) -> np.ndarray:
        return _with_readout_errors(chances.reshape(shape).sum(axis=0), errors)[: len(wanted)]

    if trajectories is None:
        density = _density_matrix(channels, len(order))
        others = len(density) >> len(read)
        kept = np.einsum("oaob->ab", density.reshape((others, *shape[1:]) * 2)[:, 0, :, :, 0])
        fidelity = (wanted.conj() @ kept @ wanted / kept.trace()).real
        return Outcome(accepted(density.diagonal().real), float(fidelity), 0.0, "density matrix")
    name = dense.chosen_simulator(simulator, qsim_is_faster=True)
    total, successes, overlap, weight = np.zeros(len(wanted)), [], 0.0, 0.0
    for state in _trajectories(channels, len(order), trajectories, name, seed):
        chances = accepted(np.abs(state) ** 2)
        total += chances
        successes.append(chances.sum())
        kept = state.reshape(shape)[:, 0]
        overlap += float(np.sum(np.abs(kept @ wanted.conj()) ** 2))
        weight += float(np.sum(np.abs(kept) ** 2))
    spread = float(np.std(successes, ddof=1)) / math.sqrt(trajectories)
    label = f"{trajectories:,} trajectories in {name}"
    return Outcome(total / trajectories, overlap / weight if weight else 0.0, spread, label)


def _fused(noisy: cirq.Circuit, order: Sequence[cirq.Qid]) -> Iterator[Channel]:
    """One channel for each run of operations on a pair, with the one-qubit ones around it."""
    number = {qubit: i for i, qubit in enumerate(order)}
    waiting = [np.eye(4, dtype=complex) for _ in order]
    blocks: list[Channel] = []
    latest: dict[int, int] = {}
    known: dict[int, tuple[cirq.Gate, np.ndarray]] = {}
    for op in noisy.all_operations():
        if id(op.gate) not in known:
            known[id(op.gate)] = op.gate, cirq.kraus_to_superoperator(cirq.kraus(op))
        channel, on = known[id(op.gate)][1], tuple(number[qubit] for qubit in op.qubits)
        if len(on) == 1:
            waiting[on[0]] = channel @ waiting[on[0]]
            continue
        if on[0] > on[1]:
            flipped = channel.reshape((2,) * 8).transpose(1, 0, 3, 2, 5, 4, 7, 6)
            channel, on = flipped.reshape(16, 16), on[::-1]
        a, b = on
        both = np.einsum("acik,bdjl->abcdijkl", *(waiting[q].reshape(2, 2, 2, 2) for q in on))
        channel = channel @ both.reshape(16, 16)
        waiting[a] = waiting[b] = np.eye(4, dtype=complex)
        if a in latest and latest[a] == latest.get(b):
            blocks[latest[a]] = channel @ blocks[latest[a]][0], on
        else:
            latest[a] = latest[b] = len(blocks)
            blocks.append((channel, on))
    yield from blocks
    yield from ((channel, (qubit,)) for qubit, channel in enumerate(waiting))


def _density_matrix(channels: Sequence[Channel], qubits: int) -> np.ndarray:
    # One axis of four entries per qubit keeps the transpositions cheap.
    density = np.zeros((4,) * qubits, dtype=complex)
    density[(0,) * qubits] = 1
    axes = list(range(qubits))
    for channel, on in channels:
        if len(on) == 2:
            channel = channel.reshape((2,) * 8).transpose(0, 2, 1, 3, 4, 6, 5, 7).reshape((4,) * 4)
        inputs = range(len(on), 2 * len(on))
        density = np.tensordot(channel, density, (inputs, [axes.index(qubit) for qubit in on]))
        axes = [*on, *(qubit for qubit in axes if qubit not in on)]
    rows = [2 * axes.index(qubit) for qubit in range(qubits)]
    density = density.reshape((2,) * 2 * qubits).transpose(*rows, *(axis + 1 for axis in rows))
    return density.reshape(1 << qubits, -1)


def _trajectories(
    channels: Sequence[Channel], qubits: int, count: int, simulator: str, seed: int
) -> Iterator[np.ndarray]:
    line = cirq.LineQubit.range(qubits)
    circuit = cirq.Circuit(
        cirq.KrausChannel(_kraus(channel)).on(*(line[i] for i in on)) for channel, on in channels
    )
    engine = dense.engine(simulator, seed)
    for _ in range(count):
        state = np.asarray(engine.simulate(circuit, qubit_order=line).final_state_vector, complex)
        yield state / np.linalg.norm(state)


def _kraus(channel: np.ndarray) -> list[np.ndarray]:
    """The likeliest first, since a simulator tries them in order."""
    weights, vectors = np.linalg.eigh(cirq.superoperator_to_choi(channel))
    size = math.isqrt(len(channel))
    return [
        math.sqrt(weight) * vector.reshape(size, size)
        for weight, vector in zip(weights[::-1], vectors.T[::-1])
        if weight > _LEAST_KRAUS_WEIGHT
    ]


def _with_readout_errors(chances: np.ndarray, errors: Sequence[tuple[float, float]]) -> np.ndarray:
    """The chances of what is read, from those of what is there."""
    for i, (zero, one) in enumerate(errors):
        confusion = np.array([[1 - zero, one], [zero, 1 - one]])
        chances = confusion @ chances.reshape(1 << i, 2, -1)
    return chances.reshape(-1)
