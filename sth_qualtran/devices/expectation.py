"""`expectation`: runs a measurement plan on a Cirq sampler."""

import math
from collections.abc import Callable, Iterable

import attrs
import cirq
import numpy as np

from sth_qualtran.algorithms.measurement.plan import measurement_plan
from sth_qualtran.algorithms.measurement.readouts import Readout
from sth_qualtran.display import Table
from sth_qualtran.errors import InputError, brief, instance, listed
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.reporting.provenance import public_call
from sth_qualtran.reporting.report import Report
from sth_qualtran.simulators.to_cirq import flat_operations, named_qubits

DEFAULT_SHOTS = 10_000
MAX_SHOTS = 10**9
_BATCH = 10**6
_KEY = "readout"


@attrs.frozen(kw_only=True)
class Expectation(Report):
    """A sampled <ψ|A|ψ>.

    Attributes:
        value: Complex only if the matrix is not Hermitian.
        standard_error: Estimated from the shots; of the modulus of the error, if that is complex.
        standard_error_bound: What it is at most, in any state.
        bias: A bound on the error from rounding, which no number of shots removes.
    """

    value: complex
    standard_error: float
    standard_error_bound: float
    bias: float
    shots: int
    circuits: int
    method: str
    notes: tuple[str, ...] = ()

    def tables(self) -> list[Table]:
        names = [name for name in self.fields() if name != "notes"]
        return [Table((), [(n.replace("_", " "), getattr(self, n)) for n in names], self.notes)]


@public_call("Sampling")
def expectation(
    matrix: Matrix,
    state: cirq.AbstractCircuit,
    sampler: cirq.Sampler,
    *,
    shots: int | None = None,
    standard_error: float | None = None,
    qubits: Iterable[cirq.Qid] | None = None,
    transform: Callable[[cirq.Circuit], cirq.AbstractCircuit] | None = None,
    method: str = "direct",
    parity: str = "classical",
    decomposition: str = "strings",
    encoding: str = "best",
) -> Expectation:
    """Samples <ψ|matrix|ψ>, with its error bar.

    Args:
        matrix: The observable. Row i is the basis state `matrix.basis_index(i)`, big-endian.
        state: A circuit that prepares ψ from |0…0>.
        sampler: Any `cirq.Sampler`; seed it for repeatable results.
        shots: The shots in all; by default 10,000, or 10 per circuit if that is more.
        standard_error: Takes the shots that guarantee this, whatever the state.
        qubits: Those that hold ψ, top bit first. By default `system0`, `system1`, ... as `to_cirq`
            names them, or else all the state's qubits, sorted.
        transform: Applied to each circuit before it is run, such as routing for a device.
        method: "direct" measures each term in its own basis; "hadamard" runs a Hadamard test on a
            block encoding.
        parity: As for `measurement_plan`.
        decomposition: As for `measurement_plan`.
        encoding: The method of `block_encode` for a Hadamard test.

    Returns:
        An `Expectation`: the value, its standard error and the shots taken.

    Raises:
        InputError: If an argument is bad, or the matrix is not Hermitian and `method` is "direct".

    >>> from sth_qualtran import Laplacian
    >>> flat = cirq.Circuit(cirq.H.on_each(cirq.LineQubit.range(3)))
    >>> found = expectation(Laplacian(8), flat, cirq.Simulator(seed=1), standard_error=0.01)
    >>> abs(found.value - 0.25) < 3 * found.standard_error <= 0.03
    True
    """
    if not isinstance(state, cirq.AbstractCircuit):
        raise InputError(
            f"state must be a cirq.Circuit, got {type(state).__name__}; for a bloq, use to_cirq."
        )
    if not isinstance(sampler, cirq.Sampler):
        raise InputError(f"sampler is {brief(sampler)}; give one such as cirq.Simulator().")
    if transform is not None and not callable(transform):
        raise InputError(f"transform is {brief(transform)}; give a function of a circuit.")
    if shots is not None and standard_error is not None:
        raise InputError("Both shots and standard_error are given; give one of them.")
    if names := cirq.parameter_names(state):
        raise InputError(f"The state has the free parameter {min(names)}; resolve it first.")
    if _KEY in state.all_measurement_key_names():
        raise InputError(f"The state measures under the key {_KEY!r}; use another key.")
    plan = measurement_plan(
        matrix, method, parity=parity, decomposition=decomposition, encoding=encoding
    )
    system = _system_qubits(state, qubits, matrix.qubits)
    if standard_error is not None:
        counts = plan.shots_for(standard_error)
    else:
        default = max(DEFAULT_SHOTS, 10 * len(plan.readouts))
        counts = plan.shared_out(default if shots is None else shots)
    if sum(counts) > MAX_SHOTS:
        raise InputError(
            f"That takes {brief(sum(counts))} shots and the limit is {MAX_SHOTS:,}; accept a "
            "larger standard error."
        )
    value, errors = complex(plan.constant), []
    for readout, count in zip(plan.readouts, counts):
        circuit = _measured(state, system, readout)
        if transform is not None:
            made = transform(circuit)
            circuit = instance(made, "The result of transform", cirq.AbstractCircuit, "a circuit")
        mean, error = _sampled(sampler, circuit, readout, count)
        value += mean
        errors.append(error)
    return Expectation(
        value=value.real if plan.matrix.is_hermitian else value,
        standard_error=math.hypot(*errors),
        standard_error_bound=plan.bound(counts),
        bias=plan.bias,
        shots=sum(counts),
        circuits=len(counts),
        method=plan.method,
        notes=plan.matrix.reported_notes,
    )


