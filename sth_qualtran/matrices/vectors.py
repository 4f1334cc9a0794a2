"""The right-hand side of a linear system: listed, or a formula on the matrix's own grid."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from sth_qualtran.errors import InputError, brief, integer
from sth_qualtran.formulas.forms import separated
from sth_qualtran.formulas.profile import Axis, Profile
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.diagonal import FormulaDiagonal
from sth_qualtran.matrices.diffusion import Diffusion
from sth_qualtran.matrices.formula import checked_grid, on_grid
from sth_qualtran.matrices.grid import Laplacian
from sth_qualtran.matrices.low_rank import State, as_state
from sth_qualtran.matrices.modes import MAX_LISTED
from sth_qualtran.matrices.values import AllZero, is_sequence, point_of

MAX_RHS_ENTRIES = 2**20
_FEW_POINTS = 8
_ZERO = "The right-hand side is all zero, and so is the solution; give a nonzero one."

# A vector as a sum of products, each with one factor for every axis.
Products = list[list[np.ndarray]]


def checked_rhs(rhs: Any) -> Any:
    """A user's right-hand side in a form that can be hashed. Its size is checked later."""
    if isinstance(rhs, numbers.Number):
        return integer(rhs, "rhs, as the row of a point source,", least=0)
    if hasattr(rhs, "toarray") and math.prod(rhs.shape) <= MAX_LISTED:
        rhs = rhs.toarray()
    if isinstance(rhs, np.ndarray) and rhs.ndim > 1:
        return _Shaped(checked_rhs(np.ravel(rhs)), rhs.shape)
    if is_sequence(rhs):
        try:
            return as_state(rhs, "rhs")
        except AllZero:
            raise InputError(_ZERO) from None
    if not (
        isinstance(rhs, str | State | _Shaped | FormulaDiagonal)
        or callable(rhs)
        or hasattr(rhs, "is_Symbol")
    ):
        raise InputError(
            f"rhs is {brief(rhs)}; give 'uniform', a row, a list of numbers, a State or a formula."
        )
    return rhs


@attrs.frozen
class _Shaped:
    """The entries of an array with several axes."""

    state: State
    shape: tuple[int, ...]


