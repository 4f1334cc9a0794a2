"""Phase estimation on the walk, to a precision and a failure probability.

The N states of the readout register are weighted by the window sin(πn/N)^2K, which is the Fourier
transform of 2K + 1 binomial amplitudes. A readout x > K states from the true phase then has
amplitude at most (2K)! / (π · Π_{|k| ≤ K} (x − k) · √C(4K, 2K)), so the cost grows with the
logarithm of 1 / error. Qualtran's `TextbookQPE` pays 1 / error, and controls every step.
"""

import math
from functools import cached_property, lru_cache
from typing import Any

import attrs
import numpy as np
from scipy.special import gammaln

from sth_qualtran.algorithms.encoding_choice import (
    EDGE,
    SPLIT,
    WHOLE,
    cheapest_algorithm,
    checked_settings,
)
from sth_qualtran.algorithms.hamiltonians import checked_hermitian
from sth_qualtran.algorithms.task_circuit import TaskCircuit
from sth_qualtran.algorithms.walk import Walk
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.errors import (
    InputError,
    NotApplicable,
    brief,
    checked_error,
    integer,
    positive,
    real,
)
from sth_qualtran.gates.arithmetic.qft import ReversedFourier
from sth_qualtran.gates.multi_control import Reflection
from sth_qualtran.gates.preparation.rotation_tree import cheapest_state
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.spectrum import spectral_bounds
from sth_qualtran.recording import Circuit, Gadget, Repeat, Settings, Wires
from sth_qualtran.reporting.provenance import public_call

MAX_BITS = 56
_MAX_HALF_POWER = 24
_SUMMED_STATES = 256
# Shares of the failure probability: the window's tails, an eigenvector that rounding has turned,
# and the distance of the final state, which counts twice.
_WINDOW_SHARE, _TURNED_SHARE, _STATE_SHARE = 0.75, 0.125, 0.0625


@lru_cache(maxsize=256)
def window_tail(half_power: int, distance: float) -> float:
    """A bound on the probability of a readout over `distance` > `half_power` states off."""
    k = half_power
    x = distance + np.arange(_SUMMED_STATES)
    logs = 2 * gammaln(2 * k + 1) + gammaln(x - k) - gammaln(x + k + 1)
    squares = np.exp(2 * logs - gammaln(4 * k + 1)) / math.pi**2
    # The amplitude also has the factor sin(πx), which cancels the pole at K.
    squares[0] *= min(1, math.pi * (distance - k)) ** 2
    # Each factor x − k of the last term grows at least as fast as x + K does.
    rest = squares[-1] * (x[-1] + k) / (4 * k + 1)
    return float(2 * (squares.sum() + rest))


def _window(turns: float, failure: float) -> tuple[int, int, float]:
    """The fewest bits and then the least K that read a phase to ±`turns`, and the tail reached."""
    for bits in range(2, MAX_BITS + 1):
        distance = math.ldexp(min(turns, 0.5), bits)
        for half_power in range(1, min(_MAX_HALF_POWER + 1, math.ceil(distance))):
            if (tail := window_tail(half_power, distance)) <= failure:
                return bits, half_power, tail
    raise NotApplicable(
        f"the phase would have to be read to {turns:.1e} of a turn, which takes over {MAX_BITS} "
        "bits",
        "use a larger precision",
    )


@attrs.frozen(slots=False)
class WalkPowers(Gadget):
    """W^(n − 2^(bits−1) + 1) where `readout` holds n, for 2^(bits−1) steps of the walk W.

    Only the first step is controlled. Each other bit runs its steps forwards where it is 1, and
    where it is 0 between two reflections, which runs them backwards.

    Registers:
        readout: n, its least significant qubit first.
        system: That of the walk.
        ancilla: That of the walk.

    References:
        Babbush et al., arXiv:1805.03662, figure 2.
    """

    walk: Walk
    bits: int

    caption = "WalkPowers(bits={bits})"

    @property
    def widths(self) -> dict[str, int]:
        return {"readout": self.bits, **self.walk.widths}

    def build(self, c: Circuit, *registers: Wires) -> None:
        (first, *others), system, ancilla = registers
        with c.when([(first, 1)]):
            c.call(self.walk, system, ancilla)
        for position, bit in enumerate(others):
            with c.scope():
                with c.prologue(), c.when([(bit, 0)]):
                    c.call(Reflection(len(ancilla)), ancilla)
                c.call(Repeat(self.walk, 1 << position), system, ancilla)


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class EigenvalueCircuit(TaskCircuit):
    """Reads an eigenvalue of `matrix` into `readout`, which starts at 0 like `ancilla`.

    With an eigenvector in `system`, `eigenvalue` of the measured `readout` is within `precision`
    of its eigenvalue, except with probability `epsilon` ≤ `error`.

    Attributes:
        below: If given, that holds only for eigenvalues up to this.
        encoding: The encoding of matrix − shift·1.
        bits: The width of `readout`.
        half_power: K of the window sin^2K.
        algorithm_error: The probability in the window's tails.

    Registers:
        readout: A big-endian number, to measure.
        system: The eigenvector.
        ancilla: The flags of the walk.
    """

    precision: float
    below: float | None = None
    shift: float
    encoding: Encoding
    bits: int
    half_power: int
    settings: Settings = attrs.field(repr=False)

    method = "phase estimation"
    caption = "Eigenvalue"
    error_is_probability = True

    @cached_property
    def walk(self) -> Walk:
        return Walk.of(self.encoding)

    @property
    def queries(self) -> int:
        """How often the encoding or its adjoint is applied."""
        return (2 - self.encoding.self_inverse) << self.bits - 1

    @property
    def epsilon(self) -> float:
        """The bound reached on the failure probability, from all sources."""
        is_rounded = bool(self.matrix.deviation or self.walk.tally.rounding)
        turned = is_rounded * _TURNED_SHARE * self.error
        return self.algorithm_error + turned + 2 * self.error_reached

    @property
    def absolute_error(self) -> float:
        return self.precision

    @property
    def variant(self) -> str:
        shifted = ", diagonal split off" * bool(self.shift)
        return f"{self.bits} bits, {self.encoding.method}{shifted}"

    @property
    def success_probability(self) -> float:
        return 1 - self.epsilon

    @property
    def widths(self) -> dict[str, int]:
        return {"readout": self.bits, **self.walk.widths}

    @property
    def error_budget(self) -> float:
        return _STATE_SHARE * self.error

    def eigenvalue(self, readout: int) -> float:
        """The eigenvalue that a measured `readout`, as a big-endian number, stands for."""
        if integer(readout, "readout", least=0) >> self.bits:
            raise InputError(f"readout is {brief(readout)}; give a number below 2^{self.bits}.")
        turns = math.ldexp(int(readout) - self.half_power, -self.bits)
        return self.shift + self.encoding.alpha * math.cos(math.tau * turns)

    def build(self, c: Circuit, readout: Wires, *walked: Wires) -> None:
        power, tolerance = 2 * self.half_power, self.error_budget / 16
        window = {k: complex((-1) ** k * math.comb(power, k)) for k in range(power + 1)}
        low = readout[-power.bit_length() :]
        settings = self.settings.evolve(tolerance=tolerance, prep="rotations")
        c.call(cheapest_state(len(low), window, settings), low)
        with c.prologue():
            c.call(ReversedFourier(self.bits, tolerance), readout)
        c.call(WalkPowers(self.walk, self.bits), readout, *walked)


