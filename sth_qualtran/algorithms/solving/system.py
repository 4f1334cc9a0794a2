"""A linear system, and what is known of it before any circuit is built."""

from __future__ import annotations

from typing import Any

import attrs

from sth_qualtran.errors import InputError, NotApplicable, brief, positive, real
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.conditioning import (
    MAX_FACTORISED,
    STRUCTURE,
    USER,
    Range,
    largest_singular_value,
    least_singular_value,
    solution_norm,
)
from sth_qualtran.matrices.vectors import RightHandSide

# How far off a norm from the user may be.
_USER_SLACK = 1.01
# Beyond it, doubles do not tell a matrix from a singular one.
MAX_KAPPA = 1e15


def checked_kappa(value: Any) -> float:
    if not 1 <= (kappa := real(value, "kappa")) < MAX_KAPPA:
        raise InputError(f"kappa is {brief(value)}; give a number from 1 to below {MAX_KAPPA:g}.")
    return kappa


@attrs.frozen
class LinearSystem:
    """A x = b, for b of norm 1.

    Attributes:
        least: A lower bound on the singular values of A.
        kappa: An upper bound on the norm of A over its least singular value.
        norm: Bounds on the norm of x.
    """

    rhs: RightHandSide
    least: float
    kappa: float
    kappa_source: str
    norm: Range

    @classmethod
    def of(cls, matrix: Matrix, rhs: Any, kappa: float | None, norm: float | None) -> LinearSystem:
        """What the user gives is used as it is, unless it is known to be wrong."""
        kappa = None if kappa is None else checked_kappa(kappa)
        norm = None if norm is None else positive(norm, "solution_norm")
        vector, exact = RightHandSide.of(rhs, matrix), matrix.without_deviation()
        found, size = least_singular_value(exact), largest_singular_value(exact)
        if not found.high * MAX_KAPPA > size.upper or (
            found.low == 0 and found.source != STRUCTURE
        ):
            raise InputError(
                f"The {matrix} is singular, or its κ is over {MAX_KAPPA:g}, which doubles cannot "
                "tell apart; add a multiple of the identity, or fix one value by a Dirichlet end."
            )
        if kappa is not None:
            least, source = max(size.lower / kappa, min(found.low, size.upper / kappa)), USER
            if least > found.high * (1 + 1e-9):
                raise NotApplicable(
                    f"the given kappa is {kappa:g}, but that of the {matrix} is at least "
                    f"{size.lower / found.high:.6g}",
                    "give an upper bound, or leave kappa out",
                )
        else:
            least, source = found.low, found.source
        if not least * MAX_KAPPA > size.upper:
            raise InputError(
                f"The structure of the {matrix} gives no κ below {MAX_KAPPA:g}, and a sparse "
                f"computation takes at most {MAX_FACTORISED:,} entries in a narrow band; give "
                "kappa, an upper bound on its norm over its least singular value."
            )
        bounds = solution_norm(exact, vector, max(least, found.low))
        if norm is not None:
            if not bounds.low / _USER_SLACK <= norm <= bounds.high * _USER_SLACK:
                raise NotApplicable(
                    f"the given solution_norm is {norm:g}, but for a right-hand side of norm 1 it "
                    f"is {_between(bounds)}",
                    "correct it, or leave it out",
                )
            bounds = Range(norm / _USER_SLACK, norm * _USER_SLACK, USER)
        return cls(vector, least, kappa or size.upper / least, source, bounds)

    @property
    def solution_norm(self) -> float:
        """The middle of its bounds."""
        return float(self.norm.low**0.5 * self.norm.high**0.5)

    def notes(self, matrix: Matrix) -> tuple[str, ...]:
        is_loose = self.norm.high > 2 * self.norm.low
        return (
            f"For the {matrix}, κ (kappa) is at most {self.kappa:.6g}, from "
            f"{_said(self.kappa_source)}. The solution's norm is {_between(self.norm)} for a "
            f"right-hand side of norm 1, from {_said(self.norm.source)}."
            + " The cost holds for that whole range; solution_norm would lower it."
            * is_loose,
            *self.rhs.notes,
        )


def _between(bounds: Range) -> str:
    low, high = (f"{end:.4g}" for end in bounds[:2])
    return low if low == high else f"between {low} and {high}"


def _said(source: str) -> str:
    return {USER: "the user", STRUCTURE: "its structure"}.get(source, f"a {source}")
