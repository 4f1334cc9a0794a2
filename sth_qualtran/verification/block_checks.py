"""The checks that compare the block of a circuit with matrix / alpha."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from sth_qualtran.errors import brief
from sth_qualtran.matrices.banded import Circulant
from sth_qualtran.recording import Gadget
from sth_qualtran.recording.flatten import FlatCircuit, flatten
from sth_qualtran.simulators.dense import apply_block
from sth_qualtran.simulators.prep_models import has_model
from sth_qualtran.simulators.product_states import CircuitFault, Superposition
from sth_qualtran.simulators.sparse import run
from sth_qualtran.verification.check import Check, Evidence, Subject, Target, sample_states

_MAX_LISTED_ROWS = 2**13
_MAX_GATES_FOR_ADJOINT = 2000
# Gates × amplitudes in Cirq, gates × branches in a sparse simulation, and branches at a time.
_MAX_CIRQ_WORK = 2**26
_MAX_SPARSE_WORK = 2**31
_BATCH_BRANCHES = 2**15

# Entries by column, then by row; both are basis states.
Columns = dict[int, dict[int, complex]]


class SparseColumns(Check):
    """Columns of the block by sparse simulation, which also sees a work qubit freed dirty."""

    def run(self, subject: Subject) -> Iterator[Evidence]:
        yield _compare_columns(subject, subject.flat, subject.target, subject.columns)
        # Only inputs with zero flags are run, even for the whole block.
        yield Evidence("work qubits", "work qubits come back clean", exhaustive=False)


class WholeBlockInCirq(Check):
    """Every entry of a small block, by a simulator that is not this package's own."""

    def applies(self, subject: Subject) -> bool:
        amplitudes = 1 << subject.flat.qubits + subject.target.matrix.qubits
        work = amplitudes * len(subject.flat.steps)
        return amplitudes <= 2**20 and work <= _MAX_CIRQ_WORK and not subject.modelled_parts

    def run(self, subject: Subject) -> Iterator[Evidence]:
        size = 1 << subject.target.matrix.qubits
        wanted = _as_array({state: subject.target.column(state) for state in range(size)})
        difference = apply_block(subject.flat, ["system"], np.eye(size)) - wanted
        worst = int(np.linalg.norm(difference, axis=0).argmax())
        evidence = Evidence("block", f"the whole {size} × {size} block, in Cirq", exhaustive=True)
        yield _accept(subject, evidence, float(np.linalg.norm(difference, 2)), worst)


class AdjointAndControlled(Check):
    """The adjoint holds the adjoint matrix, and a control chooses the matrix or the identity."""

    def applies(self, subject: Subject) -> bool:
        is_short = len(subject.flat.steps) <= _MAX_GATES_FOR_ADJOINT
        return is_short and isinstance(subject.encoding, Gadget)

    def run(self, subject: Subject) -> Iterator[Evidence]:
        encoding, target, states = subject.encoding, subject.target, subject.columns[:16]
        adjoint = Target(target.matrix.adjoint(), target.alpha)
        identity = Target(Circulant({0: 1}, size=1 << target.matrix.qubits), 1.0)
        controlled = flatten(encoding.controlled(), has_model)
        _compare_columns(subject, flatten(encoding.adjoint(), has_model), adjoint, states)
        _compare_columns(subject, controlled, target, states, ctrl=1)
        exhaustive = _compare_columns(subject, controlled, identity, states, ctrl=0).exhaustive
        description = f"the adjoint and controlled forms, on {len(states)} columns"
        yield Evidence("adjoint and control", description, exhaustive)


