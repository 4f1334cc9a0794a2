"""`simulate`: a matrix applied to a state by its circuit, ideally or under a device's noise."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import attrs
import cirq
import numpy as np

from sth_qualtran.devices import noise
from sth_qualtran.devices.compile_for import Compilation, compile_for
from sth_qualtran.devices.encoding_for_target import concrete, for_device, for_simulation
from sth_qualtran.devices.processors import PROCESSOR_IDS, Processor, processor_for
from sth_qualtran.devices.simulation_result import Simulation
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.errors import InputError, brief, integer
from sth_qualtran.gates.preparation.rotation_tree import cheapest_state, rescaled
from sth_qualtran.matrices.base import MAX_ENTRIES, Matrix, checked_matrix
from sth_qualtran.matrices.low_rank import State
from sth_qualtran.matrices.values import checked_vector
from sth_qualtran.recording import Circuit, Gadget, Settings, Wires
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.recorder import ones_of
from sth_qualtran.reporting.provenance import public_call
from sth_qualtran.simulators import dense

_TRAJECTORIES = 1000
_MAX_SHOTS = 10**15
# The least |A·state| / alpha that rounding in double precision cannot have made up.
_LEAST_AMPLITUDE = 1e-12
# Below this, what qsim's single precision leaves of the result is mostly rounding.
_LEAST_AMPLITUDE_FOR_QSIM = 1e-3


@attrs.frozen(slots=False)
class _WithInputState(Gadget):
    """The input state from |0>, then the encoding: all that a device would run."""

    encoding: Encoding
    amplitudes: tuple[tuple[int, complex], ...]

    @property
    def widths(self) -> dict[str, int]:
        return self.encoding.widths

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        if len(self.amplitudes) == 1:
            c.x(*ones_of(system, self.amplitudes[0][0]))
        else:
            settings = Settings(prep="rotations")
            c.call(cheapest_state(len(system), dict(self.amplitudes), settings), system)
        c.call(self.encoding, system, ancilla)

    def __str__(self) -> str:
        return f"{self.encoding} with its input state"


@public_call("Simulating", **Settings().options)
def simulate(
    matrix: Matrix | Encoding,
    state: Any = 0,
    *,
    device: str | cirq.Device | None = None,
    shots: int | None = None,
    trajectories: int | None = None,
    simulator: str = "auto",
    seed: int = 0,
    **options: Any,
) -> Simulation:
    """Runs a block encoding on a state and keeps the runs in which every flag reads 0.

    Args:
        matrix: A matrix, for which an encoding that suits the run is chosen, or an `Encoding`.
        state: A row, "uniform", a vector, a dict from row to amplitude, or a `State`. It is
            normalised.
        device: "willow", "weber" or "rainbow", to compile the circuit and the loading of the
            state, and run them under that device's noise. By default the run is ideal.
        shots: Draw this many measurements, instead of giving their probabilities.
        trajectories: Average this many random runs. By default noise is simulated exactly up to
            11 qubits, and by 1,000 trajectories above.
        simulator: "cirq", "qsim", or "auto" for qsim where it is installed and faster.
        seed: Chooses the placement, the trajectories and the shots.
        options: Passed to `block_encode`.

    Returns:
        A `Simulation`: the post-selected result beside the exact A·state, normalised.

    Raises:
        InputError: If the circuit is too wide for the device or for memory, or the matrix takes
            the state to zero.

    >>> import sth_qualtran as sq
    >>> run = simulate(sq.Circulant({-1: -1, 0: 2, 1: -1}, size=8), state=3)
    >>> round(run.success_probability, 6), run.probabilities[2:5].round(4).tolist()
    (0.375, [0.1667, 0.6667, 0.1667])
    """
    seed = integer(seed, "seed", least=0) % 2**32
    dense.chosen_simulator(simulator, qsim_is_faster=False)
    if shots is not None and (shots := integer(shots, "shots", least=1)) > _MAX_SHOTS:
        raise InputError(f"shots is {brief(shots)}; give at most {_MAX_SHOTS:.0e}, or none.")
    processor = None if device is None else _calibrated(device)
    if trajectories is not None:
        trajectories = integer(trajectories, "trajectories", least=2)
        if processor is None:
            raise InputError("trajectories are for a noisy run; name a device, or leave them out.")
    encoding, notes = _encoding(matrix, processor, options)
    encoded = encoding.matrix
    start = _amplitudes(state, encoded.size)
    states = np.array([encoded.basis_index(row) for row in range(encoded.size)])
    # As pairs of reals, since NumPy's complex division overflows for the smallest alphas.
    product = (_exact_product(encoded, start).view(float) / encoding.alpha).view(complex)
    norm = float(np.linalg.norm(product))
    if norm <= max(_LEAST_AMPLITUDE, encoding.epsilon / encoding.alpha):
        raise InputError(
            f"The matrix takes this state to zero (to a norm of {norm:.3g} times alpha, within the "
            "error), so no run succeeds; give another state."
        )
    wanted = np.zeros(1 << encoded.qubits, dtype=complex)
    wanted[states] = product / norm
    loaded = {int(states[row]): amplitude for row, amplitude in start.items()}
    amplitudes = compiled = None
    if processor is None:
        found, label = _ideal(encoding, loaded, simulator, norm >= _LEAST_AMPLITUDE_FOR_QSIM)
        chances, found = np.abs(found) ** 2, found / np.linalg.norm(found)
        output = noise.Outcome(chances, min(1.0, abs(np.vdot(wanted, found)) ** 2), 0.0, label)
        amplitudes = found[states]
    else:
        bloq = _WithInputState(encoding, tuple(loaded.items()))
        compiled = compile_for(bloq, processor.name, seed=seed)
        output = _noisy(compiled, processor, wanted, trajectories, simulator, seed)
    chances, spread = output.chances, output.standard_error
    if shots is not None:
        chances, spread = _sampled(chances, spread, shots, seed)
    if spread:
        notes.append("These figures are sampled, which adds to the distance; vary the seed.")
    success = float(chances.sum())
    return Simulation(
        method=encoding.method,
        variant=encoding.variant,
        alpha=encoding.alpha,
        absolute_error=encoding.epsilon,
        qubits=compiled.qubits if compiled else encoding.tally.qubits,
        simulator=output.simulator,
        shots=shots,
        success_probability=min(1.0, success),
        standard_error=spread,
        exact_success_probability=norm**2,
        distance=float(np.abs(chances / success - np.abs(wanted) ** 2).sum() / 2),
        fidelity=float(output.fidelity),
        padding_probability=float(np.delete(chances, states).sum() / success),
        probabilities=chances[states] / success,
        exact_probabilities=np.abs(wanted[states]) ** 2,
        amplitudes=amplitudes,
        exact_amplitudes=wanted[states],
        compilation=compiled,
        notes=(*encoding.notes, *notes),
    )


def _calibrated(device: str | cirq.Device) -> Processor:
    processor = processor_for(device)
    if processor.calibration is None:
        raise InputError(
            f"The device {processor.name} has no calibration to take noise from; choose from "
            f"{', '.join(PROCESSOR_IDS)}."
        )
    return processor


def _encoding(
    given: Matrix | Encoding, processor: Processor | None, options: dict[str, Any]
) -> tuple[Encoding, list[str]]:
    """The encoding to run, checked against the limits, and notes on how it was chosen."""
    if processor is None:
        limit = dense.max_qubits()
        holder = f"{dense.memory() / 2**30:.0f} GiB of memory can simulate"
    else:
        limit = min(noise.MAX_NOISY_QUBITS, len(processor.qubits))
        holder = f"a noisy simulation of {processor.name} takes at most"
    if isinstance(given, Encoding):
        if options:
            raise InputError(f"{', '.join(options)} cannot change an encoding; give its matrix.")
        encoding, notes = given, list[str]()
    else:
        matrix = concrete(checked_matrix(given))
        dense.check_width(f"The {matrix} alone", matrix.qubits, limit, holder)
        choose = for_device if processor else for_simulation
        encoding, notes = choose(matrix, limit, **options)
    dense.check_width(str(encoding), encoding.tally.qubits, limit, holder)
    if processor is None:
        dense.check_work(encoding.tally.gates, encoding.tally.qubits)
    return encoding, notes


def _amplitudes(state: Any, size: int) -> dict[int, complex]:
    """The nonzero entries of the normalised state, by row."""
    if isinstance(state, str):
        if state != "uniform":
            raise InputError(f"state is {brief(state)}; give a row, 'uniform' or amplitudes.")
        state = State.uniform(size)
    elif isinstance(state, numbers.Number):
        state = State.basis(integer(state, "The state's row"), size)
    elif isinstance(state, Mapping):
        state = State.sparse(state, size)
    elif not isinstance(state, State):
        entries = checked_vector(state, "The state")
        state = State.sparse(dict(enumerate(entries)), len(entries))
    if state.size != size:
        raise InputError(f"The state has {state.size:,} entries; give {size:,}, one for each row.")
    if not state.norm:
        raise InputError("The state is all zero; give a nonzero one.")
    amplitudes = rescaled(state.nonzero())
    norm = math.hypot(*map(abs, amplitudes.values()))
    return {row: amplitude / norm for row, amplitude in amplitudes.items()}


def _exact_product(matrix: Matrix, state: dict[int, complex]) -> np.ndarray:
    """The product, from the matrix's own columns and not from any circuit."""
    if (entries := len(state) * matrix.column_weight) > MAX_ENTRIES:
        raise InputError(
            f"The exact result takes up to {entries:,} entries of the matrix and the limit is "
            f"{MAX_ENTRIES:,}; use a smaller matrix or a state with fewer nonzero entries."
        )
    product = np.zeros(matrix.size, dtype=complex)
    for column, amplitude in state.items():
        for row, value in matrix.column(column).items():
            product[row] += value * amplitude
    return product


