"""`measurement_plan`: what to measure for an expectation value, and how often."""

import math
from collections.abc import Sequence
from typing import Any

import attrs

from sth_qualtran.algorithms.hamiltonians import checked_hermitian
from sth_qualtran.algorithms.measurement.readouts import HadamardTest, Readout, basis_readouts
from sth_qualtran.display import Table, number
from sth_qualtran.encodings.block_encode import block_encode
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.errors import InputError, brief, integer, listed, one_of, positive
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.reporting.provenance import public_call
from sth_qualtran.reporting.report import Report
from sth_qualtran.terms.batch import Summand
from sth_qualtran.terms.decomposition import FORMS, decompose

METHODS = ("direct", "hadamard")
PARITIES = ("classical", "folded")
# The sample variance needs two.
_LEAST_SHOTS = 2
_MOST_SHOTS = 2**1000
_CIRCUIT_ERROR = 1e-10
_SHOWN = 20


@attrs.frozen(slots=False, eq=False)
class MeasurementPlan(Report):
    """<ψ|A|ψ> is `constant` plus the mean score of each readout.

    Attributes:
        readouts: Each has a bloq `circuit` to apply and measure, `scores(bits)`, and `spread`, a
            bound on the standard deviation of one score.
    """

    matrix: Matrix
    method: str
    constant: float
    readouts: list[Readout]

    @property
    def spread(self) -> float:
        """N shots, shared out best, give a standard error of at most spread / √N."""
        return math.fsum(readout.spread for readout in self.readouts)

    @property
    def bias(self) -> float:
        """A bound on the error that no number of shots removes."""
        return self.matrix.deviation + math.fsum(readout.bias for readout in self.readouts)

    def shots_for(self, standard_error: float) -> list[int]:
        """The fewest shots per readout that give this standard error or less, in any state."""
        standard_error = positive(standard_error, "standard_error")
        ratio = self.spread / standard_error
        if ratio > 1e100:
            raise InputError(f"standard_error is {brief(standard_error)}; give a larger one.")
        wanted = (ratio * readout.spread / standard_error for readout in self.readouts)
        return [max(_LEAST_SHOTS, math.ceil(shots)) for shots in wanted]

    def shared_out(self, shots: int) -> list[int]:
        """This many shots in all, in proportion to the readouts' spreads."""
        least = _LEAST_SHOTS * len(self.readouts)
        shots = integer(shots, "shots", least=max(1, least), most=_MOST_SHOTS)
        free, spread = shots - least, self.spread
        shares = [_LEAST_SHOTS + int(free * (r.spread / spread)) for r in self.readouts]
        if shares:
            shares[shares.index(max(shares))] += shots - sum(shares)
        return shares

    def bound(self, shots: Sequence[int]) -> float:
        """The most that the standard error can be, with these shots per readout."""
        wanted = len(self.readouts)
        given = listed(shots, "shots", "numbers, one per readout", least=wanted, most=wanted)
        counts = (positive(count, "Each of shots") for count in given)
        return math.hypot(*(r.spread / math.sqrt(n) for r, n in zip(self.readouts, counts)))

    def tables(self) -> list[Table]:
        rows = [(str(r), r.spread, r.circuit.tally.qubits) for r in self.readouts[:_SHOWN]]
        more = len(self.readouts) - _SHOWN
        notes = [f"... and {more:,} more"] * (more > 0)
        notes.append(
            f"Constant {number(self.constant)}. N shots give a standard error of at most "
            f"{number(self.spread)} / sqrt(N)."
        )
        return [Table(("readout", "spread", "qubits"), rows, notes)]

    def fields(self) -> dict[str, Any]:
        readouts = [{"readout": str(r), "spread": r.spread} for r in self.readouts]
        figures = {name: getattr(self, name) for name in ("method", "constant", "spread", "bias")}
        return figures | {"readouts": readouts}


@public_call("Planning the measurements")
def measurement_plan(
    matrix: Matrix,
    method: str = "direct",
    *,
    parity: str = "classical",
    decomposition: str = "strings",
    encoding: str = "best",
) -> MeasurementPlan:
    """The circuits to measure for <ψ|matrix|ψ>, and bounds on their variance.

    Args:
        matrix: The observable.
        method: "direct" reads the terms of a Hermitian matrix after their basis changes.
            "hadamard" runs Hadamard tests on a block encoding of any matrix.
        parity: For "direct": "folded" onto the pivot by CNOTs, or "classical", computed from the
            bits, which is shallower and lets more terms share a circuit.
        decomposition: For "direct": a method of `decompose`.
        encoding: For "hadamard": a method of `block_encode`.

    Raises:
        InputError: If an argument is bad, or "direct" is given a matrix that is not Hermitian.

    References:
        Ollive and Louise, arXiv:2603.17816, section 2.3.

    >>> from sth_qualtran import OperatorSum
    >>> plan = measurement_plan(OperatorSum({"ZZ": 1, "ZI": 1, "XX": 1, "II": 5}))
    >>> plan.constant, len(plan.readouts), plan.shots_for(0.125)
    (5.0, 2, [384, 192])
    """
    one_of(parity, "parity", PARITIES)
    one_of(decomposition, "decomposition", FORMS)
    one_of(encoding, "encoding", ["best", *method_names()])
    if one_of(method, "method", METHODS) == "hadamard":
        _ = checked_matrix(matrix).qubits  # refuses a symbolic size
        # Rotations take the fewest qubits, and these circuits are to be run.
        error = _CIRCUIT_ERROR + min(0.5, matrix.relative_deviation)
        block = block_encode(matrix, encoding, error, prep="rotations")
        parts = (False,) if matrix.is_hermitian else (False, True)
        return MeasurementPlan(matrix, method, 0.0, [HadamardTest(block, part) for part in parts])
    matrix = checked_hermitian(matrix, "Direct measurement", "use method='hadamard'")
    constant = 0.0
    groups: list[list[Summand]] = []
    for group in decompose(matrix, decomposition).groups:
        groups.append([])
        for weight, term in group:
            if term.pivot is None and term.is_unitary:
                constant += weight.real
            elif weight:
                groups[-1].append(Summand(weight, term))
    readouts = basis_readouts(groups, parity == "folded", _CIRCUIT_ERROR)
    return MeasurementPlan(matrix, method, constant, readouts)
