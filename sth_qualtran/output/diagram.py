"""A circuit as marks on wires, which the picture, quantikz and the text diagram all draw."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import cirq

from sth_qualtran.display import printable
from sth_qualtran.errors import InputError
from sth_qualtran.output.marks import (
    AND,
    CONTROL,
    FLIP,
    METER,
    OPEN,
    SWAP,
    TARGET,
    UNDO_AND,
    Mark,
    find_namesakes,
    marks_of,
)

_MAX_GATES, _MAX_WIRES = 1000, 48
# To list before giving up: allocations are steps too, and no drawing shows them.
MAX_STEPS = 20 * _MAX_GATES
AND_LEGEND = (
    "A wire that starts at a corner is an And, and one that ends at a corner is its undoing."
)


@attrs.frozen
class Gate:
    """Its marks by wire, and the wires whose measurement it waits for."""

    marks: dict[int, Mark]
    waits_for: tuple[int, ...] = ()

    def groups(self) -> list[tuple[int, int, Mark]]:
        """(first wire, last wire, mark) from the top. Neighbours with one text share a box."""
        found: list[tuple[int, int, Mark]] = []
        for wire, mark in sorted(self.marks.items()):
            joins = mark.text and found and found[-1][1:] == (wire - 1, mark)
            found.append((found.pop()[0] if joins else wire, wire, mark))
        return found

    @property
    def is_joined(self) -> bool:
        """Whether a line joins its marks."""
        return METER not in self.marks.values()

    @property
    def letters(self) -> int:
        """The longest line of its text."""
        return max(mark.letters for mark in self.marks.values())


@attrs.frozen
class Diagram:
    """Columns of gates on wires. Qubits that are only ever in the same boxes share a wire.

    Attributes:
        wires: The label of each, and how many qubits it stands for.
    """

    wires: list[tuple[str, int]]
    columns: list[list[Gate]]

    @classmethod
    def of(cls, circuit: cirq.Circuit, labels: Mapping[cirq.Qid, str]) -> Diagram:
        """The qubits are in the order of `labels`. It refuses a circuit too large to read."""
        ops = [op for op in circuit.all_operations() if op.qubits and op.gate != cirq.I]
        check_drawable(len(ops), 0)
        gates = _with_open_controls(list(_gates(ops, list(labels))))
        wires, wire_of = _bundles(gates, [printable(label) for label in labels.values()])
        check_drawable(0, len(wires))
        columns: list[list[Gate]] = []
        free = [0] * len(wires)
        for gate in gates:
            marks = {wire_of[qubit]: mark for qubit, mark in gate.marks.items()}
            reach = [*marks, *(wire_of[qubit] for qubit in gate.waits_for)]
            span = slice(min(reach), max(reach) + 1)
            column = max(free[span])
            free[span] = [column + 1] * len(free[span])
            columns += [[]] * (column == len(columns))
            columns[column].append(Gate(marks))
        return cls(wires, columns)

    @property
    def has_and(self) -> bool:
        return any(AND in gate.marks.values() for column in self.columns for gate in column)

    def stretches(self, wire: int) -> list[bool]:
        """Whether the wire exists before each column, and after the last."""
        marks = [next((g.marks[wire] for g in c if wire in g.marks), None) for c in self.columns]
        exists = [next(filter(None, marks), None) != AND]
        for place, mark in enumerate(marks):
            if mark is not None:
                exists[place] = mark != AND
            exists.append(exists[-1] if mark is None else mark != UNDO_AND)
        return exists

    def folds(self, widths: Sequence[float], room: float) -> list[range]:
        """The columns of each line, for columns of these widths."""
        starts, used = [0], 0.0
        for place, width in enumerate(widths):
            if used and used + width > room:
                starts, used = [*starts, place], 0
            used += width
        return [range(*ends) for ends in itertools.pairwise([*starts, len(widths)])]

    def text(self) -> str:
        """As Cirq draws text."""
        wires = [cirq.LineQubit(wire) for wire in range(len(self.wires))]
        drawer = cirq.Circuit(
            cirq.Moment(_Text(gate).on(*(wires[i] for i in gate.marks)) for gate in column)
            for column in self.columns
        ).to_text_diagram_drawer(
            qubit_namer=lambda wire: f"{self.wires[wire.x][0]}: ", qubit_order=wires
        )
        return f"{drawer.render(horizontal_spacing=3)}\n"


_TEXT = {
    CONTROL: "@",
    OPEN: "(0)",
    TARGET: "X",
    SWAP: "×",
    METER: "M",
    AND: "And",
    UNDO_AND: "And†",
}


class _Text(cirq.Gate):
    def __init__(self, gate: Gate) -> None:
        self._marks = list(gate.marks.values())

    def _num_qubits_(self) -> int:
        return len(self._marks)

    def _circuit_diagram_info_(self, _: Any) -> list[str]:
        texts = (_TEXT.get(mark, mark.text) for mark in self._marks)
        return [text.replace("\nif", " if").replace("\n", "") for text in texts]


def check_drawable(gates: int, qubits: int) -> None:
    """Refuses a circuit too large to read."""
    for count, limit, unit in ((gates, _MAX_GATES, "gates"), (qubits, _MAX_WIRES, "qubits")):
        if count > limit:
            raise InputError(
                f"The circuit has {count:,} {unit} and a drawing takes at most {limit:,}; draw "
                "its parts as boxes with a small depth, such as 1, or draw the call graph."
            )


def _gates(ops: Sequence[cirq.Operation], qubits: list[cirq.Qid]) -> Iterator[Gate]:
    number = {qubit: i for i, qubit in enumerate(qubits)}
    measured: dict[str, int] = {}
    namesakes = find_namesakes(ops)
    for op in ops:
        if cirq.is_measurement(op):
            measured[cirq.measurement_key_name(op)] = number[op.qubits[0]]
        marks = dict(zip((number[qubit] for qubit in op.qubits), marks_of(op, namesakes)))
        yield Gate(marks, tuple(measured[str(key)] for key in op.classical_controls))


def _with_open_controls(gates: list[Gate]) -> list[Gate]:
    """Without each pair of X gates between which a qubit is only a control, then of 0 for 1."""
    # By qubit: where its last X is, and then the controls since.
    pending: dict[int, list[int]] = {}
    dropped = set()
    for place, gate in enumerate(gates):
        for qubit, mark in gate.marks.items():
            if gate.marks != {qubit: FLIP}:
                since = pending.pop(qubit, None)
                if since and mark in (CONTROL, OPEN):
                    pending[qubit] = [*since, place]
            elif qubit not in pending:
                pending[qubit] = [place]
            else:
                first, *controlled = pending.pop(qubit)
                dropped |= {first, place}
                for marks in (gates[i].marks for i in controlled):
                    marks[qubit] = OPEN if marks[qubit] == CONTROL else CONTROL
    return [gate for place, gate in enumerate(gates) if place not in dropped]


def _bundles(gates: list[Gate], labels: list[str]) -> tuple[list[tuple[str, int]], list[int]]:
    """The wires, and that of each qubit."""
    histories: list[list[tuple[int, Mark]]] = [[] for _ in labels]
    for place, gate in enumerate(gates):
        for qubit, mark in gate.marks.items():
            histories[qubit].append((place, mark))

    def kind(qubit: int) -> Any:
        is_boxed = all(mark.text or mark == METER for _, mark in histories[qubit])
        return (labels[qubit].rstrip("0123456789"), histories[qubit]) if is_boxed else qubit

    wires, wire_of = [], []
    for _, group in itertools.groupby(range(len(labels)), kind):
        first, *rest = (labels[qubit] for qubit in group)
        last = rest[-1].removeprefix(first.rstrip("0123456789")) if rest else ""
        wires.append((f"{first}…{last}" if rest else first, 1 + len(rest)))
        wire_of += [len(wires) - 1] * (1 + len(rest))
    return wires, wire_of
