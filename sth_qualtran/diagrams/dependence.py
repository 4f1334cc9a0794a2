"""Cancelling the terms of a sum against each other, without adding them up.

Level by level from the bottom, Gaussian elimination gives every node its coordinates in a basis of
the functions below. That takes about a step per node, however many values the sum has.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence

from sth_qualtran.diagrams.diagram import Piece
from sth_qualtran.diagrams.masks import set_bits
from sth_qualtran.diagrams.nodes import LEAF, NOISE, Node, Nodes

Vector = dict[int, complex]


def independent(pieces: Sequence[Piece]) -> list[Piece]:
    """The same sum, as multiples of those pieces that are no combination of earlier ones."""
    pieces = [piece for piece in pieces if piece.diagram.weight]
    roots = _coordinates(pieces) if pieces else {}
    total: Vector = defaultdict(complex)
    first_with: dict[int, Piece] = {}
    for piece in pieces:
        for key, value in roots[piece.diagram.node].items():
            total[key] += piece.diagram.weight * value
            first_with.setdefault(key, piece)
    kept = []
    for key in sorted(first_with, reverse=True):
        piece = first_with[key]
        own = roots[piece.diagram.node]
        weight = total[key] / own[key]
        for other, value in own.items():
            total[other] -= weight * value
        kept.append(piece.times(weight / piece.diagram.weight))
    return kept[::-1]


def _coordinates(pieces: Sequence[Piece]) -> dict[Node, Vector]:
    """Each piece's node in a basis that grows by one vector with each independent piece."""
    nodes, support = pieces[0].diagram.space.nodes, 0
    for piece in pieces:
        support |= piece.diagram.support
    levels = list(set_bits(support))
    layers = [dict.fromkeys(piece.diagram.node for piece in pieces)]
    for level in levels:
        nodes.spend(len(layers[-1]) / 2)
        layers.append({c: None for node in layers[-1] for w, c in node.branches(level) if w})
    below: dict[Node, Vector] = {LEAF: {0: 1}}
    for level, layer in reversed(list(zip(levels, layers))):
        basis = _Basis(nodes)
        below = {
            node: basis.coordinates(
                {
                    2 * key + bit: weight * value
                    for bit, (weight, child) in enumerate(node.branches(level))
                    if weight
                    for key, value in below[child].items()
                }
            )
            for node in layer
        }
    return below


class _Basis:
    """Sparse vectors in echelon form: each is 1 at its pivot, and 0 at those of earlier ones."""

    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        self._rows: list[tuple[int, Vector]] = []
        self._row_at: dict[int, int] = {}

    def coordinates(self, vector: Vector) -> Vector:
        """Uses up `vector`, and extends the basis if that does not span it."""
        found: Vector = {}
        waiting = sorted(self._row_at[key] for key in vector if key in self._row_at)
        while waiting:
            position = heapq.heappop(waiting)
            pivot, row = self._rows[position]
            if not (factor := vector.pop(pivot, 0)):
                continue
            found[position] = factor
            self._nodes.spend(len(row) / 8)
            for key, value in row.items():
                old = vector.pop(key, 0)
                # Only a cancellation is dropped. A tiny entry may belong to a dense part.
                if abs(new := old - factor * value) > 4 * NOISE * abs(old):
                    vector[key] = new
                    if not old and key in self._row_at:
                        heapq.heappush(waiting, self._row_at[key])
        if vector := {key: value for key, value in vector.items() if value}:
            pivot = max(vector, key=lambda key: abs(vector[key]))
            found[len(self._rows)] = lead = vector.pop(pivot)
            self._row_at[pivot] = len(self._rows)
            self._rows.append((pivot, {key: value / lead for key, value in vector.items()}))
        self._nodes.spend(1)
        return found
