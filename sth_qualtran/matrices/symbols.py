"""A grid matrix as part of a periodic one, whose eigenvalues are a function of the frequency."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache, reduce, singledispatch
from itertools import product
from typing import NamedTuple

import attrs
import numpy as np

from sth_qualtran.errors import InputError, NotApplicable
from sth_qualtran.formulas.expressions import Expression, apply, constant, variable
from sth_qualtran.formulas.profile import Axis, Profile
from sth_qualtran.matrices.algebra import Kron, Sum
from sth_qualtran.matrices.banded import Banded
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.equivalents import equivalents, listing
from sth_qualtran.matrices.grid import BOUNDARIES, GridMatrix, Stencil, Step, is_even
from sth_qualtran.matrices.kernel import FormulaKernel
from sth_qualtran.matrices.recognition import as_circulant, band_of
from sth_qualtran.matrices.values import Weights, is_full

MAX_STEPS = 2**17
# A formula has a term for each step, and loses digits by the step's length.
MAX_TERMS, _MAX_REACH = 64, 64
# On a smaller ring, folding the frequencies saves less than it costs.
_LEAST_FOLDED = 9
_NOISE = 1e-15


class Ring(NamedTuple):
    """An axis as a ring, on which it lies beside its mirror image unless it is periodic.

    Attributes:
        is_folded: Whether opposite frequencies count as one, since they have the same eigenvalue.
    """

    length: int
    ends: str
    is_folded: bool = True

    @property
    def size(self) -> int:
        if self.ends == "periodic":
            return self.length
        return 2 * (self.length + (self.ends == "dirichlet"))

    @property
    def is_exact(self) -> bool:
        """Whether a plain Fourier transform fits it."""
        return is_full(self.size)

    @property
    def frequencies(self) -> Axis:
        """Those that occur. Frequency k stands for the vector exp(−2πi·k·j/size)."""
        if self.ends != "periodic":
            return Axis("k", self.length, float(self.ends == "dirichlet"))
        if self.is_folded:
            return Axis("k", self.size // 2 + 1)
        return Axis("k", self.size, float(-(self.size // 2)))

    @property
    def listed(self) -> np.ndarray:
        return int(self.frequencies.start) + np.arange(self.frequencies.length)


@attrs.frozen(slots=False, cache_hash=True)
class Symbol:
    """The eigenvalues of weighted steps on rings, as `total` + Σ weight · (phase − 1).

    That form keeps the digits of a Laplacian's small eigenvalues.

    Attributes:
        axes: Which axis of the matrix each ring is. Along the others it does not move.
        steps: All but the centre.
        total: The sum of all the weights, exactly: its real and its imaginary part.
    """

    axes: tuple[int, ...]
    rings: tuple[Ring, ...]
    steps: Weights[Step] = attrs.field(repr=False)
    is_real: bool
    total: tuple[Fraction, Fraction] = (Fraction(0), Fraction(0))

    @property
    def constant(self) -> complex:
        return complex(*self.total)

    @property
    def grid(self) -> tuple[Axis, ...]:
        return tuple(ring.frequencies for ring in self.rings)

    @property
    def modes(self) -> int:
        return math.prod(axis.length for axis in self.grid)

    @cached_property
    def pieces(self) -> list[Symbol]:
        """Those on sets of axes that no step joins. With `constant` they add up to it."""
        groups = [{i} for i in range(len(self.rings))]
        for used in {tuple(i for i, offset in enumerate(step) if offset) for step in self.steps}:
            joined = set().union(*(group for group in groups if group & set(used)))
            groups = [group for group in groups if not group & joined] + [joined]
        return [self._along(sorted(group)) for group in sorted(groups, key=min)]

    def _along(self, kept: list[int]) -> Symbol:
        def cut(items: Sequence) -> tuple:
            return tuple(items[i] for i in kept)

        steps = Weights((cut(step), w) for step, w in self.steps.items() if any(cut(step)))
        return Symbol(cut(self.axes), cut(self.rings), steps, self.is_real)

    @cached_property
    def _reach(self) -> int:
        return max(abs(offset) for step in self.steps for offset in step)

    @property
    def has_formula(self) -> bool:
        return len(self.steps) <= MAX_TERMS and self._reach <= _MAX_REACH

    @property
    def noise(self) -> float:
        """How far `values` may be off, but for `constant`."""
        return 4 * _NOISE * self.steps.one_norm * (self._reach if self.has_formula else 1)

    @cached_property
    def formulas(self) -> tuple[Expression, Expression]:
        """The real and the imaginary part, in one variable for each frequency."""
        if not self.has_formula:
            raise NotApplicable(
                "its eigenvalues are too many to list, and its steps too many or too long for a "
                "formula",
                "use another route",
            )
        real, imag = [constant(self.constant.real)], [constant(self.constant.imag)]
        for step in {max(step, _negated(step)) for step in self.steps}:
            weight, back = (self.steps.get(s, 0j) for s in (step, _negated(step)))
            moved = [(i, k) for i, k in enumerate(step) if k]
            turns = (variable(i) * (math.pi * k / self.rings[i].size) for i, k in moved)
            half = reduce(operator.add, turns)
            for factor, wave in (
                (-2 * (weight + back), apply("**", apply("sin", half), 2)),
                (-1j * (weight - back), apply("sin", half * 2)),
            ):
                real += [wave * factor.real] * bool(factor.real)
                imag += [wave * factor.imag] * bool(factor.imag)
        return apply("+", *real), constant(0) if self.is_real else apply("+", *imag)

    @cached_property
    def values(self) -> np.ndarray:
        """By the frequencies of each ring."""
        if self.has_formula:
            real, imag = (Profile(part, self.grid).values() for part in self.formulas)
            return real if self.is_real else real + 1j * imag
        weights = np.zeros([ring.size for ring in self.rings], complex)
        np.add.at(weights, tuple(zip(*self.steps)), list(self.steps.values()))
        spectrum = np.fft.fftn(weights)
        values = (spectrum - spectrum.flat[0])[np.ix_(*(ring.listed for ring in self.rings))]
        values = values + self.constant
        values[np.abs(values) <= _NOISE * self.steps.one_norm] = 0
        return np.asarray(values.real if self.is_real else values)


def _negated(step: Step) -> Step:
    return tuple(-offset for offset in step)


class _Grid(NamedTuple):
    """Steps, and the ends of the axes that they move along."""

    steps: Weights[Step]
    ends: dict[int, str]


@singledispatch
def grid_of(matrix: Matrix) -> _Grid | None:
    """The matrix as steps on its grid, if its form shows any."""
    forms = (band_of(matrix), *(equivalents(matrix) if matrix.is_implicit else ()))
    return next((grid_of(form) for form in forms if isinstance(form, GridMatrix)), None)


@grid_of.register
def _(matrix: GridMatrix) -> _Grid:
    matrix = as_circulant(matrix) if isinstance(matrix, Banded) else matrix
    moved = {i for step in matrix.steps for i, offset in enumerate(step) if offset}
    return _Grid(matrix.steps, {i: matrix.boundary[i] for i in moved})


@grid_of.register
def _(matrix: FormulaKernel) -> _Grid | None:
    listed = listing(matrix, MAX_STEPS // 2) if matrix.kind == "Circulant" else None
    return None if listed is None else grid_of(listed)


@grid_of.register
def _(matrix: Sum) -> _Grid | None:
    pairs: list[tuple[Step, complex]] = []
    ends: dict[int, str] = {}
    for weight, part in matrix.summands:
        if part.axes != matrix.axes or (grid := grid_of(part)) is None:
            return None
        if any(ends.setdefault(axis, own) != own for axis, own in grid.ends.items()):
            return None
        pairs += grid.steps.times(weight).items()
    return _Grid(Weights(pairs), ends)


@grid_of.register
def _(matrix: Kron) -> _Grid | None:
    left, right = map(grid_of, matrix.parts)
    if left is None or right is None or len(left.steps) * len(right.steps) > MAX_STEPS:
        return None
    pairs = product(left.steps.items(), right.steps.items())
    later = {len(matrix.left.axes) + axis: ends for axis, ends in right.ends.items()}
    return _Grid(Weights((a + b, v * w) for (a, v), (b, w) in pairs), left.ends | later)


@lru_cache(maxsize=4)
def symbol_of(matrix: Matrix) -> Symbol:
    """Raises `NotApplicable` unless Fourier transforms diagonalise the matrix."""
    grid = grid_of(matrix) if matrix.constant_diagonals <= MAX_STEPS else None
    if grid is None or any(len(step) != len(matrix.axes) for step in grid.steps):
        raise NotApplicable(
            f"the spectral route takes circulants and stencils of up to {MAX_STEPS:,} weights",
            "use another route",
        )
    moved = {i for step in grid.steps for i, offset in enumerate(step) if offset}
    if not moved:
        raise NotApplicable("a multiple of the identity needs no transform", "use another route")
    return symbol_on(grid.steps, {i: (matrix.axes[i], grid.ends[i]) for i in moved}, matrix)


def symbol_on(steps: Weights[Step], lines: dict[int, tuple[int, str]], matrix: Matrix) -> Symbol:
    """Of the matrix's steps on these axes, each with its length and its ends."""
    axes, rings = tuple(sorted(lines)), []
    for axis in axes:
        length, ends = lines[axis]
        is_symmetric = is_even(steps, axis, length, ends)
        if ends != "periodic" and not (is_symmetric and all(abs(step[axis]) < 2 for step in steps)):
            raise NotApplicable(
                "between ends, the spectral route takes only equal steps to the two neighbours",
                "use another route, or periodic ends",
            )
        rings.append(Ring(length, ends, is_symmetric and length >= _LEAST_FOLDED))
    own = Weights((tuple(step[i] for i in axes), w) for step, w in steps.items() if any(step))
    real, imag = (_exact_sum([getattr(w, p) for w in steps.values()]) for p in ("real", "imag"))
    return Symbol(axes, tuple(rings), own, matrix.is_hermitian, (real, imag))


