"""Time evolution by generalised quantum signal processing on the walk.

With z = ∓i·W, the Jacobi-Anger series of degree d in z and 1/z is the evolution. Its usual circuit
alternates 2d + 1 rotations of a `signal` qubit with half steps D = diag(z^½, z^−½). Here each
D·Ry·D is one whole step, forwards or backwards as `signal` says, which costs one uncontrolled
query. That moves the rotation to before the step (a conjugation by 1/D) or after it (by D); a
`parity` qubit in |+> keeps track of which, and one controlled step at each end undoes the
conjugation. So the circuit makes d + 2 queries where the usual one makes 2d controlled ones.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import ClassVar

import attrs
from qualtran import CtrlSpec

from sth_qualtran.algorithms.encoding_choice import cheapest_algorithm
from sth_qualtran.algorithms.evolution.base import TimeEvolution, spare_error
from sth_qualtran.algorithms.walk import Walk
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.composite import made_self_inverse
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.polynomials.jacobi_anger import degree_for, signal_angles
from sth_qualtran.recording.gadget import Conditioned, Gadget, Repeat
from sth_qualtran.recording.ops import Turn, Wire
from sth_qualtran.recording.recorder import Circuit, Pattern
from sth_qualtran.recording.settings import Settings
from sth_qualtran.recording.tally import Tally

# The degree barely grows as the polynomial's share shrinks, so rotations get most of the error.
_POLYNOMIAL_SHARE, _ROUNDING_SHARE = 0.25, 0.25


@attrs.frozen(slots=False)
class _OnSignal(Gadget):
    block: Block

    @property
    def widths(self) -> dict[str, int]:
        return {"signal": 1, "parity": 1, **self.block.widths}


@attrs.frozen(slots=False)
class Round(_OnSignal):
    """A query, and what stands between it and the next. The first round has no query.

    Attributes:
        closing: The angle that belongs to this round's query; None in the first round.
        middle: The angle between the two.
        opening: The angle that belongs to the next query; None in the last round.
    """

    closing: float | None
    middle: float
    opening: float | None
    sense: int

    def build(
        self,
        c: Circuit,
        signal: list[Wire],
        parity: list[Wire],
        system: list[Wire],
        ancilla: list[Wire],
    ) -> None:
        (way,), (side,) = signal, parity
        if self.closing is not None:
            c.call(self.block, system, ancilla)
        # A step forwards reflects after its query, and one backwards before: one test serves both.
        zero = c.conjunction((wire, 0) for wire in ancilla)
        if self.closing is not None:
            _reflect_if(c, way, 0, zero)
            c.rotate("z", way, self.sense * math.pi)
            _turn_if(c, way, self.closing, side, 0)
        _turn(c, way, self.middle, [])
        if self.opening is not None:
            _turn_if(c, way, self.opening, side, 1)
            _reflect_if(c, way, 1, zero)


def _reflect_if(c: Circuit, way: Wire, bit: int, zero: Wire | None) -> None:
    if zero is not None:
        with c.when([(way, bit)]):
            c.z(zero)
            c.global_phase(math.pi)


def _turn_if(c: Circuit, way: Wire, angle: float, side: Wire, differs: int) -> None:
    with c.scope():
        with c.prologue():
            c.cnot(way, side)
        _turn(c, way, angle, [(side, differs)])


def _turn(c: Circuit, way: Wire, angle: float, pattern: Pattern) -> None:
    """e^{i·angle/2} · Ry(angle) where the pattern holds: one rotation, whatever the angle."""
    with c.scope():
        with c.prologue():
            c.phase(way, -math.pi / 2)
            c.h(way)
        with c.when([*pattern, (way, 1)]):
            _global_phase(c, angle)


def _global_phase(c: Circuit, angle: float) -> None:
    if c.control is None:
        c.emit(Turn("global", angle, "free"))
    else:
        c.emit(Turn("phase", angle, "rotation"), c.control)


@attrs.frozen(slots=False)
class _Outline(_OnSignal):
    """The gates of `Rounds` with any angles in place of the true ones."""

    degree: int
    sense: int

    def build(self, c: Circuit, *registers: list[Wire]) -> None:
        c.call(Round(self.block, None, 1.0, 1.0, self.sense), *registers)
        c.call(Repeat(Round(self.block, 1.0, 1.0, 1.0, self.sense), self.degree - 1), *registers)
        c.call(Round(self.block, 1.0, 1.0, None, self.sense), *registers)
        _global_phase(c, 1.0)


@attrs.frozen(slots=False, cache_hash=True)
class Rounds(_OnSignal):
    """Every round. It is counted from its outline, so only a decomposition waits for the angles."""

    degree: int
    sense: int
    tau: float
    error: float

    @cached_property
    def outline(self) -> Gadget:
        return _Outline(self.block, self.degree, self.sense)

    @cached_property
    def open_tally(self) -> Tally:
        return self.outline.open_tally

    @cached_property
    def _singly_controlled(self) -> Conditioned:
        return _ControlledRounds(self, CtrlSpec())

    def build(self, c: Circuit, *registers: list[Wire]) -> None:
        angles = signal_angles(self.tau, self.degree, self.error)
        shared = [None, *angles[1::2], None]
        for closing, middle, opening in zip(shared, angles[::2], shared[1:]):
            c.call(Round(self.block, closing, middle, opening, self.sense), *registers)
        _global_phase(c, math.remainder(-math.fsum(angles) / 2, math.tau))


class _ControlledRounds(Conditioned):
    gadget: Rounds

    @cached_property
    def open_tally(self) -> Tally:
        return self.gadget.outline.controlled().open_tally


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class QspEvolution(TimeEvolution):
    """Evolution by a polynomial of the walk. `ancilla` is two qubits and then the walk's flags.

    Attributes:
        encoding: The encoding of matrix − shift·1.
        degree: The degree of the polynomial; 0 if the time is too short to matter.
    """

    encoding: Encoding
    degree: int

    method: ClassVar[str] = "qsp"

    @cached_property
    def walk(self) -> Walk:
        return Walk(made_self_inverse(self.encoding.block))

    @property
    def queries(self) -> int:
        """How often the encoding or its adjoint is applied."""
        return self.degree and (self.degree + 2) * (2 - self.encoding.self_inverse)

    @property
    def variant(self) -> str:
        shifted = ", diagonal split off" * bool(self.shift)
        return f"degree {self.degree:,}, {self.encoding.method}{shifted}"

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.matrix.qubits, "ancilla": 2 + self.walk.ancilla_bitsize}

    def build(self, c: Circuit, system: list[Wire], ancilla: list[Wire]) -> None:
        self.begin(c, system)
        if not self.degree:
            return
        way, side, *flags = ancilla
        tau, sense = self.encoding.alpha * abs(self.time), 1 if self.time > 0 else -1
        with c.prologue():
            c.h(side)
            c.phase(side, -sense * math.pi / 2)
            with c.controlled_by(side):
                c.call(self.walk, system, flags)
        c.x(way)
        rounds = Rounds(self.walk.block, self.degree, sense, tau, self.algorithm_error)
        c.call(rounds, [way], [side], system, flags)


def qsp_evolution(
    matrix: Matrix, time: float, error: float, method: str, settings: Settings
) -> QspEvolution:
    """The polynomial of least degree, on the encoding that makes it cheapest."""
    spare = spare_error(matrix, time, error)
    share = _POLYNOMIAL_SHARE * spare

    def degree(alpha: float) -> int:
        tau = alpha * abs(time)
        return degree_for(tau, share) if tau > share else 0

    def evolution(shift: float, encoding: Encoding) -> QspEvolution:
        alpha = encoding.alpha
        return QspEvolution(
            matrix=matrix,
            time=time,
            error=error,
            shift=shift,
            algorithm_error=min(share, alpha * abs(time)),
            encoding=encoding,
            degree=degree(alpha),
        )

    # A weight's rounding moves the evolution by τ times as much, and there are over τ queries.
    def allowed(alpha: float) -> float:
        return _ROUNDING_SHARE * spare / (degree(alpha) + 2)

    return cheapest_algorithm(matrix, method, settings, allowed, evolution)