def _ideal(
    encoding: Encoding,
    amplitudes: dict[int, complex],
    simulator: str,
    qsim_suffices: bool,
) -> tuple[np.ndarray, str]:
    """The block times the state, not normalised, and the simulator's name for the report."""
    start = np.zeros((1 << encoding.system_bitsize, 1), dtype=complex)
    start[list(amplitudes), 0] = list(amplitudes.values())
    is_wide = encoding.tally.qubits >= dense.LEAST_QUBITS_FOR_QSIM
    name = dense.chosen_simulator(simulator, is_wide and qsim_suffices)
    label = "qsim, single precision" if name == "qsim" else name
    return dense.apply_block(flatten(encoding), ["system"], start, name)[:, 0], label


def _noisy(
    compiled: Compilation,
    processor: Processor,
    wanted: np.ndarray,
    trajectories: int | None,
    simulator: str,
    seed: int,
) -> noise.Outcome:
    what, holder = "The circuit with its input state", "a noisy simulation takes at most"
    dense.check_width(what, compiled.qubits, noise.MAX_NOISY_QUBITS, holder)
    if trajectories is None and compiled.qubits > noise.MAX_EXACT_QUBITS:
        trajectories = _TRAJECTORIES
    # A density matrix is as much work as one trajectory per column.
    runs = trajectories or 1 << max(0, 2 * compiled.qubits - 14)
    dense.check_work(max(1, compiled.two_qubit_gates), compiled.qubits, runs)
    system, flags = (
        [compiled.final_placement[qubit] for qubit in compiled.registers.get(name, ())]
        for name in ("system", "ancilla")
    )
    return noise.noisy_output(
        compiled.circuit, processor, system, flags, wanted, trajectories, simulator, seed
    )


def _sampled(chances: np.ndarray, spread: float, shots: int, seed: int) -> tuple[np.ndarray, float]:
    """The frequencies in `shots` runs, and the standard error of their sum."""
    success = min(1.0, float(chances.sum()))
    rng = np.random.default_rng(seed)
    kept = rng.binomial(shots, success)
    if not kept:
        raise InputError(
            f"None of the {shots:,} shots succeeded, at a success probability of {success:.3g}; "
            "ask for more shots, or for none to get probabilities."
        )
    counts = rng.multinomial(kept, chances.clip(0) / chances.clip(0).sum())
    return counts / shots, float(np.sqrt(spread**2 + success * (1 - success) / shots))