def _exact_sum(values: list[float]) -> Fraction:
    """To twice the digits of a double."""
    total = math.fsum(values)
    return Fraction(total) + Fraction(math.fsum([*values, -total]))


def exact_neighbours(matrix: Matrix) -> Iterator[list[Stencil]]:
    """A stencil's weights on rings of 2^k points: with its own ends, and then with others."""
    grid = grid_of(matrix) if matrix.constant_diagonals <= MAX_TERMS else None
    if grid is None or not grid.ends:
        return
    own = tuple(grid.ends.get(axis, "periodic") for axis in range(len(matrix.axes)))
    for choices in (
        [own],
        [(ends,) * len(own) for ends in BOUNDARIES if (ends,) * len(own) != own],
    ):
        found = []
        for boundary in choices:
            shape = tuple(
                _nearest_exact(length, ends) if axis in grid.ends else length
                for axis, (length, ends) in enumerate(zip(matrix.axes, boundary))
            )
            is_near = all(8 * abs(a - b) <= b for a, b in zip(shape, matrix.axes))
            if is_near and (shape, boundary) != (matrix.axes, own):
                with suppress(InputError):
                    found.append(Stencil(grid.steps, shape, boundary))
        yield found


def _nearest_exact(length: int, ends: str) -> int:
    return (1 << round(math.log2(length))) - (ends == "dirichlet")
