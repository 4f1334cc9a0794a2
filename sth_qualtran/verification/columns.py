"""Where no proof fits: a claim tested column by column, on all of them or on a sample."""

import abc
import math
import random
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from sth_qualtran.diagrams.norms import array_bounds
from sth_qualtran.errors import InputError
from sth_qualtran.simulators.product_states import Superposition
from sth_qualtran.simulators.sparse import run
from sth_qualtran.verification.claim import Claim, Evidence, sample_states
from sth_qualtran.verification.entries import compared_entries
from sth_qualtran.verification.proof import effort

_MAX_SVD_SIZE, _MAX_COLUMNS = 2**11, 2**16
_LEAST_COLUMNS = 8
# Gates × branches in all, and branches at a time.
_MAX_WORK, _BATCH_BRANCHES = 2**31, 2**15
# With more flags in superposition, as in alias sampling, diagrams are the quicker.
_MAX_SPARSE_FLAGS = 16
# Nothing comes after the columns, so they get this many times a proof's effort.
_LAST_RESORT = 3

# The circuit's entries less the matrix's, by column and then by row; both are basis states.
Gaps = dict[int, dict[int, complex]]


def compared_columns(claim: Claim, rng: random.Random, most: int = _MAX_COLUMNS) -> Evidence:
    """Compares up to `most` columns, as the effort allows. Raises `CircuitFault` if they differ."""
    runners: list[Callable[[int], Evidence]]
    runners = [_Sparse(claim, rng).compared, _Diagrams(claim, rng).compared]
    if claim.simulator.superposed_flags > _MAX_SPARSE_FLAGS:
        runners.reverse()
    if not claim.has_short_columns:
        # A formula's columns are neither short nor products, as a low-rank matrix's are.
        runners.insert(0 if claim.matrix.is_implicit else 2, lambda _: compared_entries(claim, rng))
    for compared in runners:
        try:
            return compared(most)
        except InputError as reason:
            refusal = reason
    raise InputError(
        "The circuit is too entangled to verify, whole or column by column; check a smaller "
        "size of the same matrix, or use a larger error."
    ) from refusal


