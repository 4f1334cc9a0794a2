"""A diagram read as a matrix: which variables are its row and its column."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import attrs
import numpy as np

from sth_qualtran.diagrams.diagram import Diagram, Piece, Space
from sth_qualtran.diagrams.index import Index
from sth_qualtran.diagrams.masks import mask_of
from sth_qualtran.diagrams.nodes import LEAF, Edge, Node

Value = TypeVar("Value")
Place = tuple[int, int]


@attrs.frozen(slots=False, eq=False)
class Axes:
    """The levels of the big-endian bits of a row and of a column, in pairs, the column's first."""

    space: Space
    row_levels: Sequence[int]
    column_levels: Sequence[int]

    @cached_property
    def row(self) -> Index:
        return Index.of_variables(self.space, self.row_levels)

    @cached_property
    def column(self) -> Index:
        return Index.of_variables(self.space, self.column_levels)

    @cached_property
    def rows(self) -> int:
        return mask_of(self.row_levels)

    @cached_property
    def columns(self) -> int:
        return mask_of(self.column_levels)

    def place(self, ones: int) -> Place:
        """The row and the column at which these variables are 1."""
        row, column = (
            int("".join(str(ones >> level & 1) for level in levels), 2)
            for levels in (self.row_levels, self.column_levels)
        )
        return row, column

    def in_row(self, matrix: Diagram, row: int) -> Diagram:
        return matrix.fixed(self.rows, _ones(self.row_levels, row))

    def in_column(self, matrix: Diagram, column: int) -> Diagram:
        return matrix.fixed(self.columns, _ones(self.column_levels, column))

    def entry(self, pieces: Sequence[Piece], place: Place) -> complex:
        ones = _ones(self.row_levels, place[0]) | _ones(self.column_levels, place[1])
        everything = self.rows | self.columns
        return complex(sum(piece.diagram.fixed(everything, ones).weight for piece in pieces))

    def array(self, pieces: Sequence[Piece]) -> np.ndarray:
        """The dense sum."""

        def joined(quarters: list[tuple[complex, np.ndarray]]) -> np.ndarray:
            half = len(quarters[0][1])
            block = np.zeros((2, half, 2, half), dtype=complex)
            for (row, column), (weight, quarter) in zip(np.ndindex(2, 2), quarters):
                if weight:
                    block[row, :, column] = weight * quarter
            return block.reshape(2 * half, -1)

        total = np.zeros((1 << len(self.row),) * 2, dtype=complex)
        for diagram, _ in pieces:
            total += diagram.weight * self.folded(diagram, np.ones((1, 1)), joined)
        return total

    def folded(
        self, matrix: Diagram, one: Value, join: Callable[[list[tuple[complex, Value]]], Value]
    ) -> Value:
        """A value of the matrix over its weight, built up from that of the 1 × 1 matrix `one`.

        `join` gets a block's quarters, row by row, each as a weight and the value that it scales.
        """
        layers: list[dict[Node, list[Edge]]] = []
        blocks = {matrix.node}
        for levels in zip(self.row_levels, self.column_levels):
            self.space.nodes.spend(len(blocks))
            layers.append({node: _quarters(node, *levels) for node in blocks})
            blocks = {node for quarters in layers[-1].values() for _, node in quarters}
        values = {LEAF: one}
        for layer in reversed(layers):
            values = {
                node: join([(weight, values[child]) for weight, child in quarters])
                for node, quarters in layer.items()
            }
        return values[matrix.node]


def _quarters(node: Node, row_level: int, column_level: int) -> list[Edge]:
    left, right = (
        [(weight * inner, child) for inner, child in half.branches(row_level)]
        for weight, half in node.branches(column_level)
    )
    return [left[0], right[0], left[1], right[1]]


def _ones(levels: Sequence[int], number: int) -> int:
    return mask_of(level for shift, level in enumerate(reversed(levels)) if number >> shift & 1)
