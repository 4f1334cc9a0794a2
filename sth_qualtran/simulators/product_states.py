"""A state as a sum of product states, for many inputs at once.

Cirq's simulators hold 2^n amplitudes. The circuits here keep almost every qubit classical on each
of a few branches, so thousands of qubits cost no more than their gates.
"""

import copy
import random
from collections import Counter
from collections.abc import Sequence

import numpy as np

from sth_qualtran.errors import InputError

MAX_CELLS = 2**29
_ZERO = 1e-14
# A state that would have at most this many branches in the computational basis is expanded.
_EAGER_BRANCHES = 2**17
_FEW_QUBITS = 8
_MANY_BRANCHES = 128
_MAX_PARTIAL_SPLITS = 8
_MAX_EXPANDED_QUBITS = 16


class Superposition:
    """A sum of product states, called branches, for each of several inputs.

    A qubit that is 0 or 1 on every branch is classical. Branches need not be orthogonal while
    some qubit is not.

    Attributes:
        bits: The value of each classical qubit (row) on each branch (column).
        vectors: For each other qubit, its unit vector on each branch. Its row of `bits` is 0.
        amplitudes: The coefficient of each branch.
        inputs: The index of the input that each branch belongs to.
        peak: The most branches held so far.
    """

    def __init__(self, bits: np.ndarray) -> None:
        self.bits = bits
        self.vectors: dict[int, np.ndarray] = {}
        self.amplitudes = np.ones(bits.shape[1], dtype=complex)
        self.inputs = np.arange(bits.shape[1])
        self.peak = len(self)
        self._partial_splits: Counter[int] = Counter()

    @classmethod
    def of_products(
        cls, width: int, qubits: Sequence[int], vectors: np.ndarray, inputs: Sequence[int]
    ) -> "Superposition":
        """The branches in which `qubits[j]` holds `vectors[branch, j]`, of any length but 0."""
        state = cls(np.zeros((width, len(inputs)), dtype=bool))
        lengths = np.hypot(*np.abs(vectors).transpose(2, 0, 1))
        state.amplitudes *= lengths.prod(axis=1)
        state.inputs = np.array(inputs, dtype=int)
        for j, qubit in enumerate(qubits):
            state.vectors[qubit] = vectors[:, j] / lengths[:, j, None]
            if not state._mixed(qubit).any():
                state._make_classical(qubit)
        return state

    def __len__(self) -> int:
        return len(self.amplitudes)

    def apply(
        self, matrix: np.ndarray, target: int, controls: Sequence[tuple[int, int]] = ()
    ) -> None:
        """A 2 × 2 matrix on `target` where each control holds its bit."""
        (a, b), (c, d) = matrix
        active = self._controlled_branches(controls, matrix, target)
        merge_now = False
        if target not in self.vectors:
            row = self.bits[target]
            if (not b and not c) or (not a and not d):
                if a + c != 1 or b + d != 1:
                    self.amplitudes *= np.where(active, np.where(row, b + d, a + c), 1)
                if b:
                    row ^= active
                return
            self.vectors[target] = np.stack([~row, row], axis=1).astype(complex)
            # Many branches per input, as before an inverse Fourier transform, must merge early.
            merge_now = bool(row.any()) and len(self) >= _MANY_BRANCHES * (self.inputs.max() + 1)
            row[:] = False
        vectors = self.vectors[target]
        vectors[active] = vectors[active] @ matrix.T
        if merge_now:
            self.expand([target])

    def _controlled_branches(
        self, controls: Sequence[tuple[int, int]], matrix: np.ndarray, target: int
    ) -> np.ndarray:
        """The branches that a controlled gate acts on, after splitting them on its controls."""
        active = np.ones(len(self), bool)
        for qubit, bit in controls:
            if qubit not in self.vectors:
                active &= self.bits[qubit] if bit else ~self.bits[qubit]
        quantum = [(qubit, bit) for qubit, bit in controls if qubit in self.vectors]
        if not quantum:
            return active
        if len(quantum) == 1 and target in self.vectors:
            # On an eigenvector of the gate, all that happens is a phase on the control.
            before = self.vectors[target]
            after = before @ matrix.T
            eigenvalues = (before.conj() * after).sum(axis=1)
            kicked = active & (np.abs(after - eigenvalues[:, None] * before).max(axis=1) < _ZERO)
            if (kicked == active).all():
                self.vectors[quantum[0][0]][kicked, quantum[0][1]] *= eigenvalues[kicked]
                return np.zeros(len(self), bool)
        for qubit, bit in quantum:
            mixed = active & self._mixed(qubit)
            if mixed.any():
                self._partial_splits[qubit] += 1
                few = len(self) << len(self.vectors) <= _EAGER_BRANCHES
                few = few or len(self.vectors) <= _FEW_QUBITS
                if few or self._partial_splits[qubit] > _MAX_PARTIAL_SPLITS:
                    self.expand([qubit, *self._differing()] if few else [qubit])
                    return self._controlled_branches(controls, matrix, target)
                active = np.concatenate([active, active[mixed]])
                self._split(qubit, mixed)
            active &= np.abs(self.vectors[qubit][:, bit]) > 0.5
        for qubit, _ in quantum:
            if not self._mixed(qubit).any():
                self._make_classical(qubit)
        return active

    def take(self, branches: np.ndarray) -> None:
        """Keeps these branches, in this order; one may appear twice."""
        if len(branches) * (len(self.bits) + 32 * len(self.vectors) + 64) > MAX_CELLS:
            raise InputError(
                f"The simulation needs over {len(branches):,} branches of {len(self.bits):,} "
                "qubits; check a smaller size of the same matrix, or use a larger error."
            )
        self.bits = self.bits.take(branches, axis=1)
        self.amplitudes, self.inputs = self.amplitudes[branches], self.inputs[branches]
        self.vectors = {qubit: vectors[branches] for qubit, vectors in self.vectors.items()}
        self.peak = max(self.peak, len(self))

    def _mixed(self, qubit: int) -> np.ndarray:
        """The branches on which a qubit of `vectors` is neither 0 nor 1."""
        return np.abs(self.vectors[qubit]).min(axis=1) > _ZERO

    def _split(self, qubit: int, mixed: np.ndarray) -> None:
        """Replaces each `mixed` branch by its two parts, with `qubit` at 0 and at 1."""
        count, chosen = len(self), np.flatnonzero(mixed)
        self.take(np.concatenate([np.arange(count), chosen]))
        vectors = self.vectors[qubit]
        for bit, branches in enumerate((chosen, np.arange(count, len(self)))):
            self.amplitudes[branches] *= vectors[branches, bit]
            vectors[branches] = (1 - bit, bit)

    def _make_classical(self, qubit: int) -> None:
        """Moves to `bits` a qubit that is 0 or 1, up to a phase, on every branch."""
        vectors = self.vectors.pop(qubit)
        self.bits[qubit] = ones = np.abs(vectors[:, 1]) > 0.5
        self.amplitudes *= np.where(ones, vectors[:, 1], vectors[:, 0])
        del self._partial_splits[qubit]

    def expand(self, qubits: Sequence[int]) -> None:
        """Makes these qubits classical on every branch."""
        for qubit in qubits:
            if qubit in self.vectors:
                if (mixed := self._mixed(qubit)).any():
                    self._split(qubit, mixed)
                self._make_classical(qubit)
                if mixed.any():
                    self.merge()

    def merge(self) -> None:
        """Adds up equal branches, and drops those that cancel."""
        if not len(self):
            return
        varying = self.bits[self.bits.any(axis=1)]
        parts = [np.packbits(varying, axis=0).T, self.inputs[:, None]]
        for vectors in self.vectors.values():
            lead = np.where(np.abs(vectors[:, 0]) > 0.5, vectors[:, 0], vectors[:, 1])
            lead /= np.abs(lead)
            vectors /= lead[:, None]
            self.amplitudes *= lead
            parts.append(np.rint(vectors.view(float) / _ZERO).astype(np.int64))
        rows = np.hstack([np.ascontiguousarray(part).view(np.uint8) for part in parts])
        keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").ravel()
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        totals = np.zeros(len(first), dtype=complex)
        np.add.at(totals, group, self.amplitudes)
        kept = np.abs(totals) > _ZERO * np.bincount(group, np.abs(self.amplitudes))
        self.take(first[kept])
        self.amplitudes = totals[kept]

    def project(self, qubit: int) -> None:
        """Keeps the part in which `qubit` is 0."""
        if qubit in self.vectors:
            on_zero = self.vectors.pop(qubit)[:, 0]
            # What is left of a cancellation would swamp the entries of a dense column.
            self.amplitudes *= np.where(np.abs(on_zero) > _ZERO, on_zero, 0)
            self.merge()
        elif self.bits[qubit].any():
            self.take(np.flatnonzero(~self.bits[qubit]))

    def free(self, qubit: int) -> float:
        """Projects a work qubit on 0, and returns the largest amplitude that was not."""
        self.expand([qubit])
        if not self.bits[qubit].any():
            return 0.0
        dirty = copy.copy(self)
        dirty._partial_splits = Counter()
        dirty.take(np.flatnonzero(self.bits[qubit]))
        dirty.merge()
        # Branches that differ in their vectors may still cancel.
        if len(differing := dirty._differing()) <= _MAX_EXPANDED_QUBITS:
            dirty.expand(differing)
        self.project(qubit)
        return float(np.abs(dirty.amplitudes).max(initial=0))

    def _differing(self) -> list[int]:
        """The qubits whose vectors keep branches from being added up."""
        return [q for q, v in self.vectors.items() if np.abs(v - v[:1]).max(initial=0) > _ZERO]

    def apply_dense(self, matrix: np.ndarray, qubits: Sequence[int]) -> None:
        """Any matrix on a few qubits."""
        self.expand(qubits)
        shifts = np.arange(len(qubits))[::-1, None]
        columns = matrix[:, (self.bits[list(qubits)].astype(int) << shifts).sum(axis=0)]
        rows, branches = np.nonzero(np.abs(columns) > _ZERO)
        self.take(branches)
        self.amplitudes *= columns[rows, branches]
        self.bits[list(qubits)] = rows >> shifts & 1
        self.merge()

    def swap(self, a: int, b: int) -> None:
        """Exchanges two qubits, without splitting a branch."""
        self.bits[[a, b]] = self.bits[[b, a]]
        moved = {new: self.vectors.pop(old) for old, new in ((a, b), (b, a)) if old in self.vectors}
        self.vectors |= moved

    def values(self, qubits: Sequence[int]) -> list[int]:
        """The big-endian number in classical `qubits`, on each branch."""
        rows = np.packbits(self.bits[list(qubits)[::-1]], axis=0, bitorder="little").T
        return [int.from_bytes(row.tobytes(), "little") for row in rows]

    def amplitudes_at(self, qubits: Sequence[int], value: int) -> np.ndarray:
        """The amplitude of each branch on the basis state `value` of `qubits`."""
        amplitudes = self.amplitudes.copy()
        for shift, qubit in enumerate(reversed(qubits)):
            bit = value >> shift & 1
            amplitudes *= (
                self.vectors[qubit][:, bit] if qubit in self.vectors else self.bits[qubit] == bit
            )
        return amplitudes

    def sample(self, qubits: Sequence[int], branch: int, rng: random.Random) -> int:
        """The big-endian outcome of measuring `qubits` in one branch."""
        value = 0
        for q in qubits:
            amplitude = self.vectors[q][branch, 1] if q in self.vectors else self.bits[q, branch]
            value = 2 * value + int(rng.random() < abs(amplitude) ** 2)
        return value