def _compare_columns(
    subject: Subject, flat: FlatCircuit, target: Target, states: Sequence[int], **controls: int
) -> Evidence:
    """Runs as many of `states` as a bounded effort allows, with `controls` at these values."""
    system = flat.outputs["system"]
    flags = [name for name in flat.outputs if name != "system" and name not in controls]
    differences: Columns = {}
    relative_error, start, count, most = 0.0, 0, 1, len(states)
    while start < most:
        batch = states[start : min(most, start + count)]
        inputs = {name: [value] * len(batch) for name, value in controls.items()}
        state = run(flat, {"system": batch, **inputs}, flags, max(subject.tolerance, 1e-9))
        is_dense = target.matrix.column_weight > _MAX_LISTED_ROWS or len(state.vectors) > 14
        for name, value in controls.items():
            state.expand(flat.outputs[name])
            state.take(np.flatnonzero(np.array(state.values(flat.outputs[name])) == value))
        if is_dense:
            found, relative = _sampled_entries(state, system, batch, target, subject.rng)
            differences, relative_error = differences | found, max(relative_error, relative)
        else:
            differences |= _all_entries(state, system, batch, target)
        branches = -(-state.peak // len(batch))
        start, count = start + len(batch), max(1, _BATCH_BRANCHES // branches)
        passes = _MAX_SPARSE_WORK // (len(flat.steps) + 1) // max(_BATCH_BRANCHES, branches)
        most = min(most, max(8, max(1, passes) * count))
    norms = {state: math.hypot(*map(abs, rows.values())) for state, rows in differences.items()}
    worst, size = max(norms, key=norms.__getitem__), 1 << target.matrix.qubits
    if is_whole := len(differences) == size:
        what = f"the whole {size} × {size} block"
        error = float(np.linalg.norm(_as_array(differences), 2))
    else:
        what = f"{len(differences)} sampled columns, edges and carry boundaries first"
        what, error = "sampled entries of " * is_dense + what, norms[worst]
    evidence = Evidence("block", f"{what}, by sparse simulation", exhaustive=is_whole)
    return _accept(subject, evidence, error, worst, relative_error)


def _as_array(columns: Columns) -> np.ndarray:
    array = np.zeros((len(columns),) * 2, dtype=complex)
    for column, rows in columns.items():
        array[list(rows), column] = list(rows.values())
    return array


def _accept(
    subject: Subject, evidence: Evidence, error: float, worst: int, relative: float = 0.0
) -> Evidence:
    """Returns `evidence` if the error is within the tolerance, and raises `CircuitFault` if not.

    Args:
        subject: Keeps the largest error.
        evidence: What was compared.
        error: The spectral norm of the difference, or a lower bound on it.
        worst: The column that is furthest off.
        relative: The error of sampled entries over the largest of them. It is held to a bound of
            its own, since the entries of a dense column can all be smaller than the tolerance.
    """
    subject.largest_error = max(subject.largest_error, error)
    if not error <= subject.tolerance or relative > max(1e-6, 100 * subject.bound):
        raise CircuitFault(
            f"the block is off by {error:.3g}, most in the column of basis state {brief(worst)} "
            f"({evidence.description})"
        )
    return evidence


def _all_entries(
    state: Superposition, system: list[int], batch: Sequence[int], target: Target
) -> Columns:
    """The differences in every row."""
    state.expand(system)
    differences: Columns = {c: defaultdict(complex, target.column(c)) for c in batch}
    branches = zip(state.inputs.tolist(), state.values(system), state.amplitudes.tolist())
    for i, row, amplitude in branches:
        differences[batch[i]][row] -= amplitude
    return differences


def _sampled_entries(
    state: Superposition,
    system: list[int],
    batch: Sequence[int],
    target: Target,
    rng: random.Random,
) -> tuple[Columns, float]:
    """The differences in sampled rows, and the largest of them over the largest entry."""
    rows = [*sample_states(target.matrix.adjoint(), rng)[:48], *batch[:48]]
    # Rows on which the circuit has weight, whether or not the matrix has.
    branches = rng.sample(range(len(state)), min(48, len(state)))
    rows += [state.sample(system, branch, rng) for branch in branches]
    wanted = np.array([[target.entry(row, column) for column in batch] for row in rows], complex)
    gaps, scale = -wanted, np.abs(wanted).max()
    for i, row in enumerate(rows):
        np.add.at(gaps[i], state.inputs, state.amplitudes_at(system, row))
    differences = {column: dict(zip(rows, gap)) for column, gap in zip(batch, gaps.T.tolist())}
    return differences, np.abs(gaps).max() / scale if scale else 0.0
