"""The exact evolution of terms: one rotation between a basis change and its inverse."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs

from sth_qualtran.algorithms.hamiltonians import checked_time
from sth_qualtran.errors import InputError, checked_error
from sth_qualtran.recording import Circuit, Gadget, Settings, Wire, Wires, shared
from sth_qualtran.recording.ops import Turn
from sth_qualtran.terms.basis import Frame, Move, change_basis, move_settings, rounding_moves
from sth_qualtran.terms.batch import Summand
from sth_qualtran.terms.term import STH, Projector, Term

# `Circuit` drops or splits angles near 0, which a trillion steps would add up.
_SMALL_ANGLE = 1e-10


def _exponentiate(c: Circuit, term: Term, angle: float, system: Sequence[Wire]) -> None:
    """exp(−i·angle·term), on a register that is in the term's basis."""
    if not angle:
        return
    with c.scope(), c.when(term.condition(c, system)):
        if term.pivot is None and c.control is None:
            c.global_phase(-angle)
        elif term.pivot is None:
            _turn(c, "phase", -angle, c.control)
        elif c.control is None:
            _turn(c, "z", 2 * angle, system[term.pivot])
        else:
            for half in (angle, -angle):
                _turn(c, "z", half, system[term.pivot])
                c.x(system[term.pivot])


def _turn(c: Circuit, axis: str, angle: float, wire: Any) -> None:
    with c.controlled_by(None):
        if abs(angle) < _SMALL_ANGLE:
            c.emit(Turn(axis, angle, "rotation"), wire)
        elif axis == "phase":
            c.phase(wire, angle)
        else:
            c.rotate(axis, wire, angle)


@attrs.frozen(cache_hash=True)
class Layer:
    """Real-weighted terms that commute, so that their sum evolves exactly."""

    summands: tuple[Summand, ...] = attrs.field(repr=False)

    @property
    def qubits(self) -> int:
        return self.summands[0].term.qubits

    @property
    def scale(self) -> float:
        return max(abs(weight) for weight, _ in self.summands)

    def roundings(self) -> int:
        """How many of its basis moves may charge for rounding."""
        return rounding_moves(term.basis for _, term in self.summands)


@attrs.frozen(slots=False, cache_hash=True)
class Exponentials(Gadget):
    """exp(−i·time·layer) for each (layer, time) of `stages`, in time order.

    Neighbouring terms share the start of their basis changes. Where two layers share nothing, the
    stages are cut into separate bloqs, so that those that recur are recorded once.

    Registers:
        system: The state to evolve.
    """

    stages: tuple[tuple[Layer, float], ...] = attrs.field(repr=False)
    settings: Settings

    @classmethod
    def of_term(cls, term: Term, time: float, settings: Settings) -> Exponentials:
        return cls(((Layer((Summand(1, term),)), time),), settings)

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.stages[0][0].qubits}

    def _runs(self) -> list[Exponentials]:
        runs: list[list[tuple[Layer, float]]] = []
        first_move: tuple[Move, ...] = ()
        for layer, time in self.stages:
            if not first_move or layer.summands[0].term.basis[:1] != first_move:
                runs.append([])
            runs[-1].append((layer, time))
            first_move = layer.summands[-1].term.basis[:1]
        return [Exponentials(tuple(run), self.settings) for run in runs]

    def build(self, c: Circuit, system: Wires) -> None:
        if len(runs := self._runs()) > 1:
            distinct = {run: shared(run) for run in runs}
            for run in runs:
                c.call(distinct[run], system)
            return
        timed = [(term, time * w.real) for layer, time in self.stages for w, term in layer.summands]
        frame = Frame(c, system, [term.basis for term, _ in timed], self.settings)
        for term, angle in timed:
            with frame.next_term() as applied, c.scope():
                change_basis(c, system, term.basis[applied:], self.settings)
                _exponentiate(c, term, angle, system)

    def __str__(self) -> str:
        layer, time = self.stages[0]
        weight, term = layer.summands[0]
        more = sum(len(layer.summands) for layer, _ in self.stages) - 1
        return f"exp({-time * weight.real:.4g}i·[{term}])" + f" and {more:,} more" * bool(more)


def _checked_term(term: Any) -> Term:
    if not isinstance(term, STH | Projector):
        raise InputError(
            f"term must be an STH or a Projector from decompose, got {type(term).__name__}; a "
            "Transition is not Hermitian, so use its with_conjugate(), and for a matrix use evolve."
        )
    return term


@attrs.frozen(slots=False)
class TermEvolution(Gadget):
    """exp(−i·time·term) for one STH or projector, global phase included.

    For a term V†·(Π ⊗ Z)·V it is V, a rotation Rz(2·time) on the pivot where Π holds, and V†. That
    is exact but for rotation synthesis. `controlled()` adds its control to the rotation alone.

    Args:
        term: An STH or a projector, as `decompose` lists them.
        time: Any real number, the term's weight included.
        error: The most that synthesis and rounding may add, in spectral norm.

    Registers:
        system: The term's qubits, the most significant first.

    References:
        Ollive and Louise, arXiv:2603.17816, section 2.2.1.

    >>> import sth_qualtran as sq
    >>> (_, term), = sq.decompose(sq.OperatorSum({"n+-X": 1, "n-+X": 1}))
    >>> cost = sq.estimate(TermEvolution(term, 0.3))
    >>> cost.toffolis, cost.rotations
    (1, 2)
    """

    term: Term = attrs.field(converter=_checked_term)
    time: float = attrs.field(converter=checked_time)
    error: float = attrs.field(default=1e-10, converter=checked_error)

    caption = "TermEvolution({term})"

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.term.qubits}

    @property
    def error_budget(self) -> float:
        return self.error

    def build(self, c: Circuit, system: Wires) -> None:
        settings = move_settings(self.term.basis, self.error / 4)
        Exponentials.of_term(self.term, self.time, settings).inline(c, system)