@attrs.frozen(slots=False, cache_hash=True)
class RightHandSide:
    """A vector b on these axes, whose scale does not matter: a `State`, or else a formula."""

    axes: tuple[int, ...]
    state: State | None = attrs.field(default=None, repr=False)
    formula: FormulaDiagonal | None = attrs.field(default=None, repr=False)

    @classmethod
    def of(cls, rhs: Any, matrix: Matrix) -> RightHandSide:
        """From what `checked_rhs` takes."""
        rhs, size = checked_rhs(rhs), matrix.size
        if isinstance(rhs, _Shaped):
            if rhs.shape not in (matrix.axes, (size, 1), (1, size)):
                raise InputError(
                    f"rhs has the shape {rhs.shape}; give one vector of {brief(size)} entries, or "
                    "an array in the shape of the matrix's grid."
                )
            rhs = rhs.state
        if isinstance(rhs, int):
            if rhs >= size:
                raise InputError(f"rhs is the row {brief(rhs)}; give one below {brief(size)}.")
            rhs = State.basis(rhs, size)
        if rhs == "uniform":
            rhs = State.uniform(size)
        if not isinstance(rhs, State | FormulaDiagonal):
            rhs = _on_own_grid(rhs, matrix)
        if rhs.size != size:
            raise InputError(
                f"The right-hand side has {brief(rhs.size)} entries and the matrix {brief(size)} "
                "rows; give one entry for each row."
            )
        if isinstance(rhs, State):
            if len(rhs.listed) > MAX_RHS_ENTRIES:
                raise InputError(
                    f"rhs lists {len(rhs.listed):,} entries and the limit is {MAX_RHS_ENTRIES:,}; "
                    "give it as a formula."
                )
            return cls(matrix.axes, state=rhs)
        if rhs.layout != matrix.layout:
            raise InputError(f"rhs is on the grid {rhs.axes}; give it the matrix's, {matrix.axes}.")
        return (
            cls(rhs.axes, formula=rhs) if rhs.profile.expression.axes else cls.of("uniform", matrix)
        )

    @property
    def size(self) -> int:
        return math.prod(self.axes)

    @property
    def is_uniform(self) -> bool:
        return self.state is not None and bool(self.state.fill)

    @cached_property
    def points(self) -> dict[int, complex]:
        """The normalised entries by row, if they are listed; else empty."""
        listed = self.state.listed if self.state else {}
        return dict(zip(listed, _unit(np.array(list(listed.values()) or [1])).tolist()))

    @cached_property
    def array(self) -> np.ndarray:
        """The normalised vector, for a size of at most `MAX_LISTED`."""
        if self.formula is not None:
            return _unit(self.formula.profile.values().ravel())
        values = np.full(self.size, self.is_uniform / math.sqrt(self.size), complex)
        values[list(self.points)] = list(self.points.values())
        return values

    @cached_property
    def products(self) -> Products | None:
        """The normalised vector, if it is a few products of factors that can be listed."""
        if max(self.axes) > MAX_LISTED or len(self.points) > _FEW_POINTS:
            return None
        if self.is_uniform:
            return [[_unit(np.ones(length)) for length in self.axes]]
        if self.formula is not None:
            return _factored(self.formula.profile)
        products = []
        for row, value in self.points.items():
            first, *others = (
                np.eye(1, n, j)[0] for n, j in zip(self.axes, point_of(row, self.axes))
            )
            products.append([value * first, *others])
        return products

    @cached_property
    def least_mean(self) -> float:
        """A lower bound on a formula's root mean square, over its largest magnitude."""
        assert self.formula is not None
        profile, peak = self.formula.profile, self.formula.norm_bounds()[1]
        if self.size <= MAX_LISTED:
            return float(np.linalg.norm(profile.values() / peak)) / math.sqrt(self.size)
        return profile.least_mean / peak

    @property
    def notes(self) -> tuple[str, ...]:
        if self.formula is None:
            return ()
        places = (f"{a.name} = {a.start:g} + {a.spacing:g}·j" for a in self.formula.grid)
        note = f"The right-hand side is taken at {', '.join(places)}."
        if all(axis.spacing == 1 for axis in self.formula.grid):
            note += " A scaled or added stencil keeps no spacing; Diagonal.from_formula gives one."
        return (note, *self.formula.caveats)


def _unit(values: np.ndarray) -> np.ndarray:
    scaled = values / np.abs(values).max()
    return scaled / np.linalg.norm(scaled)


def _factored(profile: Profile) -> Products | None:
    if len(profile.axes) == 1:
        return [[_unit(profile.values())]]
    if len(terms := separated(profile.expression) or []) != 1:
        return None
    # A factor alone may overflow where the product does not.
    with suppress(InputError):
        factors = []
        for i, length in enumerate(profile.shape):
            indices = [np.arange(length) * (axis == i) for axis in range(len(profile.axes))]
            factor = terms[0].factors.get(i)
            factors.append(
                Profile(factor, profile.axes).at(*indices) if factor else np.ones(length)
            )
        return [list(map(_unit, factors))]
    return None


def _on_own_grid(formula: Any, matrix: Matrix) -> FormulaDiagonal:
    """On the grid that the matrix's formulas use, else at its spacing from 0, else at 0, 1, ..."""
    found = list(_grids(matrix, matrix.axes))
    grids = {grid for grid, has_start in found if has_start} or {grid for grid, _ in found}
    if len(grids) > 1:
        raise InputError(
            "The matrix's parts lie on different grids; give rhs as Diagonal.from_formula(...), "
            "with its own spacing and start."
        )
    grid = grids.pop() if grids else checked_grid(matrix.axes, 1.0, 0.0)
    try:
        return FormulaDiagonal(on_grid(formula, grid), grid)
    except AllZero:
        raise InputError(_ZERO) from None


def _grids(matrix: Matrix, axes: tuple[int, ...]) -> Iterator[tuple[tuple[Axis, ...], bool]]:
    if matrix.axes != axes:
        return
    if isinstance(matrix, FormulaDiagonal):
        yield matrix.grid, True
    elif isinstance(matrix, Diffusion | Laplacian):
        start = getattr(matrix, "start", None)
        yield checked_grid(axes, matrix.spacing, start or 0.0), start is not None
    else:
        for part in matrix.parts:
            yield from _grids(part, axes)
