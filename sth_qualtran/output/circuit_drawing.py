"""A picture of a circuit. Cirq's own is SVG only, and never folds a long circuit."""

from collections.abc import Mapping, Sequence
from typing import Any

import cirq
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sth_qualtran.display import printable
from sth_qualtran.errors import InputError

_MAX_GATES = 1000
_MAX_QUBITS = 48
_COLUMNS = 36
_CELL_INCHES = 0.42
BOX = {"boxstyle": "round,pad=0.25", "facecolor": "#e3eef7", "edgecolor": "0.25", "linewidth": 0.7}
TEXT: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}
_SYMBOLS = {
    cirq.I: [""],
    cirq.CNOT: ["@", "+"],
    cirq.CZ: ["@", "@"],
    cirq.TOFFOLI: ["@", "@", "+"],
    cirq.SWAP: ["×", "×"],
    cirq.CSWAP: ["@", "×", "×"],
    cirq.SQRT_ISWAP: ["√i\nSWAP"] * 2,
    cirq.S**-1: ["S†"],
    cirq.T**-1: ["T†"],
}


def check_drawable(gates: int, qubits: int) -> None:
    """Refuses a circuit too large to read."""
    for count, limit, unit in ((gates, _MAX_GATES, "gates"), (qubits, _MAX_QUBITS, "qubits")):
        if count > limit:
            raise InputError(
                f"The circuit has {count:,} {unit} and a drawing takes at most {limit:,}; draw the "
                "call graph, or use a smaller matrix."
            )


def circuit_figure(circuit: cirq.Circuit, labels: Mapping[cirq.Qid, str], title: str) -> Figure:
    """One wire for each of `labels`, in that order. A long circuit continues below."""
    row = {qubit: i for i, qubit in enumerate(labels)}
    free, placed = [0] * len(row), []
    measured: dict[str, int] = {}
    for op in circuit.all_operations():
        if rows := [row[qubit] for qubit in op.qubits]:
            if cirq.is_measurement(op):
                measured[cirq.measurement_key_name(op)] = rows[0]
            reach = rows + [measured[str(key)] for key in op.classical_controls]
            span = slice(min(reach), max(reach) + 1)
            column = max(free[span])
            free[span] = [column + 1] * len(free[span])
            placed.append((op, column, rows))
    columns = max(free, default=0) or 1
    folds, width, pitch = -(-columns // _COLUMNS), min(columns, _COLUMNS), len(row) + 0.8
    margin = 0.8 + max(map(len, labels.values()), default=0) / 5.5
    extent = max(width + margin + 0.2, len(title) / 4.5), folds * pitch + 1
    figure = Figure(figsize=(extent[0] * _CELL_INCHES, extent[1] * _CELL_INCHES))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(-margin, extent[0] - margin), ylim=(extent[1] - 1.4, -1.4))
    axes.set_axis_off()
    axes.text(0.2 - margin, -0.9, title, fontsize=9, parse_math=False)
    for fold in range(folds):
        for i, label in enumerate(labels.values()):
            y = fold * pitch + i
            axes.plot([-0.5, width - 0.5], [y, y], color="0.55", linewidth=0.7, zorder=1)
            axes.text(-0.65, y, printable(label), fontsize=8, **TEXT).set_horizontalalignment(
                "right"
            )
    for op, column, rows in placed:
        fold, x = divmod(column, _COLUMNS)
        _draw_gate(axes, op, x, [fold * pitch + i for i in rows])
    return figure


def _draw_gate(axes: Axes, op: cirq.Operation, x: int, ys: Sequence[float]) -> None:
    style = "--" if op.classical_controls else "-"
    if len(ys) > 1 and not cirq.is_measurement(op):
        axes.plot([x, x], [min(ys), max(ys)], style, color="0.1", linewidth=0.9, zorder=2)
    for y, symbol in zip(ys, _symbols(op)):
        if symbol == "@":
            axes.plot(x, y, "o", color="0.1", markersize=5, zorder=3)
        elif symbol == "+":
            axes.plot(x, y, "o", color="0.1", markerfacecolor="white", markersize=11, zorder=3)
            axes.plot(x, y, "+", color="0.1", markersize=11, zorder=4)
        elif symbol == "×":
            axes.plot(x, y, "x", color="0.1", markersize=7, zorder=3)
        elif symbol:
            size = 8 if len(symbol) < 3 else 5.5
            axes.text(x, y, symbol, fontsize=size, bbox=BOX, zorder=3, **TEXT)


def _symbols(op: cirq.Operation) -> list[str]:
    """What to draw on each qubit: "@" a control, "+" a target, "×" a swap, else a box's text."""
    gate = op.without_classical_controls().gate
    if op.classical_controls:
        return ["@", "Z\nif 1"] if gate == cirq.CZ else [f"{gate}\nif 1"]
    if cirq.is_measurement(op):
        return ["M"] * len(op.qubits)
    if isinstance(gate, cirq.PhasedXZGate):
        return ["PhXZ"]
    if gate in _SYMBOLS:
        return _SYMBOLS[gate]
    if gate not in (cirq.X, cirq.Y, cirq.Z, cirq.S, cirq.T):
        families = {cirq.XPowGate: "x", cirq.YPowGate: "y", cirq.ZPowGate: "z", cirq.CZPowGate: "z"}
        for family, axis in families.items():
            if isinstance(gate, family):
                name = f"R{axis}" if gate.global_shift else axis.upper() + "^"
                angle = f"{gate.exponent:.2g}" + "π" * bool(gate.global_shift)
                return ["@"] * (len(op.qubits) - 1) + [f"{name}\n{angle}"]
    return [str(gate)] * len(op.qubits)
