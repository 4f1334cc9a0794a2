"""A polynomial of a Hermitian matrix, by generalised quantum signal processing on its walk."""

import math
from functools import cached_property

import attrs

from sth_qualtran.algorithms.hamiltonians import checked_hermitian
from sth_qualtran.algorithms.walk import Walk
from sth_qualtran.algorithms.weighted_powers import SignalStep, WeightedPowers, rotate_signal
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.encoding import Encoding, RecordedEncoding
from sth_qualtran.polynomials.polynomial import OneSided, Polynomial, RealPolynomial
from sth_qualtran.recording import Circuit, Gadget, Repeat, Settings, Wire, Wires
from sth_qualtran.recording.cost_model import CostModel


@attrs.frozen(slots=False, cache_hash=True)
class Qsp(RecordedEncoding):
    """A block encoding of f(A / encoding.alpha), for the function f of a `Polynomial`.

    Its alpha is 1. Padding states count as eigenvectors of A with eigenvalue 0.

    With z = e^{i·offset}·W for the walk W, the polynomial's series Σ c_k z^k has that block. The
    usual circuit for degree d alternates 2d + 1 rotations of a signal qubit with half steps
    D = diag(z^½, z^−½), which takes 2d controlled queries. Here each D·Ry·D is one whole step,
    forwards or backwards as the signal says, for one uncontrolled query. That moves the rotation
    to before the step (a conjugation by 1/D) or after it (by D). A parity qubit in |+> keeps track
    of which, and one controlled step at each end undoes the conjugation: d + 2 steps in all.

    The count of 3d + 1 rotations is made without the angles, so it includes any that are trivial,
    as 2d are for an even or odd polynomial. That of an evolution has both parities, and none.

    Args:
        encoding: Of a Hermitian matrix A.
        polynomial: Its phases are found only when the gates are listed.

    Registers:
        system: That of the encoding.
        ancilla: The signal qubit, the parity qubit, and the flags of the walk.

    References:
        Motlagh and Wiebe, Generalized Quantum Signal Processing, arXiv:2308.01501, for the usual
        circuit.

    >>> import sth_qualtran as sq
    >>> from sth_qualtran.polynomials.polynomial import chebyshev_series
    >>> square = Qsp(sq.block_encode(sq.Laplacian(2**20)), chebyshev_series([0.4, 0, 0.4]))
    >>> print(square, square.epsilon < 1e-9)
    QSP(degree 2) True
    """

    encoding: Encoding
    polynomial: Polynomial

    alpha = 1.0
    caption = "QSP(degree {polynomial.degree})"

    def __attrs_post_init__(self) -> None:
        checked_hermitian(self.encoding.matrix, "A polynomial")

    @cached_property
    def walk(self) -> Walk:
        return Walk.of(self.encoding)

    @property
    def steps(self) -> int:
        return self.polynomial.degree + 2

    @property
    def queries(self) -> int:
        """How often the encoding or its adjoint is applied."""
        return self.steps * (2 - self.encoding.self_inverse)

    @property
    def epsilon(self) -> float:
        """The bound reached, from the polynomial, the encoding and rotation synthesis."""
        return self.error_reached

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.walk.system_bitsize, "ancilla": 2 + self.walk.ancilla_bitsize}

    def _charge(self, c: Circuit) -> None:
        polynomial, encoding = self.polynomial, self.encoding
        # Each step charges its rounding once, but a rounded matrix moves f by `lipschitz` times it.
        uncharged = max(0, polynomial.lipschitz - self.steps) * self.walk.tally.rounding
        deviation = polynomial.lipschitz * encoding.matrix.deviation / encoding.alpha
        c.charge(polynomial.error + uncharged + deviation)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        self._charge(c)
        polynomial, walk, (signal, parity, *flags) = self.polynomial, self.walk, ancilla
        with c.prologue():
            c.h(parity)
            c.phase(parity, polynomial.offset)
            with c.controlled_by(parity):
                c.call(walk, system, flags)
        c.x(signal)
        c.call(QspRounds(walk.block, polynomial), [signal, parity], system, flags)


@attrs.frozen(slots=False, cache_hash=True)
class OneSidedQsp(Qsp):
    """The same block as Σ c_k·W^k, with the Chebyshev coefficients c_k of an aligned polynomial.

    Each of its d steps is controlled, but takes one rotation and not three.

    Registers:
        system: That of the encoding.
        ancilla: The signal qubit, and the flags of the walk.
    """

    polynomial: RealPolynomial

    @property
    def steps(self) -> int:
        return self.polynomial.degree

    @property
    def widths(self) -> dict[str, int]:
        return WalkStep(self.walk).widths

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        self._charge(c)
        series = OneSided.of(self.polynomial)
        c.call(WeightedPowers(WalkStep(self.walk), series, self.steps), system, ancilla)


