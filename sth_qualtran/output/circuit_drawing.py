"""A picture of a circuit. Cirq's own is SVG only, and never folds a long circuit."""

import itertools
from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from sth_qualtran.output.diagram import AND_LEGEND, Diagram, Gate
from sth_qualtran.output.marks import CONTROL, METER, OPEN, SWAP, TARGET, Mark
from sth_qualtran.reporting.figures import RecordedFigure, wrapped

# Lengths are in units of the distance between wires.
_INCHES, _LETTER, _ROOM, _LEAST_ROOM = 0.38, 0.165, 32, 14
BOX: dict[str, Any] = {"facecolor": "#e3eef7", "edgecolor": "0.25", "linewidth": 0.7}
TEXT: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}
_LINE: dict[str, Any] = {"color": "0.15", "linewidth": 0.8, "solid_capstyle": "projecting"}
_MARKERS: dict[Any, list[dict[str, Any]]] = {
    CONTROL: [{"marker": "o", "markersize": 5}],
    OPEN: [{"marker": "o", "markersize": 5.5, "markerfacecolor": "white"}],
    TARGET: [
        {"marker": "o", "markersize": 11, "markerfacecolor": "white"},
        {"marker": "+", "markersize": 11},
    ],
    SWAP: [{"marker": "x", "markersize": 7}],
}


def circuit_figure(diagram: Diagram, title: str, record: Mapping[str, Any]) -> Figure:
    """A long circuit continues below."""
    widths = [0.25 + max(map(_width, column)) for column in diagram.columns]
    folds, pitch = diagram.folds(widths, _ROOM), len(diagram.wires) + 0.8
    margin = 0.6 + _LETTER * max((len(label) for label, _ in diagram.wires), default=0)
    right = max(_LEAST_ROOM, *(sum(widths[i] for i in fold) + 1.3 for fold in folds))
    lines = [title, *[AND_LEGEND] * diagram.has_and]
    title = "\n".join(wrapped(line, int((right + margin) / _LETTER) - 8) for line in lines)
    top, bottom = -1.3 - 0.37 * title.count("\n"), len(folds) * pitch - 1
    size = (margin + right) * _INCHES, (bottom - top) * _INCHES
    figure = RecordedFigure(record, figsize=size)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-margin, right), ylim=(bottom, top))
    axes.set_axis_off()
    axes.text(0.2 - margin, top + 0.2, title, fontsize=8, va="top", parse_math=False)
    stretches = [diagram.stretches(wire) for wire in range(len(diagram.wires))]
    for line, fold in enumerate(folds):
        edges = list(itertools.accumulate((widths[i] for i in fold), initial=0.8))
        centres = [(a + b) / 2 for a, b in itertools.pairwise(edges)]
        for wire, (label, qubits) in enumerate(diagram.wires):
            y = line * pitch + wire
            axes.text(-0.15, y, label, fontsize=8, ha="right", va="center", parse_math=False)
            spans = itertools.pairwise([0, *centres, edges[-1] + 0.3])
            for start, end in itertools.compress(spans, stretches[wire][fold.start :]):
                axes.plot([start, end], [y, y], zorder=1, **_LINE)
            if qubits > 1:
                axes.plot([0.25, 0.45], [y + 0.14, y - 0.14], **_LINE)
                axes.text(0.42, y - 0.3, str(qubits), fontsize=6.5, **TEXT)
        for column, x in zip(fold, centres):
            for gate in diagram.columns[column]:
                _draw_gate(axes, gate, x, line * pitch)
    return figure


def _width(drawn: Gate | Mark) -> float:
    return max(0.5, 0.3 + _LETTER * drawn.letters)


def _draw_gate(axes: Axes, gate: Gate, x: float, top: float) -> None:
    if gate.is_joined and len(gate.marks) > 1:
        axes.plot([x, x], [top + min(gate.marks), top + max(gate.marks)], zorder=2, **_LINE)
    for first, last, mark in gate.groups():
        for marker in _MARKERS.get(mark, ()):
            axes.plot(x, top + first, color="0.1", markeredgewidth=0.9, zorder=3, **marker)
        if text := "M" if mark == METER else mark.text:
            width = _width(mark)
            corner = x - width / 2, top + first - 0.38
            axes.add_patch(Rectangle(corner, width, last - first + 0.76, zorder=3, **BOX))
            size = 6.5 if "\n" in text else 7.5
            axes.text(x, top + (first + last) / 2, text, fontsize=size, zorder=4, **TEXT)
