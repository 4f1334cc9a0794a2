"""What a gate or a whole part shows on each of its qubits."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import cirq
from qualtran import Bloq, Side
from qualtran.bloqs.mcmt import And

from sth_qualtran.display import printable
from sth_qualtran.recording.appearance import control_bits, filled
from sth_qualtran.recording.flatten import decomposition
from sth_qualtran.recording.gadget import Conditioned, Gadget, Wrapper
from sth_qualtran.recording.wrappers import Repeat
from sth_qualtran.simulators.leaf_gates import operations

_MAX_LABEL = 24


class Mark(NamedTuple):
    """What a gate shows on one wire. Only a "box" has text."""

    kind: str
    text: str = ""

    @property
    def letters(self) -> int:
        """Those of its longest line."""
        return max(map(len, self.text.split("\n")))


CONTROL, OPEN, TARGET, SWAP, METER, AND, UNDO_AND = map(
    Mark, ("control", "open", "target", "swap", "meter", "and", "and†")
)
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
FLIP = Mark("box", "X")
_MARKS = {
    cirq.CNOT: (CONTROL, TARGET),
    cirq.CZ: (CONTROL, CONTROL),
    cirq.TOFFOLI: (CONTROL, CONTROL, TARGET),
    cirq.SWAP: (SWAP, SWAP),
    cirq.CSWAP: (CONTROL, SWAP, SWAP),
    cirq.SQRT_ISWAP: (Mark("box", "√iSWAP"),) * 2,
    cirq.S**-1: (Mark("box", "S†"),),
    cirq.T**-1: (Mark("box", "T†"),),
}
_AXES = {cirq.XPowGate: "x", cirq.YPowGate: "y", cirq.ZPowGate: "z", cirq.CZPowGate: "z"}


@cirq.value_equality
class Drawn(cirq.Gate):
    """A bloq that is drawn whole: an And, or a part that is not opened."""

    def __init__(self, bloq: Bloq) -> None:
        self.bloq = bloq

    def _value_equality_values_(self) -> Any:
        return self.bloq

    def _num_qubits_(self) -> int:
        return sum(register.total_bits() for register in self.bloq.signature)

    def __pow__(self, power: Any) -> Any:
        return Drawn(self.bloq.adjoint()) if power == -1 else NotImplemented


def drawn_operations(gate: Bloq, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """`operations`, but for what is `Drawn`."""
    is_whole = isinstance(gate, And | Gadget) or decomposition(gate) is not None
    return [Drawn(gate).on(*qubits)] if is_whole else operations(gate, qubits)


class _Part(NamedTuple):
    """A bloq without its controls and its dagger, and the text on each of its registers."""

    bloq: Bloq
    control_bits: list[int]
    is_adjoint: bool
    symbols: dict[str, str]

    @classmethod
    def of(cls, bloq: Bloq) -> _Part:
        bits, inner = [], bloq
        while isinstance(inner, Wrapper) and not isinstance(inner, Repeat):
            bits += control_bits(inner.ctrl_spec) if isinstance(inner, Conditioned) else []
            inner = inner.gadget
        daggers = str(bloq).count("†") - str(inner).count("†")
        symbols = getattr(inner, "symbols", {}).items()
        return cls(inner, bits, daggers % 2 == 1, {k: filled(text, inner) for k, text in symbols})

    @property
    def name(self) -> str:
        """The text of its main box, which a register with no symbol of its own joins."""
        own = (text for text in self.symbols.values() if text.split()[0] not in ("In", "⊕", "if"))
        return next(own, str(self.bloq))


def _bloq_marks(bloq: Bloq, namesakes: Mapping[str, list[Bloq]]) -> list[Mark]:
    if isinstance(bloq, And):
        controls = (CONTROL if bit else OPEN for bit in (bloq.cv1, bloq.cv2))
        return [*controls, UNDO_AND if bloq.uncompute else AND]
    part = _Part.of(bloq)
    alike = namesakes[part.name]
    index = str(1 + alike.index(part.bloq)).translate(_SUBSCRIPTS) * (len(alike) > 1)
    main = Mark("box", _label(part.name) + index + "†" * part.is_adjoint)
    marks = []
    for register in bloq.signature:
        text = part.symbols.get(register.name, part.name)
        mark = main if text in (part.name, "⊕") else Mark("box", _label(text))
        is_target = text == "⊕" and register.side == Side.THRU
        marks += [TARGET if is_target else mark] * register.total_bits()
    return [CONTROL if bit else OPEN for bit in part.control_bits] + marks[len(part.control_bits) :]


def find_namesakes(ops: Sequence[cirq.Operation]) -> dict[str, list[Bloq]]:
    """The different parts under each name. They are numbered, or two would seem to cancel."""
    found: dict[str, dict[Bloq, None]] = {}
    for part in (_Part.of(op.gate.bloq) for op in ops if isinstance(op.gate, Drawn)):
        found.setdefault(part.name, {})[part.bloq] = None
    return {name: list(bloqs) for name, bloqs in found.items()}


def _label(text: str) -> str:
    """With its parameters on a second line."""
    lines = re.split(r"(?<=\w\w)(?=\()", printable(text), maxsplit=1)
    return "\n".join(t if len(t) <= _MAX_LABEL else t[: _MAX_LABEL - 1] + "…" for t in lines)


def marks_of(op: cirq.Operation, namesakes: Mapping[str, list[Bloq]]) -> Sequence[Mark]:
    gate = op.without_classical_controls().gate
    if op.classical_controls:
        return (
            [CONTROL, Mark("box", "Z\nif 1")] if gate == cirq.CZ else [Mark("box", f"{gate}\nif 1")]
        )
    if isinstance(gate, Drawn):
        return _bloq_marks(gate.bloq, namesakes)
    if cirq.is_measurement(op):
        return [METER] * len(op.qubits)
    if gate in _MARKS:
        return _MARKS[gate]
    text = "PhXZ" if isinstance(gate, cirq.PhasedXZGate) else str(gate)
    axis = next((axis for family, axis in _AXES.items() if isinstance(gate, family)), None)
    if axis is None or gate in (cirq.X, cirq.Y, cirq.Z, cirq.S, cirq.T):
        return [Mark("box", text)] * len(op.qubits)
    angle = gate.exponent if cirq.is_parameterized(gate) else f"{gate.exponent:.3g}"
    text = f"R{axis}\n({angle}π)" if gate.global_shift else f"{axis.upper()}\n^{angle}"
    return [*[CONTROL] * (len(op.qubits) - 1), Mark("box", text)]
