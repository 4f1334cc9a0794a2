"""`verify`: evidence that a circuit encodes a matrix, from running its decomposition."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Iterator
from typing import Any

import attrs
from qualtran import Bloq
from qualtran.bloqs.block_encoding import BlockEncoding

from sth_qualtran.display import Report, Table
from sth_qualtran.errors import InputError, brief
from sth_qualtran.matrices.banded import Circulant
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.recording.flatten import FlatCircuit, flatten
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.tally import gate_tally
from sth_qualtran.simulators.prep_models import CircuitFault, is_wide
from sth_qualtran.verification.block_checks import (
    Comparison,
    compare_by_columns,
    compare_in_cirq,
    fits_cirq,
    sample_states,
)
from sth_qualtran.verification.prep_checks import check_apart

_MAX_GATES_FOR_FORMS = 2000
_MAX_WIRED_GATES = 20_000


@attrs.frozen(kw_only=True)
class Verification(Report):
    """What `verify` found. It is true only if every check passed.

    Attributes:
        passed: Whether every check passed.
        error: The largest distance seen between the block and matrix / alpha, with exact rotations.
        tolerance: The distance allowed: the encoding's own bound, plus floating-point noise.
        checked: The checks that passed, in words.
        failure: The check that failed, if one did.
    """

    passed: bool
    error: float
    tolerance: float
    checked: tuple[str, ...]
    failure: str | None = None

    def __bool__(self) -> bool:
        return self.passed

    def tables(self) -> list[Table]:
        rows: list[tuple[str, Any]] = [("result", "passed" if self.passed else "FAILED")]
        rows += [("failure", self.failure)] if self.failure else []
        rows += [("error seen", self.error), ("error allowed", self.tolerance)]
        return [Table((), rows + [("checked", check) for check in self.checked])]


def verify(encoding: BlockEncoding, matrix: Matrix, *, seed: int = 0) -> Verification:
    """Runs the encoding's decomposition, never a declared shortcut, against the matrix.

    Small blocks are compared whole. Of large ones, sampled columns are: that is evidence and no
    proof, and the result says which it was. A wrong circuit gives a false result, not an error.

    Args:
        encoding: Any Qualtran `BlockEncoding` whose block is where its other registers are 0.
        matrix: What it should hold.
        seed: Chooses the sampled columns.

    >>> import sth_qualtran as sq
    >>> A = sq.Toeplitz({-1: -1, 0: 2, 1: -1}, size=2**64)
    >>> encoding = sq.block_encode(A)
    >>> verify(encoding, A).passed, verify(encoding, -A).passed
    (True, False)
    """
    if not isinstance(encoding, BlockEncoding):
        raise InputError(
            f"verify takes a block encoding, got {type(encoding).__name__}; "
            "use verify(block_encode(A), A)."
        )
    if checked_matrix(matrix).qubits != encoding.system_bitsize:
        raise InputError(
            f"The encoding has {encoding.system_bitsize} system qubits and the {matrix} needs "
            f"{matrix.qubits}; give the matrix that it was made from."
        )
    flat = flatten(encoding, is_wide, wired_up_to=_MAX_WIRED_GATES)
    checks = _Checks(encoding, matrix, flat, random.Random(seed))
    passed: list[str] = []
    failure = None
    try:
        passed.extend(checks.run())
    except CircuitFault as fault:
        failure = str(fault)
    return Verification(
        passed=failure is None,
        error=checks.largest_gap,
        tolerance=checks.tolerance,
        checked=tuple(passed),
        failure=failure,
    )


@attrs.define
class _Checks:
    encoding: Any
    matrix: Matrix
    flat: FlatCircuit
    rng: random.Random
    largest_gap: float = 0.0

    @property
    def bound(self) -> float:
        return float(self.encoding.epsilon / self.encoding.alpha)

    @property
    def tolerance(self) -> float:
        return self.bound + 1e-13 + 4e-15 * math.sqrt(len(self.flat.steps))

    def run(self) -> Iterator[str]:
        """Yields each check as it passes."""
        flat, alpha = self.flat, float(self.encoding.alpha)
        gates = Counter(gate for gate, _ in flat.steps)
        wide = [gate for gate in gates if is_wide(gate)]
        for part in wide:
            times = gates.pop(part)
            for gate, _ in check_apart(part, self.rng).steps:
                gates[gate] += times
        if wide:
            yield (
                "PREP and SELECT apart: PREP's coins or phase gradient on sampled inputs, "
                "and the rest with their effect in their place"
            )
        states = sample_states(self.matrix, self.rng)
        by_columns = self._columns(flat, self.matrix, alpha, states)
        if not wide and fits_cirq(flat):
            yield self._accept(compare_in_cirq(flat, self.matrix, alpha))
        else:
            yield by_columns
        yield "work qubits come back clean"
        if isinstance(self.encoding, Gadget):
            yield self._counts(gates)
            if len(flat.steps) <= _MAX_GATES_FOR_FORMS:
                yield self._forms(alpha, states[:16])

    def _columns(
        self, flat: FlatCircuit, matrix: Matrix, alpha: float, states: list[int], **controls: int
    ) -> str:
        dirt = max(self.tolerance, 1e-9)
        return self._accept(
            compare_by_columns(flat, matrix, alpha, states, self.rng, dirt, controls)
        )

    def _accept(self, found: Comparison) -> str:
        self.largest_gap = max(self.largest_gap, found.gap)
        # Entries of a dense column can all be smaller than the tolerance.
        if not found.gap <= self.tolerance or found.relative_gap > max(1e-6, 100 * self.bound):
            raise CircuitFault(
                f"the block is off by {found.gap:.3g}, most in the column of basis state "
                f"{brief(found.worst)} ({found.scope})"
            )
        return found.scope

    def _counts(self, gates: Counter[Bloq]) -> str:
        listed, claimed = gate_tally(gates), self.encoding.tally
        if (listed.gate_counts, listed.precisions) != (claimed.gate_counts, claimed.precisions):
            raise CircuitFault(f"the gates are {listed.gate_counts}, not {claimed.gate_counts}")
        synthesis = sum(eps * count for eps, count in listed.precisions.items())
        if synthesis + self.largest_gap > self.tolerance:
            raise CircuitFault(
                f"the rotations' eps add up to {synthesis:.3g}, over the error bound"
            )
        return "the gate counts and the rotations' eps are those of the listed gates"

    def _forms(self, alpha: float, states: list[int]) -> str:
        self._columns(
            flatten(self.encoding.adjoint(), is_wide), self.matrix.adjoint(), alpha, states
        )
        controlled = flatten(self.encoding.controlled(), is_wide)
        self._columns(controlled, self.matrix, alpha, states, ctrl=1)
        identity = Circulant({0: 1}, size=1 << self.matrix.qubits)
        self._columns(controlled, identity, 1.0, states, ctrl=0)
        return f"the adjoint and controlled forms, on {len(states)} columns"
