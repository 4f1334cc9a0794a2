"""Bounds on the spectral norm of a sum of diagrams, from both sides."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sth_qualtran.diagrams.axes import Axes, Place
from sth_qualtran.diagrams.dependence import independent
from sth_qualtran.diagrams.diagram import Diagram, Piece
from sth_qualtran.diagrams.nodes import TooLarge

# Up to this width an SVD gives the norm; up to the second, it settles what the bounds leave open.
_QUICK_SVD_QUBITS, _SLOW_SVD_QUBITS = 8, 11


class Bounds(NamedTuple):
    """lower ≤ ‖M‖ ≤ upper, and an entry of the part of M that gives the lower bound."""

    lower: float = 0.0
    upper: float = math.inf
    witness: Place = (0, 0)


def norm_bounds(pieces: Sequence[Piece], axes: Axes, threshold: float) -> Bounds:
    """Bounds on the norm of a sum, sharpened until they lie on one side of `threshold`.

    They may still enclose it, if no sharper ones could be had.
    """
    best = Bounds()
    for found in _sharper_bounds(pieces, axes, threshold):
        best = (found if found.lower > best.lower else best)._replace(
            upper=min(best.upper, found.upper)
        )
        if not best.lower <= threshold < best.upper:
            break
    return best


def array_bounds(array: np.ndarray) -> Bounds:
    """The exact norm, and the largest entry."""
    norm = float(np.linalg.norm(array, 2))
    return Bounds(norm, norm, divmod(int(np.abs(array).argmax()), len(array)))


def _sharper_bounds(pieces: Sequence[Piece], axes: Axes, threshold: float) -> Iterator[Bounds]:
    qubits, nodes, reduced = len(axes.row), axes.space.nodes, pieces
    if qubits > _QUICK_SVD_QUBITS:
        with suppress(TooLarge), nodes.at_most(100_000 + 40 * qubits * len(pieces)):
            # Larger multiples mean an ill-conditioned basis, which would magnify rounding.
            reduced = min(independent(pieces), pieces, key=_total_norm)
        yield Bounds(upper=_total_norm(reduced))
        # Small pieces are only bounded at first, since it is their sum that has many values.
        large = [piece for piece in reduced if piece.norm > threshold]
        slack = _total_norm([piece for piece in reduced if piece.norm <= threshold])
        for chosen, rest in [(large, slack)] * bool(large and slack) + [(list(reduced), 0.0)]:
            with suppress(TooLarge), nodes.at_most(nodes.steps_left / 2):
                for lower, upper, witness in _bounds_on_sum(chosen, axes):
                    yield Bounds(lower - rest, upper + rest, witness)
    if qubits <= _SLOW_SVD_QUBITS:
        with suppress(TooLarge):
            yield array_bounds(axes.array(reduced))


def _total_norm(pieces: Sequence[Piece]) -> float:
    return math.fsum(piece.norm for piece in pieces)


def _bounds_on_sum(pieces: Sequence[Piece], axes: Axes) -> Iterator[Bounds]:
    matrix = axes.space.sum(piece.diagram for piece in pieces)
    peak = abs(matrix.weight)
    yield Bounds(upper=peak and peak * axes.folded(matrix, 1.0, _norm_of_norms))
    if not peak:
        return
    # Every entry of a dense part can be tiny. It shows in the row and column of a typical one.
    _, r, c, _ = axes.folded(matrix, (1.0, 0, 0, 1), _typical_entry)
    gain = 0.0
    with suppress(TooLarge), axes.space.nodes.at_most(axes.space.nodes.steps_left / 2):
        for found in _gains(matrix, axes, (r, c)):
            gain = max(gain, found)
    yield Bounds(max(peak, gain), witness=(r, c) if gain > 16 * peak else axes.place(matrix.peak()))
    sizes = abs(matrix)
    row_sum, column_sum = (abs(sizes.summed(line).weight) for line in (axes.columns, axes.rows))
    yield Bounds(upper=math.sqrt(row_sum) * math.sqrt(column_sum))


def _gains(matrix: Diagram, axes: Axes, place: Place) -> Iterator[float]:
    """Lower bounds on the norm, from the row and the column of an entry and from their signs."""
    lines = (
        (axes.in_row(matrix, place[0]), axes.columns),
        (axes.in_column(matrix, place[1]), axes.rows),
    )
    yield from (_length(*line) for line in lines)
    for conjugate in (lambda z: z.conjugate() / abs(z), lambda z: z.conjugate()):
        image = matrix
        for line, variables in lines:
            vector = Diagram(axes.space, 1, line.mapped(conjugate).node)
            image *= vector * (1 / _length(vector, variables))
        yield _total(image, axes)


def _norm_of_norms(quarters: list[tuple[complex, float]]) -> float:
    """A block's norm is at most that of the 2 × 2 matrix of its quarters' norms."""
    a, b, c, d = (abs(weight) * norm if weight else 0.0 for weight, norm in quarters)
    return (math.hypot(a + d, b - c) + math.hypot(a - d, b + c)) / 2 if a + d < math.inf else a + d


def _typical_entry(
    quarters: list[tuple[complex, tuple[float, int, int, int]]],
) -> tuple[float, int, int, int]:
    """(mean magnitude, row, column, size). Taking heavy quarters by turns leads off any band."""
    means = [abs(weight) * value[0] for weight, value in quarters]
    heavy, half = [i for i in range(4) if 2 * means[i] >= max(means)] or [0], quarters[0][1][3]
    chosen = heavy[half.bit_length() % len(heavy)]
    _, row, column, _ = quarters[chosen][1]
    return sum(means) / 4, row + chosen // 2 * half, column + chosen % 2 * half, 2 * half


def _total(matrix: Diagram, axes: Axes) -> float:
    """The magnitude of the sum of all entries."""
    halved = axes.folded(matrix, 1 + 0j, lambda quarters: sum(w * v for w, v in quarters) / 2)
    return math.ldexp(abs(matrix.weight * halved), len(axes.row))


def _length(vector: Diagram, variables: int) -> float:
    squares = Diagram(vector.space, 1, vector.node).squared_magnitude().summed(variables)
    return abs(vector.weight) * math.sqrt(abs(squares.weight))
