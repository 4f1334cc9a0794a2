"""Which summands act on disjoint states, so that they can share one alpha."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce, singledispatch
from typing import NamedTuple

import attrs

from sth_qualtran.matrices.algebra import Kron, Placed, Sum
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.expanded import Expanded
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.operator_sum import OperatorSum
from sth_qualtran.matrices.product import Product

Summand = tuple[complex, Matrix]
_MAX_SUMMANDS = 1024
_MAX_SCANNED = 2**12


class Test(NamedTuple):
    """A basis state passes if its bit `number`, or else (state < number), equals `outcome`."""

    is_bit: bool
    number: int
    outcome: int


class Support(NamedTuple):
    """Some basis states lie from `start` up to `stop`, and all have these bits at 1 and at 0."""

    start: int
    stop: int
    ones: int
    zeros: int

    @classmethod
    def of_range(cls, start: int, stop: int, qubits: int) -> Support:
        shared = (1 << qubits) - (1 << (start ^ stop - 1).bit_length())
        return cls(start, stop, start & shared, ~start & shared)

    @classmethod
    def around(cls, supports: Iterable[Support]) -> Support:
        starts, stops, ones, zeros = zip(*supports)
        return cls(
            min(starts), max(stops), reduce(operator.and_, ones), reduce(operator.and_, zeros)
        )

    def test_against(self, other: Support) -> Test | None:
        """One that these states pass and the others fail, if there is any."""
        if differing := self.ones & other.zeros | self.zeros & other.ones:
            bit = differing.bit_length() - 1
            return Test(True, bit, self.ones >> bit & 1)
        if self.stop <= other.start:
            return Test(False, self.stop, 1)
        return Test(False, self.start, 0) if other.stop <= self.start else None


@singledispatch
def supports(matrix: Matrix) -> tuple[Support, Support]:
    """Where its nonzero rows and columns lie."""
    everywhere = Support(0, 1 << matrix.qubits, 0, 0)
    return everywhere, everywhere


def _around(pairs: Iterable[Sequence[Support]]) -> tuple[Support, Support]:
    rows, columns = map(Support.around, zip(*pairs))
    return rows, columns


@supports.register
def _(matrix: Sparse) -> tuple[Support, Support]:
    if matrix.entry_count > _MAX_SCANNED:
        return supports.dispatch(Matrix)(matrix)
    states = (map(matrix.basis_index, place) for place in matrix.values)
    return _around([Support.of_range(s, s + 1, matrix.qubits) for s in pair] for pair in states)


@supports.register
def _(matrix: OperatorSum) -> tuple[Support, Support]:
    def support(string: str, *letters: str) -> Support:
        ones, zeros = (int("".join("01"[s in own] for s in string), 2) for own in letters)
        return Support(ones, (1 << len(string)) - zeros, ones, zeros)

    return _around((support(s, "n+", "m-"), support(s, "n-", "m+")) for s in matrix.strings)


@supports.register
def _(matrix: Kron) -> tuple[Support, Support]:
    shift = matrix.right.qubits
    rows, columns = (
        Support(*((a << shift) + b for a, b in zip(top._replace(stop=top.stop - 1), bottom)))
        for top, bottom in zip(*map(supports, matrix.parts))
    )
    return rows, columns


@supports.register
def _(matrix: Placed) -> tuple[Support, Support]:
    rows, columns = (
        Support.of_range(start, start + matrix.block.size, matrix.qubits)
        for start in (matrix.row, matrix.start)
    )
    return rows, columns


supports.register(Sum, lambda total: _around(map(supports, total.parts)))
supports.register(Expanded, lambda matrix: supports(matrix.expansion))
supports.register(Product, lambda m: (supports(m.factors[0])[0], supports(m.factors[-1])[1]))


@attrs.frozen(slots=False)
class Disjoint(Expanded):
    """A sum whose summands share no row and no column, so that its norm is their largest."""

    summands: tuple[Summand, ...]

    def _expanded(self) -> Matrix:
        return Sum(self.summands)

    def _adjoint(self) -> Matrix:
        return Disjoint(tuple(map(_adjoint, self.summands)))

    def norm_bounds(self) -> tuple[float, float]:
        bounds = ([abs(w) * bound for bound in part.norm_bounds()] for w, part in self.summands)
        lower, upper = map(max, zip(*bounds))
        return lower, upper

    @cached_property
    def pairs(self) -> list[tuple[Summand, ...]] | None:
        return hermitian_units(self.summands)


def _adjoint(summand: Summand) -> Summand:
    return summand[0].conjugate(), summand[1].adjoint()


def hermitian_units(summands: Sequence[Summand]) -> list[tuple[Summand, ...]] | None:
    """Each Hermitian summand alone and each other one with its adjoint; None if one has none."""
    units: list[tuple[Summand, ...]] = []
    waiting = list(summands)
    while waiting:
        weight, part = summand = waiting.pop(0)
        if part.is_hermitian and not weight.imag:
            units.append((summand,))
        elif (mirror := _adjoint(summand)) in waiting:
            units.append((summand, waiting.pop(waiting.index(mirror))))
        else:
            return None
    return units


def regrouped(total: Sum) -> Matrix | None:
    """The sum with disjoint summands together, and B + B† as one; None if nothing changes."""
    if not 1 < len(total.summands) <= _MAX_SUMMANDS:
        return None
    units = hermitian_units(total.summands) or [(summand,) for summand in total.summands]
    units.sort(key=lambda unit: -abs(unit[0][0]) * unit[0][1].quick_norm)
    groups: list[list[tuple[Summand, tuple[Support, Support]]]] = []
    for unit in units:
        members = [(summand, supports(summand[1])) for summand in unit]
        if members[1:] and not _are_apart(members[0][1], members[1][1]):
            members = [((1 + 0j, Sum(unit)), _around(own for _, own in members))]
        free = (g for g in groups if all(_are_apart(a, b) for _, a in g for _, b in members))
        if (group := next(free, None)) is None:
            groups.append(group := [])
        group += members
    if len(groups) == len(total.summands) or len(groups) == len(groups[0]) == 1:
        return None
    summands = [tuple(summand for summand, _ in group) for group in groups]
    grouped = tuple((1 + 0j, Disjoint(group)) if group[1:] else group[0] for group in summands)
    return Sum(grouped) if grouped[1:] else grouped[0][1]


def _are_apart(ours: Sequence[Support], theirs: Sequence[Support]) -> bool:
    return all(a.test_against(b) for a, b in zip(ours, theirs))
