"""Time evolution as a polynomial of the walk."""

import attrs

from sth_qualtran.algorithms.encoding_choice import cheapest_algorithm
from sth_qualtran.algorithms.evolution.base import TimeEvolution, spare_error
from sth_qualtran.algorithms.qsp import Qsp
from sth_qualtran.algorithms.walk import Walk
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.polynomials.jacobi_anger import jacobi_anger
from sth_qualtran.recording import Circuit, Settings, Wires

# The degree barely grows as the polynomial's share shrinks, so rotations get most of the error.
_POLYNOMIAL_SHARE, _ROUNDING_SHARE = 0.25, 0.25


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class QspEvolution(TimeEvolution):
    """exp(−iτx) of x = (matrix − shift·1) / alpha, with τ = alpha·time, by the Jacobi-Anger series.

    Cutting the series at degree d errs by at most 2·Σ_{k > d} |J_k(τ)|, so d is a little above |τ|.

    Attributes:
        encoding: The encoding of matrix − shift·1.
        qsp: The circuit of the polynomial; None if the time is too short to matter.

    Registers:
        system: The state to evolve.
        ancilla: That of `Qsp`; it starts at 0.

    References:
        Motlagh and Wiebe, Generalized Quantum Signal Processing, arXiv:2308.01501.
    """

    encoding: Encoding
    qsp: Qsp | None = attrs.field(repr=False)

    method = "qsp"

    @property
    def walk(self) -> Walk:
        return self.qsp.walk if self.qsp else Walk.of(self.encoding)

    @property
    def omitted(self) -> float:
        return self.encoding.alpha * (self.encoding.tally.rounding if self.qsp else 1.0)

    @property
    def degree(self) -> int:
        return self.qsp.polynomial.degree if self.qsp else 0

    @property
    def queries(self) -> int:
        """How often the encoding or its adjoint is applied."""
        return self.qsp.queries if self.qsp and self.degree else 0

    @property
    def variant(self) -> str:
        shifted = ", diagonal split off" * bool(self.shift)
        return f"degree {self.degree:,}, {self.encoding.method}{shifted}"

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.matrix.qubits, "ancilla": 2 + self.walk.ancilla_bitsize}

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        self.apply_shift(c, system)
        if self.qsp:
            c.call(self.qsp, system, ancilla)
        else:
            c.charge(self.algorithm_error)


def qsp_evolution(
    matrix: Matrix, time: float, error: float, method: str, settings: Settings
) -> QspEvolution:
    """The polynomial of least degree, on the encoding that makes it cheapest."""
    spare = spare_error(matrix, time, error)
    share = _POLYNOMIAL_SHARE * spare

    def evolution(shift: float, encoding: Encoding) -> QspEvolution:
        tau = encoding.alpha * time
        return QspEvolution(
            matrix=matrix,
            time=time,
            error=error,
            max_qubits=settings.max_qubits,
            shift=shift,
            algorithm_error=min(share, abs(tau)),
            encoding=encoding,
            qsp=Qsp(encoding, jacobi_anger(tau, share)) if abs(tau) > share else None,
        )

    # A weight's rounding moves the evolution by τ times as much, and there are over τ queries.
    def allowed(shift: float, alpha: float) -> float:
        degree = jacobi_anger(alpha * time, share).degree if alpha * abs(time) > share else 0
        return _ROUNDING_SHARE * spare / (degree + 2)

    return cheapest_algorithm(matrix, method, settings, allowed, evolution)