def _least_eigenvalue(matrix: Matrix) -> float:
    return spectral_bounds(matrix).low - matrix.deviation - 1e-15 * matrix.quick_norm


@public_call("Building phase estimation", **Settings().options)
def eigenvalue_circuit(
    matrix: Matrix,
    precision: float,
    error: float = 0.01,
    *,
    below: float | None = None,
    encoding: str = "best",
    **options: Any,
) -> EigenvalueCircuit:
    """Phase estimation on the walk of a Hermitian matrix. Preparing the state is not included.

    It takes on the order of alpha / precision × log(1 / error) queries.

    Args:
        matrix: A Hermitian matrix.
        precision: The most that the result may differ from the eigenvalue.
        error: The probability that it differs by more, from all sources.
        below: A promise that the eigenvalue is at most this. On the edge form of a matrix of
            norm 2c, it divides the queries by about √(c / 2·below).
        encoding: A method of `block_encode`.
        options: The keyword options of `block_encode`. `max_qubits` limits the whole circuit.

    Raises:
        InputError: If an argument is bad, or the matrix is not Hermitian.

    >>> from sth_qualtran import Laplacian
    >>> circuit = eigenvalue_circuit(Laplacian(2**20), precision=1e-3, error=0.01)
    >>> circuit.bits, circuit.queries
    (15, 16384)
    """
    matrix = checked_hermitian(matrix, "Phase estimation")
    precision, error = positive(precision, "precision"), checked_error(error)
    settings = checked_settings(encoding, options)
    if below is not None and (below := real(below, "below")) < (least := _least_eigenvalue(matrix)):
        raise InputError(
            f"below is {below:g}, but no eigenvalue of the {matrix} is under "
            f"{least:.6g}; raise it, or leave it out."
        )
    # If rounding moves the matrix by Δ, an eigenvector keeps all but (Δ / η)² of its weight on
    # eigenvalues within η of its own.
    reach = 1 / math.sqrt(_TURNED_SHARE * error)
    spare = precision - reach * matrix.deviation
    if spare <= precision / 100:
        raise InputError(
            f"The matrix was rounded by {matrix.deviation:.3g}, too much for precision="
            f"{precision:g} at error={error:g}; raise either, or read it with a smaller error."
        )

    def slope(shift: float, alpha: float) -> float:
        """The most that shift + alpha·cos θ changes with θ, up to the highest reading allowed."""
        if below is None or below + precision >= shift:
            return alpha
        height = max(below - (shift - alpha), 0.0) + precision
        return math.sqrt(height) * math.sqrt(max(2 * alpha - height, alpha))

    def allowed(shift: float, alpha: float) -> float:
        bits, _, _ = _window(0.99 * spare / slope(shift, alpha) / math.tau, _WINDOW_SHARE * error)
        return min(math.ldexp(_STATE_SHARE * error, -bits), 0.01 * spare / alpha / reach)

    def circuit(shift: float, chosen: Encoding) -> EigenvalueCircuit:
        alpha = chosen.alpha
        moved = alpha * Walk.of(chosen).tally.rounding
        turns = (spare - reach * moved) / slope(shift, alpha) / math.tau
        bits, half_power, tail = _window(turns, _WINDOW_SHARE * error)
        return EigenvalueCircuit(
            matrix=matrix,
            precision=precision,
            below=below,
            error=error,
            max_qubits=settings.max_qubits,
            shift=shift,
            encoding=chosen,
            bits=bits,
            half_power=half_power,
            algorithm_error=tail,
            settings=settings,
        )

    forms = [SPLIT, WHOLE] if below is None else [EDGE, SPLIT, WHOLE]
    return cheapest_algorithm(matrix, encoding, settings, allowed, circuit, forms)