def cheapest_qsp(encoding: Encoding, polynomial: RealPolynomial, prices: CostModel) -> Qsp:
    """A control costs more than the rotations that it saves where the query has many of its own."""
    two_sided = Qsp(encoding, polynomial)
    if not polynomial.is_aligned:
        return two_sided
    price = Settings(tolerance=polynomial.error, rotation_pricing=prices.name).price
    return min(two_sided, OneSidedQsp(encoding, polynomial), key=price)


@attrs.frozen(slots=False)
class WalkStep(SignalStep):
    walk: Walk

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.walk.system_bitsize, "ancilla": 1 + self.walk.ancilla_bitsize}

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        signal, *flags = ancilla
        with c.when(self.acts(signal)):
            c.call(self.walk, system, flags)
        self.turn(c, signal)


@attrs.frozen(slots=False)
class _OnSignal(Gadget):
    block: Block
    polynomial: Polynomial

    @property
    def widths(self) -> dict[str, int]:
        return {"signal": 1, "parity": 1, **self.block.widths}

    def _record(self, c: Circuit, angles: list[float], *registers: Wires) -> None:
        """The rounds for these angles of Ry, and the phase that their rotations leave over."""
        steps = [None, *angles[1::2], None]
        for closing, middle, opening in zip(steps, angles[::2], steps[1:]):
            c.call(QspRound(self.block, self.polynomial, closing, middle, opening), *registers)
        c.counted_phase(math.remainder(-math.fsum(angles) / 2, math.tau))


@attrs.frozen(slots=False)
class QspRound(_OnSignal):
    """A query, and the rotations and reflections between it and the next.

    Attributes:
        closing: The angle of this round's step; None in the first round, which has no query.
        middle: The angle between the two steps.
        opening: The angle of the next step; None in the last round.
    """

    closing: float | None
    middle: float
    opening: float | None

    def build(self, c: Circuit, *registers: Wires) -> None:
        (signal,), (parity,), system, ancilla = registers
        if self.closing is not None:
            c.call(self.block, system, ancilla)
        # A step forwards reflects after its query, and one backwards before: one test serves both.
        unflagged = c.conjunction((wire, 0) for wire in ancilla)
        if self.closing is not None:
            _reflect_if(c, signal, 0, unflagged)
            c.rotate("z", signal, -2 * self.polynomial.offset)
            _rotate_if(c, signal, self.closing, parity, differs=0)
        rotate_signal(c, signal, self.middle, [])
        if self.opening is not None:
            _rotate_if(c, signal, self.opening, parity, differs=1)
            _reflect_if(c, signal, 1, unflagged)

    def __str__(self) -> str:
        return f"QspRound({self.middle:.4g})"


@attrs.frozen(slots=False)
class _Outline(_OnSignal):
    """As many gates of each kind as `QspRounds` has, with no need of the true angles."""

    def build(self, c: Circuit, *registers: Wires) -> None:
        degree, inner = self.polynomial.degree, QspRound(self.block, self.polynomial, 1.0, 1.0, 1.0)
        self._record(c, [1.0] * (3 if degree else 1), *registers)
        c.call(Repeat(inner, max(0, degree - 1)), *registers)


@attrs.frozen(slots=False, cache_hash=True)
class QspRounds(_OnSignal):
    """All degree + 1 rounds, counted from an outline: only a decomposition waits for the phases."""

    caption = "QspRounds(degree {polynomial.degree})"

    @cached_property
    def outline(self) -> Gadget:
        return _Outline(self.block, self.polynomial)

    def build(self, c: Circuit, *registers: Wires) -> None:
        self._record(c, (-2 * self.polynomial.phases.angles).tolist(), *registers)


def _reflect_if(c: Circuit, signal: Wire, bit: int, unflagged: Wire | None) -> None:
    if unflagged is not None:
        with c.when([(signal, bit)]):
            c.z(unflagged)
            c.global_phase(math.pi)


def _rotate_if(c: Circuit, signal: Wire, angle: float, parity: Wire, differs: int) -> None:
    """`rotate_signal` where signal XOR parity is `differs`; the parity flips with the signal."""
    with c.scope():
        with c.prologue():
            c.cnot(signal, parity)
        rotate_signal(c, signal, angle, [(parity, differs)])
