"""Comparing the block of a flat circuit with a matrix."""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording.flatten import FlatCircuit
from sth_qualtran.simulators.dense import apply_block
from sth_qualtran.simulators.product_states import Superposition
from sth_qualtran.simulators.sparse import run

MAX_WHOLE_QUBITS = 8
_MAX_LISTED_ROWS = 2**13
_MAX_CIRQ_WORK = 2**26
# Gates × branches that one check may take, and branches at a time.
_MAX_WORK = 2**31
_BATCH_BRANCHES = 2**15


@attrs.frozen
class Comparison:
    """How far a circuit's block is from the matrix.

    Attributes:
        gap: A lower bound on the spectral norm of the difference; exact for the whole block.
        scope: What was compared, in words.
        worst: The basis state of the column that is furthest off.
        relative_gap: For sampled entries of dense columns, the gap over the largest of them.
    """

    gap: float
    scope: str
    worst: int
    relative_gap: float = 0.0


def expected_column(matrix: Matrix, alpha: float, state: int) -> dict[int, complex]:
    column = matrix.row_at(state)
    values = {} if column is None else matrix.column(column)
    return {matrix.basis_index(row): value / alpha for row, value in values.items()}


def fits_cirq(flat: FlatCircuit) -> bool:
    amplitudes = 1 << flat.qubits + len(flat.inputs["system"])
    return amplitudes <= 2**20 and amplitudes * len(flat.steps) <= _MAX_CIRQ_WORK


def compare_in_cirq(flat: FlatCircuit, matrix: Matrix, alpha: float) -> Comparison:
    """The whole block, from Cirq's own gate matrices."""
    size = 1 << matrix.qubits
    block = apply_block(flat, ["system"], np.eye(size))
    for state in range(size):
        for row, value in expected_column(matrix, alpha, state).items():
            block[row, state] -= value
    worst = int(np.linalg.norm(block, axis=0).argmax())
    return Comparison(
        float(np.linalg.norm(block, 2)), f"the whole {size} × {size} block, in Cirq", worst
    )


def sample_states(matrix: Matrix, rng: random.Random) -> list[int]:
    """Basis states to try, the most telling first; all of them if they are few."""
    states = [matrix.basis_index(column) for column in matrix.sample_columns(rng)]
    if matrix.is_padded:
        bits, last = matrix.qubits, states[1 if matrix.size > 1 else 0]
        near = [last + 1, (1 << bits) - 1, *(last | 1 << i for i in range(min(bits, 64)))]
        near += [rng.getrandbits(bits) for _ in range(16)]
        padding = [s for s in dict.fromkeys(near) if not s >> bits and matrix.row_at(s) is None]
        states[4:4] = padding[:2]
        states[24:24] = padding[2:24]
    if matrix.qubits <= MAX_WHOLE_QUBITS:
        states += range(1 << matrix.qubits)
    return list(dict.fromkeys(states))


def compare_by_columns(
    flat: FlatCircuit,
    matrix: Matrix,
    alpha: float,
    states: Sequence[int],
    rng: random.Random,
    dirt_allowed: float,
    controls: Mapping[str, int] | None = None,
) -> Comparison:
    """Columns by sparse simulation: as many of `states` as a bounded effort allows."""
    controls = controls or {}
    system = flat.outputs["system"]
    flags = [name for name in flat.outputs if name != "system" and name not in controls]
    differences: dict[int, dict[int, complex]] = {}
    relative_gap, start, count, most = 0.0, 0, 1, len(states)
    while start < most:
        batch = states[start : min(most, start + count)]
        inputs = {"system": batch} | {
            name: [value] * len(batch) for name, value in controls.items()
        }
        state = run(flat, inputs, flags, dirt_allowed)
        dense = matrix.column_weight > _MAX_LISTED_ROWS or len(state.vectors) > 14
        for name, value in controls.items():
            state.expand(flat.outputs[name])
            state.take(np.flatnonzero(np.array(state.values(flat.outputs[name])) == value))
        if dense:
            for column, found, gap in _sampled_entries(state, system, batch, matrix, alpha, rng):
                differences[column], relative_gap = found, max(relative_gap, gap)
        else:
            differences |= _whole_columns(state, system, batch, matrix, alpha)
        branches = -(-state.peak // len(batch))
        start, count = start + len(batch), max(1, _BATCH_BRANCHES // branches)
        passes = _MAX_WORK // (len(flat.steps) + 1) // max(_BATCH_BRANCHES, branches)
        most = min(most, max(8, max(1, passes) * count))
    norms = {state: math.hypot(*map(abs, rows.values())) for state, rows in differences.items()}
    worst = max(norms, key=norms.__getitem__)
    size = 1 << matrix.qubits
    if len(differences) < size:
        what = "sampled entries of " if dense else ""
        scope = f"{what}{len(differences)} sampled columns, edges and carry boundaries first"
        return Comparison(norms[worst], f"{scope}, by sparse simulation", worst, relative_gap)
    block = np.zeros((size, size), dtype=complex)
    for column, rows in differences.items():
        block[list(rows), column] = list(rows.values())
    scope = f"the whole {size} × {size} block, by sparse simulation"
    return Comparison(float(np.linalg.norm(block, 2)), scope, worst)


def _whole_columns(
    state: Superposition, system: list[int], batch: Sequence[int], matrix: Matrix, alpha: float
) -> dict[int, dict[int, complex]]:
    state.expand(system)
    differences = {c: defaultdict(complex, expected_column(matrix, alpha, c)) for c in batch}
    for i, row, amplitude in zip(
        state.inputs.tolist(), state.values(system), state.amplitudes.tolist()
    ):
        differences[batch[i]][row] -= amplitude
    return dict(differences)


def _sampled_entries(
    state: Superposition,
    system: list[int],
    batch: Sequence[int],
    matrix: Matrix,
    alpha: float,
    rng: random.Random,
) -> Iterator[tuple[int, dict[int, complex], float]]:
    rows = [*sample_states(matrix.adjoint(), rng)[:48], *batch[:48]]
    # Rows on which the circuit has weight, whether or not the matrix has.
    for branch in rng.sample(range(len(state)), min(48, len(state))):
        row = 0
        for qubit in system:
            chance = (
                abs(state.vectors[qubit][branch, 1]) ** 2
                if qubit in state.vectors
                else state.bits[qubit, branch]
            )
            row = 2 * row + int(rng.random() < chance)
        rows.append(row)
    found = np.zeros((len(rows), len(batch)), dtype=complex)
    wanted = np.zeros_like(found)
    for i, row in enumerate(rows):
        np.add.at(found[i], state.inputs, state.amplitudes_at(system, row))
        for j, column in enumerate(batch):
            r, c = matrix.row_at(row), matrix.row_at(column)
            wanted[i, j] = 0 if r is None or c is None else matrix.entry(r, c) / alpha
    scale = np.abs(wanted).max()
    for j, column in enumerate(batch):
        gaps = found[:, j] - wanted[:, j]
        yield column, dict(zip(rows, gaps.tolist())), np.abs(gaps).max() / scale if scale else 0.0