def _system_qubits(
    state: cirq.AbstractCircuit, given: Iterable[cirq.Qid] | None, count: int
) -> list[cirq.Qid]:
    if given is None:
        named, own = cirq.NamedQubit.range(count, prefix="system"), state.all_qubits()
        wider = cirq.NamedQubit(f"system{count}") in own
        given = named if not own or (set(named) <= own and not wider) else sorted(own)
    system = list(listed(given, "qubits", "Cirq qubits"))
    is_qubit = all(isinstance(qubit, cirq.Qid) and qubit.dimension == 2 for qubit in system)
    if not is_qubit or len(system) != count or len(set(system)) != count:
        raise InputError(
            f"The matrix acts on {count} qubits and the state is on {brief(system)}; give "
            f"qubits= with {count} different Cirq qubits, top bit first."
        )
    return system


def _measured(
    state: cirq.AbstractCircuit, system: list[cirq.Qid], readout: Readout
) -> cirq.Circuit:
    """`state`, then the readout's circuit on `system` and on fresh qubits, then a measurement."""
    flat = flatten(readout.circuit)
    names, taken = named_qubits(flat), state.all_qubits() | set(system)
    placed = dict(zip((names[q] for q in flat.inputs["system"]), system))
    for qubit in names:
        fresh = qubit
        while fresh in taken:
            fresh = cirq.NamedQubit(f"{fresh.name}'")
        placed.setdefault(qubit, fresh)
    # A global phase acts on no qubit, and many samplers refuse it.
    operations = [op.transform_qubits(placed) for op in flat_operations(flat) if op.qubits]
    read = [placed[names[q]] for register in flat.inputs.values() for q in register]
    return cirq.Circuit(state, operations, cirq.Moment(cirq.measure(*read, key=_KEY)))


def _sampled(
    sampler: cirq.Sampler, circuit: cirq.AbstractCircuit, readout: Readout, shots: int
) -> tuple[complex, float]:
    """The mean score and its standard error."""
    sizes, means, variances = [], [], []
    for start in range(0, shots, _BATCH):
        result = sampler.run(circuit, repetitions=min(_BATCH, shots - start))
        scores = readout.scores(result.measurements[_KEY])
        sizes.append(len(scores))
        means.append(scores.mean())
        variances.append((scores / readout.spread).var())
    mean = np.average(means, weights=sizes)
    between = np.abs((np.array(means) - mean) / readout.spread) ** 2
    variance = np.average(variances + between, weights=sizes) * shots / (shots - 1)
    # An outcome rarer than one in `shots` may have been missed: allow for one, at the far end.
    return complex(mean), readout.spread * math.sqrt(min(1, variance + 4 / shots) / shots)
