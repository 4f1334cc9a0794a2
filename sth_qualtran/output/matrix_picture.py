"""A picture of a matrix and of its graph."""

import itertools
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from sth_qualtran.errors import brief
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.reporting.figures import RecordedFigure, wrapped
from sth_qualtran.reporting.provenance import current, public_call

_MAX_PIXELS = 256
_MAX_LISTED_COLUMN = 2**12
_MAX_NODES = 256
_NEARBY_NODES = 48
_MAX_LABELS = 32


@public_call("Drawing the matrix")
def picture(matrix: Matrix) -> Figure:
    """The entries beside the graph that joins row r to column c wherever entry (r, c) is nonzero.

    Past 256 rows the entries are a sample and the graph is a neighbourhood; the titles say so.

    Args:
        matrix: Any matrix whose size is a number.

    Returns:
        A Matplotlib figure. Jupyter shows it, and its `savefig` writes it.

    >>> import sth_qualtran as sq
    >>> picture(sq.Laplacian((4, 4))).axes[0].get_title()
    'Entries'
    """
    checked_matrix(matrix).basis_index(0)  # refuses a symbolic size
    figure = RecordedFigure(current().record(), figsize=(10, 4.9), layout="constrained")
    figure.suptitle(wrapped(matrix.title(), 110), parse_math=False)
    left, right = figure.subplots(1, 2)
    _draw_entries(left, matrix)
    _draw_graph(right, matrix)
    return figure


def _column(matrix: Matrix, column: int, rows: list[int]) -> dict[int, complex]:
    """A column's entries, or just those in `rows` if it has too many to list."""
    if matrix.column_weight > _MAX_LISTED_COLUMN:
        return {row: matrix.entry(row, column) for row in rows}
    return matrix.column(column)


def _draw_entries(axes: Axes, matrix: Matrix) -> None:
    pixels = min(matrix.size, _MAX_PIXELS)
    sample = [i * (matrix.size - 1) // max(1, pixels - 1) for i in range(pixels)]
    image = np.zeros((pixels, pixels), dtype=complex)
    for x, column in enumerate(sample):
        for row, value in _column(matrix, column, sample).items():
            y = row * pixels // matrix.size
            image[y, x] = max(image[y, x], value, key=abs)
    largest = np.abs(image).max() or 1
    if image.imag.any():
        label, shown = "magnitude", axes.imshow(np.abs(image), cmap="Purples", vmin=0)
    else:
        label, shown = "value", axes.imshow(image.real, cmap="RdBu_r", vmin=-largest, vmax=largest)
    axes.figure.colorbar(shown, label=label, shrink=0.85)
    ticks = sorted({0, pixels - 1})
    labels = [str(sample[tick]) if sample[tick] < 10**7 else "last" for tick in ticks]
    axes.set(xlabel="column", ylabel="row")
    axes.set_xticks(ticks, labels)
    axes.set_yticks(ticks, labels)
    sampled = f", {pixels} of {brief(matrix.size)} columns" if pixels < matrix.size else ""
    axes.set_title(f"Entries{sampled}")


def _draw_graph(axes: Axes, matrix: Matrix) -> None:
    is_whole = matrix.size <= _MAX_NODES
    nodes = list(range(matrix.size)) if is_whole else _nearby(matrix)
    points = _positions(nodes, matrix.axes)
    links, loops = _edges(matrix, nodes)
    heaviest = max(links.values(), default=1)
    # Bowed, or an edge that passes other nodes in its line would hide behind theirs.
    along = np.linspace(0, 1, 12)[:, None]
    curves = []
    for i, j in links:
        chord = points[j] - points[i]
        bow = 0.3 * along * (1 - along) * [-chord[1], chord[0]] * (np.abs(chord).max() > 1.01)
        curves.append(points[i] + along * chord + bow)
    widths = [0.2 + 1.3 * weight / heaviest for weight in links.values()]
    axes.add_collection(LineCollection(curves, linewidths=widths, colors="0.35", alpha=0.7))
    is_labelled = len(nodes) <= _MAX_LABELS and is_whole
    fills = ["#9ecae1" if i in loops else "white" for i in range(len(nodes))]
    x, y = points.T
    axes.scatter(x, y, s=230 if is_labelled else 22, c=fills, edgecolors="0.2", zorder=2)
    for node, point in zip(nodes, points) if is_labelled else ():
        axes.annotate(str(node), tuple(point), ha="center", va="center", fontsize=8)
    scope = "" if is_whole else f", {len(nodes)} of {brief(matrix.size)} rows"
    axes.set_title(f"Graph{scope}\n(filled: a nonzero diagonal entry)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()


def _edges(matrix: Matrix, nodes: list[int]) -> tuple[dict[tuple[int, int], float], set[int]]:
    """By places in `nodes`: the larger magnitude that joins each pair, and the self-loops."""
    links: dict[tuple[int, int], float] = {}
    for j, column in enumerate(nodes):
        values = _column(matrix, column, nodes)
        for i, row in enumerate(nodes):
            if weight := abs(values.get(row, 0)):
                pair = min(i, j), max(i, j)
                links[pair] = max(weight, links.get(pair, 0))
    return {(i, j): w for (i, j), w in links.items() if i != j}, {i for i, j in links if i == j}


def _nearby(matrix: Matrix) -> list[int]:
    """The rows that a breadth-first walk reaches first from the middle of the grid."""
    middle = 0
    for length in matrix.axes:
        middle = middle * length + length // 2
    if matrix.column_weight > _MAX_LISTED_COLUMN:
        return list(range(_NEARBY_NODES))
    nodes = [middle]
    for node in nodes:
        fresh = (row for row in matrix.column(node) if row not in nodes)
        nodes += list(itertools.islice(fresh, _NEARBY_NODES - len(nodes)))
    return sorted(nodes)


def _positions(nodes: list[int], shape: tuple[int, ...]) -> np.ndarray:
    """On the grid if it has two or three axes, else on a circle."""
    if len(shape) not in (2, 3):
        angles = 2 * np.pi * np.arange(len(nodes)) / len(nodes)
        return np.stack([np.sin(angles), np.cos(angles)], axis=1) / 2
    directions = [(0.4, -0.3), (0, -1), (1, 0)][-len(shape) :]
    points = np.zeros((len(nodes), 2))
    for axis, direction in enumerate(directions):
        positions = [node // math.prod(shape[axis + 1 :]) % shape[axis] for node in nodes]
        # By rank, since a position may be too large for a float.
        ranks = {position: rank for rank, position in enumerate(sorted(set(positions)))}
        points += np.outer([ranks[position] for position in positions], direction)
    return points
