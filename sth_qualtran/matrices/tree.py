"""The weighted adjacency matrix of an extended binary tree."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from sth_qualtran.diagrams.diagram import Boolean, Piece
from sth_qualtran.diagrams.index import Index
from sth_qualtran.errors import InputError, brief, finite
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.small_terms import SmallTerm, bounded_term
from sth_qualtran.matrices.values import AllZero, check_total, checked_size, is_full, is_symbolic

_WEIGHT_NAMES = ("inner", "edge", "outer")


def _weight(value: Any) -> complex:
    return finite(value, "A tree's weight")


def _node_count(size: Any) -> Any:
    size = checked_size(size)
    if not is_symbolic(size) and not is_full(size):
        raise InputError(f"size is {brief(size)}; a binary tree has 2, 4, 8, ... nodes.")
    return size


@attrs.frozen(slots=False)
class BinaryTree(Matrix):
    """A full binary tree below node 1, with node 0 as an extra root: r > 0 is joined to r // 2.

    Args:
        inner: The diagonal entry of a node with three neighbours.
        edge: The weight of every edge, the same in both directions.
        outer: The diagonal entry of node 0 and of the leaves, which are the upper half.
        size: A power of two, or `2**M` for a SymPy symbol `M`.

    >>> BinaryTree(3, -1, 1, size=4).to_array()
    array([[ 1., -1.,  0.,  0.],
           [-1.,  3., -1., -1.],
           [ 0., -1.,  1.,  0.],
           [ 0., -1.,  0.,  1.]])
    """

    inner: complex = attrs.field(converter=_weight)
    edge: complex = attrs.field(converter=_weight)
    outer: complex = attrs.field(converter=_weight)
    size: Any = attrs.field(converter=_node_count)

    def __attrs_post_init__(self) -> None:
        if not any(self.weights):
            raise AllZero("The matrix is all zero; give a node or the edges a nonzero weight.")
        check_total(self.weights)

    @property
    def quick_norm(self) -> float:
        inner, edge, outer = map(abs, self.weights)
        return max(inner, outer) + 3 * edge

    @property
    def weights(self) -> tuple[complex, complex, complex]:
        """(inner, edge, outer), with 0 for `inner` in the tree of two nodes, which has none."""
        return 0j if self.size == 2 else self.inner, self.edge, self.outer

    @property
    def column_weight(self) -> int:
        return 4

    def _column(self, column: int) -> Mapping[int, complex]:
        if not column or 2 * column >= self.size:
            return {column: self.outer, column // 2 if column else 1: self.edge}
        neighbours = (column // 2, 2 * column, 2 * column + 1)
        return {column: self.inner} | dict.fromkeys(neighbours, self.edge)

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        def is_child(node: Index, parent: Index) -> Boolean:
            halved = Index(node.space, node.bits[:-1]).resized(len(node))
            return parent.equals(halved) & ~node.equals(0)

        is_inner, diagonal = column.is_within(1, self.size // 2), row.equals(column)
        places = (
            (diagonal & is_inner, 1, self.inner),
            (is_child(row, column) | is_child(column, row), 3, self.edge),
            (diagonal & ~is_inner, 1, self.outer),
        )
        return [Piece(row.space.indicator(at), norm).times(weight) for at, norm, weight in places]

    def _is_hermitian(self) -> bool:
        return not any(weight.imag for weight in self.weights)

    def norm_bounds(self) -> tuple[float, float]:
        columns = [list(map(abs, self.column(node).values())) for node in (0, 1)]
        return max(math.hypot(*column) for column in columns), max(map(math.fsum, columns))

    def _adjoint(self) -> Matrix:
        inner, edge, outer = (weight.conjugate() for weight in (self.inner, self.edge, self.outer))
        return BinaryTree(inner, edge, outer, self.size)

    def _times(self, factor: complex) -> Matrix:
        return BinaryTree(factor * self.inner, factor * self.edge, factor * self.outer, self.size)

    def _plus(self, other: Matrix) -> Matrix | None:
        if not isinstance(other, BinaryTree):
            return None
        return BinaryTree(
            self.inner + other.inner, self.edge + other.edge, self.outer + other.outer, self.size
        )

    def _small_terms(self, bound: float, surely: bool) -> list[SmallTerm]:
        inner, edge, outer = map(abs, self.weights)
        degree = 1 if self.size == 2 else 3
        norms = (inner, inner), (edge * math.sqrt(degree), edge * degree), (outer, outer)
        return [
            term
            for key, between in zip(_WEIGHT_NAMES, norms)
            for term in bounded_term(f"the {key} weight", key, between, bound, surely)
        ]

    def _without(self, keys: set[Any]) -> Matrix | None:
        inner, edge, outer = (0 if k in keys else w for k, w in zip(_WEIGHT_NAMES, self.weights))
        return BinaryTree(inner, edge, outer, self.size) if inner or edge or outer else None
