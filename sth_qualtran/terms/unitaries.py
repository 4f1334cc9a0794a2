"""A term as a linear combination of at most two unitaries."""

from __future__ import annotations

import math

import attrs

from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit
from sth_qualtran.terms.term import Term, Transition


@attrs.frozen
class OnPivot(Gadget):
    """G(U): the gate U on a term's pivot where its condition holds, and the identity elsewhere."""

    term: Term
    gate: str  # "I", "-I", "Z", "-Z", "X" or "Ry(pi)"
    error: float

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.term.qubits}

    @property
    def error_budget(self) -> float:
        return self.error

    def build(self, c: Circuit, system: list[Wire]) -> None:
        if self.gate == "I":
            return
        with c.prologue():
            attrs.evolve(self.term.basis_change, error=self.error / 2).inline(c, system)
        pivot = system[self.term.pivot or 0]
        with c.when(self.term.condition(c, system)):
            if self.gate.startswith("-"):
                c.global_phase(math.pi)
            if self.gate in ("Z", "-Z", "Ry(pi)"):
                c.z(pivot)
            if self.gate in ("X", "Ry(pi)"):
                c.x(pivot)

    def __str__(self) -> str:
        return f"G({self.gate})"


def lcu(term: Term, *, error: float = 1e-10) -> list[tuple[float, OnPivot]]:
    """(weight, bloq) pairs that add up to the term, with weights of total magnitude 1.

    The two unitaries agree on the term's kernel, so their difference vanishes there.

    >>> from sth_qualtran.terms import string_term
    >>> [(weight, str(bloq)) for weight, bloq in lcu(string_term("n+-"))]
    [(0.5, 'G(Z)'), (-0.5, 'G(-Z)')]
    """
    gates = ("X", "Ry(pi)") if isinstance(term, Transition) else ("Z", "-Z")
    first, second = (
        OnPivot(term, g, error) for g in (("I", "-I") if term.pivot is None else gates)
    )
    return [(1.0, first)] if term.is_unitary else [(0.5, first), (-0.5, second)]
