"""What the families that are given by a formula share."""

import abc
import math
from collections.abc import Sequence
from typing import Any

import attrs

from sth_qualtran.errors import InputError, brief, real
from sth_qualtran.formulas.expressions import Expression
from sth_qualtran.formulas.printing import text_of
from sth_qualtran.formulas.profile import SAMPLES, Axis, Profile
from sth_qualtran.formulas.sources import expression_of
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.values import (
    AllZero,
    check_norm,
    checked_shape,
    checked_spacing,
    is_symbolic,
    per_axis,
)

MAX_FORMULA_QUBITS, MAX_AXES = 512, 12
_SAMPLED = (
    f"The formula is a Python function, so its norm and the error of its fit rest on about "
    f"{SAMPLES:,} samples and more in each piece; a narrower feature may be missed. For a bound on "
    "every point, give it as text or in SymPy."
)


@attrs.frozen(slots=False)
class FormulaMatrix(Matrix):
    """A matrix whose entries are the values of an expression, which must be finite."""

    expression: Expression = attrs.field(repr=False)

    is_implicit = True

    @property
    @abc.abstractmethod
    def profiles(self) -> Sequence[Profile]:
        """Together they have every value."""

    @property
    @abc.abstractmethod
    def text(self) -> str:
        """The expression, as a user would write it."""

    def description(self) -> dict[str, Any]:
        return super().description() | {"expression": self.text}

    def __attrs_post_init__(self) -> None:
        lower, upper = map(max, zip(*(profile.peak for profile in self.profiles)))
        if not upper:
            raise AllZero("The matrix is all zero; give a formula that is not 0 on the grid.")
        if not lower:
            raise InputError("The formula is 0 at every point tried; leave out what cancels.")
        check_norm(lower, f"The {self}")
        check_norm(self.quick_norm, f"The {self}")

    @property
    def caveats(self) -> tuple[str, ...]:
        return (_SAMPLED,) * any(profile.is_sampled for profile in self.profiles)


def checked_lengths(shape: Any) -> tuple[int, ...]:
    lengths = checked_shape(shape)
    if any(map(is_symbolic, lengths)):
        raise InputError(
            f"The size is {brief(shape)}, but a formula's cost follows no polynomial in M; give a "
            "number, or sweep over size."
        )
    if len(lengths) > MAX_AXES:
        raise InputError(f"shape has {len(lengths)} axes; a formula takes up to {MAX_AXES}.")
    if math.prod(lengths) > 2**MAX_FORMULA_QUBITS:
        raise InputError(
            f"The size is {brief(math.prod(lengths))}; a formula takes up to "
            f"2^{MAX_FORMULA_QUBITS} points."
        )
    return lengths


def checked_grid(shape: Any, spacing: Any, start: Any) -> tuple[Axis, ...]:
    lengths = checked_lengths(shape)
    starts = (real(value, "start") for value in per_axis(start, "start", lengths))
    return tuple(
        map(Axis, _names(len(lengths)), lengths, starts, checked_spacing(spacing, lengths))
    )


def _names(axes: int) -> list[str]:
    return list("xyz"[:axes]) if axes <= 3 else [f"x{i + 1}" for i in range(axes)]


def text_on_grid(expression: Expression, axes: int) -> str:
    """What `on_grid` reads back."""
    return text_of(expression, [*_names(axes), "N"])


def on_grid(formula: Any, grid: Sequence[Axis]) -> Expression:
    """A user's formula, in which the axes are x, y and z, or x1, x2 and so on."""
    names = [[*"xyz"[i : i + 1], f"x{i + 1}"] for i in range(len(grid))]
    return expression_of(formula, names, len({axis.length for axis in grid}) == 1)