class _Columns(abc.ABC):
    """The comparison of columns, by either simulator."""

    method: str
    first_batch: int

    def __init__(self, claim: Claim, rng: random.Random) -> None:
        self.claim, self.rng = claim, rng
        self.system = claim.flat.outputs["system"]

    @abc.abstractmethod
    def simulated(self, columns: Sequence[int]) -> Superposition: ...

    @abc.abstractmethod
    def capacity(self, branches: int) -> tuple[int, int]:
        """How many columns of so many branches to run at a time, and in all."""

    def compared(self, most: int) -> Evidence:
        claim, size = self.claim, 1 << self.claim.matrix.qubits
        sample = sample_states(claim.matrix, self.rng)
        every = list(dict.fromkeys([*sample, *range(size)])) if size <= most else sample
        gaps: Gaps = {}
        spread: set[int] = set()
        is_listed, count, stop = True, self.first_batch, min(most, len(every))
        while len(gaps) < stop:
            batch = every[len(gaps) : min(stop, len(gaps) + count)]
            state = self.simulated(batch)
            spread |= state.vectors.keys()
            if not claim.has_short_columns or len(state.vectors) > 14:
                gaps, is_listed = gaps | self._sampled_entries(state, batch), False
            else:
                gaps |= self._all_entries(state, batch)
            count, affordable = self.capacity(-(-state.peak // len(batch)))
            if affordable < size or not is_listed:
                stop = min(stop, affordable, len(sample))
        if is_listed and len(gaps) == size:
            return self._judged_whole(gaps)
        error = self._largest_column(gaps)
        for qubits in dict.fromkeys([frozenset(self.system), frozenset(spread & {*self.system})]):
            self._look_for_a_dense_part(qubits)
        what = f"{len(gaps)} sampled columns, edges and carry boundaries first, {self.method}"
        return Evidence("block", "sampled entries of " * (not is_listed) + what, False, error)

    def _all_entries(self, state: Superposition, batch: Sequence[int]) -> Gaps:
        state.expand(self.system)
        gaps: Gaps = {
            c: defaultdict(complex, {r: -v for r, v in self.claim.column(c).items()}) for c in batch
        }
        for i, row, amplitude in zip(
            state.inputs.tolist(), state.values(self.system), state.amplitudes.tolist()
        ):
            gaps[batch[i]][row] += amplitude
        return gaps

    def _entries(
        self, state: Superposition, rows: Sequence[int], batch: Sequence[int]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The wanted entries at these rows, and the gaps there."""
        wanted = np.array([self.claim.entries(rows, column) for column in batch], complex).T
        gaps = -wanted
        for i, row in enumerate(rows):
            np.add.at(gaps[i], state.inputs, state.amplitudes_at(self.system, row))
        return wanted, gaps

    def _sampled_entries(self, state: Superposition, batch: Sequence[int]) -> Gaps:
        rng = self.rng
        rows = [*sample_states(self.claim.matrix.adjoint(), rng)[:48], *batch[:48]]
        # Rows on which the circuit has weight, whether or not the matrix has.
        branches = rng.sample(range(len(state)), min(48, len(state)))
        rows += [state.sample(self.system, branch, rng) for branch in branches]
        wanted, gaps = self._entries(state, rows, batch)
        # All entries of a dense column can be smaller than the error allowed.
        gap, scale = np.abs(gaps).max(), np.abs(wanted).max()
        if gap > max(1e-6, 100 * self.claim.allowed) * scale > 0:
            amount = f"{gap / scale:.3g} of its largest sampled entry"
            raise self._refuted(gap, amount, gaps, rows, batch)
        return {column: dict(zip(rows, gap)) for column, gap in zip(batch, gaps.T.tolist())}

    def _look_for_a_dense_part(self, qubits: frozenset[int]) -> None:
        """Refutes the claim if a low-rank error that is spread over these qubits is too large."""
        width, rng = len(self.system), self.rng
        if not 12 <= len(qubits) <= 1000:
            return
        mask = sum(1 << width - 1 - i for i, qubit in enumerate(self.system) if qubit in qubits)
        base = rng.getrandbits(width) & ~mask
        columns = list({base | rng.getrandbits(width) & mask for _ in range(6)})
        state = self.simulated(columns)
        if len(state):
            base = state.sample(self.system, int(np.abs(state.amplitudes).argmin()), rng) & ~mask
        rows = list({base | rng.getrandbits(width) & mask for _ in range(64)})
        gaps = self._entries(state, rows, columns)[1]
        # The estimate can be twice too large, and that of a small sample twice again.
        if (norm := math.ldexp(_coherent_size(gaps), len(qubits))) > 4 * self.claim.allowed:
            raise self._refuted(norm, f"an estimated {norm:.3g}", gaps, rows, columns)

    def _refuted(
        self,
        error: float,
        amount: str,
        gaps: np.ndarray,
        rows: Sequence[int],
        columns: Sequence[int],
    ) -> Exception:
        i, j = divmod(int(np.abs(gaps).argmax()), len(columns))
        return self.claim.refuted(
            float(error), (rows[i], columns[j]), gaps[i, j], self.method, amount
        )

    def _largest_column(self, gaps: Gaps) -> float:
        norms = {column: math.hypot(*map(abs, rows.values())) for column, rows in gaps.items()}
        column = max(norms, key=norms.__getitem__)
        if not norms[column] <= self.claim.allowed:
            row = max(gaps[column], key=lambda row: abs(gaps[column][row]))
            raise self.claim.refuted(norms[column], (row, column), gaps[column][row], self.method)
        return norms[column]

    def _judged_whole(self, gaps: Gaps) -> Evidence:
        claim, size = self.claim, len(gaps)
        if size <= _MAX_SVD_SIZE:
            array = np.zeros((size, size), dtype=complex)
            for column, rows in gaps.items():
                array[list(rows), column] = list(rows.values())
            error, _, place = array_bounds(array)
            if not error <= claim.allowed:
                raise claim.refuted(error, place, array[place], self.method)
            return Evidence("block", f"{claim.whole_block}, {self.method}", True, error)
        what = f"every column of {claim.whole_block}, one at a time, {self.method}"
        return Evidence("block", what, False, self._largest_column(gaps))


class _Sparse(_Columns):
    method = "by sparse simulation"
    first_batch = 1

    def simulated(self, columns: Sequence[int]) -> Superposition:
        flags = [name for name in self.claim.flat.outputs if name != "system"]
        return run(self.claim.flat, {"system": columns}, flags, self.claim.leak)

    def capacity(self, branches: int) -> tuple[int, int]:
        count = max(1, _BATCH_BRANCHES // branches)
        passes = _MAX_WORK // (len(self.claim.flat.steps) + 1) // max(_BATCH_BRANCHES, branches)
        return count, max(_LEAST_COLUMNS, max(1, passes) * count)


class _Diagrams(_Columns):
    method = "by decision diagrams"
    first_batch = 16

    def simulated(self, columns: Sequence[int]) -> Superposition:
        return self.claim.simulator.columns(columns, _LAST_RESORT * effort(self.claim))

    def capacity(self, branches: int) -> tuple[int, int]:
        return self.first_batch, self.first_batch


def _coherent_size(sample: np.ndarray) -> float:
    """The norm over the size of the matrix that these random entries are from; 0 if it seems noise.

    The mean of g[i, j]·g[k, j]*·g[k, l]·g[i, l]* over distinct rows and columns gives the fourth
    power of the Schatten 4-norm, and owes nothing to any single large entry.
    """
    if not (scale := np.abs(sample).max()):
        return 0.0
    units = sample / scale
    squares = np.abs(units) ** 2
    pairs = np.abs(units.conj().T @ units) ** 2 - squares.T @ squares
    mean = (pairs.sum() - pairs.trace()) / math.prod(math.perm(n, 2) for n in sample.shape)
    # Random signs leave a mean under a hundredth of this square.
    return float(scale * mean**0.25) if mean > max(0.05 * squares.mean() ** 2, 1e-4) else 0.0
