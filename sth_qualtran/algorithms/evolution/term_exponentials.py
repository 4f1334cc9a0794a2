"""The exact evolution of terms: one rotation between a basis change and its inverse."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs

from sth_qualtran.algorithms.hamiltonians import checked_time
from sth_qualtran.errors import InputError, checked_error
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.ops import Turn, Wire
from sth_qualtran.recording.recorder import Circuit
from sth_qualtran.recording.settings import Settings
from sth_qualtran.terms.basis import Frame, rounding_moves
from sth_qualtran.terms.batch import Summand
from sth_qualtran.terms.term import STH, Projector, Term

# `Circuit` drops or splits angles near 0, which a trillion steps would add up.
_SMALL_ANGLE = 1e-10


def exponentiate(c: Circuit, term: Term, angle: float, system: Sequence[Wire]) -> None:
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


@attrs.frozen(slots=False, cache_hash=True)
class Exponentials(Gadget):
    """Each layer evolved for its time, in order. Neighbours share their first basis moves."""

    qubits: int
    stages: tuple[tuple[Layer, float], ...]
    settings: Settings

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.qubits}

    def build(self, c: Circuit, system: list[Wire]) -> None:
        frame = Frame(c, system, self.settings)
        for layer, time in self.stages:
            for weight, term in layer.summands:
                frame.change_to(term.basis)
                exponentiate(c, term, time * weight.real, system)
        frame.change_to(())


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

    It is exact but for the `error` of rotation synthesis. `controlled()` adds its control to the
    central rotation alone.

    >>> import sth_qualtran as sq
    >>> (_, term), = sq.decompose(sq.OperatorSum({"n+-X": 1, "n-+X": 1}))
    >>> cost = sq.estimate(TermEvolution(term, 0.3))
    >>> cost.toffolis, cost.rotations
    (1, 2)
    """

    term: Term = attrs.field(converter=_checked_term)
    time: float = attrs.field(converter=checked_time)
    error: float = attrs.field(default=1e-10, converter=checked_error)

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.term.qubits}

    @property
    def error_budget(self) -> float:
        return self.error

    def build(self, c: Circuit, system: list[Wire]) -> None:
        settings = Settings(self.error / 4).share(max(1, rounding_moves([self.term.basis])))
        layer = Layer((Summand(1, self.term),))
        Exponentials(len(system), ((layer, self.time),), settings).inline(c, system)
