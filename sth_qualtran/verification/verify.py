"""`verify`: evidence that a circuit encodes a matrix, from running its decomposition."""

import random
from typing import Any

import attrs
from qualtran.bloqs.block_encoding import BlockEncoding

from sth_qualtran.algorithms.task_circuit import TaskCircuit
from sth_qualtran.display import Table
from sth_qualtran.errors import InputError, integer
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.progress import tracked
from sth_qualtran.reporting.provenance import public_call
from sth_qualtran.reporting.report import Report
from sth_qualtran.simulators.faults import CircuitFault
from sth_qualtran.verification.block_checks import (
    AdjointAndControlled,
    Columns,
    Proof,
    WholeBlockInCirq,
)
from sth_qualtran.verification.check import Subject, source_of
from sth_qualtran.verification.claim import WrongBlock
from sth_qualtran.verification.count_check import GateCounts
from sth_qualtran.verification.faulty_part import Parts, located
from sth_qualtran.verification.plane_waves import PlaneWaves
from sth_qualtran.verification.task_checks import TaskSubject
from sth_qualtran.verification.task_run import TaskRun

# In the order in which they run, until one fails.
CHECKS = (
    PlaneWaves(),
    Proof(),
    Parts(),
    Columns(),
    WholeBlockInCirq(),
    GateCounts(),
    AdjointAndControlled(),
)
_ASSUMPTIONS = "Rotations are taken as exact, and the arithmetic is floating point."


@attrs.frozen(kw_only=True)
class Verification(Report):
    """What `verify` found. It is true only if every check passed.

    Attributes:
        passed: Whether every check passed.
        proved: Whether, besides, every entry of the block was compared, the spectral norm of the
            difference is within the tolerance, and work qubits are clean for every input.
            Rotations are taken as exact, and the arithmetic is floating point.
        error: The distance between the block and matrix / alpha, with exact rotations. It is an
            upper bound if proved, and otherwise the largest distance seen.
        absolute_error: That distance in the units of the matrix: alpha times as much.
        tolerance: The distance allowed: the encoding's own bound, plus floating-point noise.
        checked: The checks that passed, in words.
        failure: The check that failed, if one did.
        notes: The encoding's, such as on terms that it leaves out within its bound.
        gates_from: Where the gates that were run were read.
    """

    passed: bool
    error: float
    absolute_error: float
    tolerance: float
    checked: tuple[str, ...]
    failure: str | None = None
    notes: tuple[str, ...] = ()
    proved: bool = False
    gates_from: str = ""

    def __bool__(self) -> bool:
        return self.passed

    @property
    def outcome(self) -> str:
        """In one word: "proved", "passed" or "FAILED"."""
        return "proved" if self.proved else "passed" if self.passed else "FAILED"

    def tables(self) -> list[Table]:
        rows: list[tuple[str, Any]] = [("result", "passed" if self.passed else "FAILED")]
        rows += [("proved", "yes" if self.proved else "no")] * self.passed
        rows += [("failure", self.failure)] if self.failure else []
        rows += [("error seen", self.error), ("absolute error", self.absolute_error)]
        rows += [("error allowed", self.tolerance)]
        rows += [("checked", check) for check in self.checked] + [("gates from", self.gates_from)]
        return [Table((), rows, (_ASSUMPTIONS, *self.notes))]


@public_call("Verifying")
def verify(encoding: Any, matrix: Matrix, *, seed: int = 0) -> Verification:
    """Proves that the encoding's gates hold the matrix, or tests them where no proof fits.

    The gates come from `decompose_bloq()`, or for a long circuit from the recordings that it
    replays; never from a declared shortcut. Without a proof, every column or a sample is compared,
    and the result says which. A wrong circuit gives a false result, not an error.

    A task's circuit on up to 8 system qubits is run whole, against dense linear algebra.

    Args:
        encoding: Any Qualtran `BlockEncoding` whose block is where its other registers are 0, or
            the result of `evolve`, `solve`, `matrix_function` or `eigenvalue_circuit`; also
            after `synthesize`.
        matrix: What it should hold, or be for.
        seed: Chooses the sampled columns.

    Returns:
        A `Verification`, which is true only if every check passed.

    Raises:
        InputError: If the sizes differ, or the circuit is too long or too entangled to simulate.

    >>> import sth_qualtran as sq
    >>> A = sq.Toeplitz({-1: -1, 0: 2, 1: -1}, size=2**64)
    >>> encoding = sq.block_encode(A)
    >>> verify(encoding, A).proved
    True
    >>> print(verify(encoding, A + sq.Sparse({(5, 10**9): 1}, 2**64)).failure)
    the block is off by 0.25 or more, and ... is allowed: entry (5, 1000000000) of matrix / alpha
    is 0.25, but the circuit has 0 (by decision diagrams)
    """
    task = getattr(encoding, "unsynthesized", encoding)
    if not isinstance(task, BlockEncoding | TaskCircuit):
        raise InputError(
            f"verify takes a block encoding or a task's circuit, got {type(encoding).__name__}; "
            "use verify(block_encode(A), A)."
        )
    qubits = task.matrix.qubits if isinstance(task, TaskCircuit) else task.system_bitsize
    if checked_matrix(matrix).qubits != qubits:
        raise InputError(
            f"The encoding has {qubits} system qubits and the {matrix} needs "
            f"{matrix.qubits}; give the matrix that it was made from."
        )
    rng = random.Random(None if seed is None else integer(seed, "seed"))
    if isinstance(task, TaskCircuit):
        return _of_task(TaskSubject(TaskRun(task, encoding), matrix))
    subject = Subject(encoding, matrix, rng)
    failure, errors = None, [0.0]
    try:
        for check in (check for check in tracked(CHECKS, "Checks") if check.applies(subject)):
            for evidence in check.run(subject):
                errors.append(evidence.error)
                # The report has one line for each claim, and a sample displaces none.
                if evidence.exhaustive or evidence.claim not in subject.evidence:
                    subject.evidence[evidence.claim] = evidence
    except CircuitFault as fault:
        failure = located(fault, subject)
        errors += [fault.error] if isinstance(fault, WrongBlock) else []
    return Verification(
        passed=failure is None,
        proved=failure is None and all(map(subject.is_settled, ("block", "work qubits"))),
        error=max(errors),
        absolute_error=max(errors) * float(encoding.alpha),
        tolerance=subject.tolerance,
        checked=tuple(evidence.description for evidence in subject.evidence.values()),
        failure=failure,
        notes=tuple(getattr(encoding, "notes", ())),
        gates_from=source_of(subject.flat),
    )


def _of_task(subject: TaskSubject) -> Verification:
    circuit, found, failure, error = subject.run.circuit, [], None, 0.0
    try:
        for evidence in subject.evidence():
            found.append(evidence.description)
            error = max(error, evidence.error)
    except CircuitFault as fault:
        failure, error = str(fault), getattr(fault, "error", error)
    return Verification(
        passed=failure is None,
        error=error,
        absolute_error=error * getattr(circuit, "alpha", 1.0),
        tolerance=subject.tolerance,
        checked=tuple(found),
        failure=failure,
        notes=circuit.notes,
        gates_from=source_of(subject.run.flat),
    )
