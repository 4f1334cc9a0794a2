"""A bloq's circuit as Cirq JSON, OpenQASM or a drawing."""

import cmath
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import cirq
from matplotlib.figure import Figure
from qualtran import Bloq

from sth_qualtran.atomic import PICTURE_SUFFIXES, replacing, save_figure, writable
from sth_qualtran.devices.compile_for import Compilation, compile_for
from sth_qualtran.display import Table, printable
from sth_qualtran.errors import InputError, boolean, brief, checked_notes, integer, one_of
from sth_qualtran.output.call_graph import CallGraph
from sth_qualtran.output.circuit_drawing import circuit_figure
from sth_qualtran.output.diagram import MAX_STEPS, Diagram, check_drawable
from sth_qualtran.output.marks import drawn_operations
from sth_qualtran.output.qasm import to_qasm
from sth_qualtran.output.quantikz import quantikz_text
from sth_qualtran.output.synthesis import Synthesized, synthesize
from sth_qualtran.output.toffolis import without_toffolis
from sth_qualtran.recording import Gadget
from sth_qualtran.recording.cost_model import BEVERLAND, COST_MODELS, ROSS_SELINGER
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.gadget import Conditioned
from sth_qualtran.reporting.latex import escaped
from sth_qualtran.reporting.provenance import as_lines, current, public_call
from sth_qualtran.reporting.report import Report
from sth_qualtran.simulators.leaf_gates import global_phase, operations
from sth_qualtran.simulators.to_cirq import checked_bloq, circuit_and_order

_PROGRAMS, _DIAGRAMS = ("cirq", "qasm2", "qasm3"), ("quantikz", "circuit")
FORMATS = (*_PROGRAMS, *_DIAGRAMS, "call-graph")
_FORMAT_OF_SUFFIX = {
    ".json": "cirq",
    ".qasm": "qasm2",
    ".qasm2": "qasm2",
    ".qasm3": "qasm3",
    ".tex": "quantikz",
    ".dot": "call-graph",
    **dict.fromkeys((".txt", *PICTURE_SUFFIXES), "circuit"),
}
# Cirq holds about a kilobyte per gate.
_MAX_GATES = 1_000_000
_GATES_PER_T = 3
_T_GATES = (cirq.T, cirq.T**-1)
_UNMEASURED = (
    "With no measurements a Toffoli takes 7 T gates, and undoing an And 4; measure_uncompute makes "
    "those 4 and 0, as in the T count of estimate."
)


@attrs.frozen(eq=False)
class Export(Report):
    """What was exported.

    Attributes:
        text: The contents, unless they are a picture.
        qubit_order: The qubits, in the order of the file's register or wires.
        keeps_global_phase: None for a call graph.
        t_count: With `clifford_t`, the T gates in the file.
        priced_t_count: Beside it, the T count that `estimate` gives by default.
    """

    text: str | None = attrs.field(repr=False)
    path: str | None
    format: str
    bloq: str
    method: str | None
    alpha: Any
    absolute_error: Any
    gates: int | None
    qubit_order: list[str]
    keeps_global_phase: bool | None
    compilation: Compilation | None
    notes: tuple[str, ...]
    t_count: int | None = None
    priced_t_count: int | None = None

    def tables(self) -> list[Table]:
        rows = [
            ("wrote", self.path),
            ("format", self.format),
            ("circuit", self.bloq),
            ("alpha", self.alpha),
            ("absolute error", self.absolute_error),
            ("qubits", None if self.compilation else len(self.qubit_order) or None),
            ("gates", self.gates),
            ("T count", self.t_count),
            ("T count as priced", self.priced_t_count),
            ("global phase kept", self.keeps_global_phase),
        ]
        own = Table((), [row for row in rows if row[1] is not None], self.notes)
        return [own, *(self.compilation.tables() if self.compilation else ())]


def chosen_format(path: str | os.PathLike[str] | None, format: str | None) -> str:
    """`format`, or else the one that the suffix of `path` stands for."""
    suffix = "" if path is None else writable(path).suffix.lower()
    if format is None:
        if path is not None and suffix not in _FORMAT_OF_SUFFIX:
            raise InputError(
                f"The suffix of {brief(os.fspath(path))} names no format; use one of "
                f"{', '.join(_FORMAT_OF_SUFFIX)}, or give the format."
            )
        return _FORMAT_OF_SUFFIX.get(suffix, "circuit")
    if one_of(format, "format", FORMATS) in (*_PROGRAMS, "quantikz") and suffix in PICTURE_SUFFIXES:
        raise InputError(
            f"The format {format!r} is text, not a picture; use another suffix than {suffix}."
        )
    return format


@public_call("Exporting")
def export(
    bloq: Bloq,
    path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    device: str | cirq.Device | None = None,
    measure: bool = False,
    measure_uncompute: bool = False,
    seed: int = 0,
    notes: Sequence[str] = (),
    clifford_t: bool = False,
    depth: int | None = None,
) -> Export:
    """Writes a bloq's circuit to a file, whole or not at all.

    Args:
        bloq: Any bloq that `to_cirq` takes.
        path: Where to write. Without it, the result's `text` is all.
        format: "cirq" (JSON), "qasm2", "qasm3", "quantikz", "circuit" or "call-graph"; by
            default, what the suffix says. The last two are pictures if the suffix is .png, .svg or
            .pdf, and otherwise a text diagram and Graphviz source.
        device: Export the circuit that `compile_for` gives for this device.
        measure: End by measuring every register.
        measure_uncompute: As for `to_cirq`.
        seed: As for `compile_for`.
        notes: Sentences for the report and the comments of OpenQASM, after the bloq's own.
        clifford_t: Write only Clifford and T gates: `synthesize` the rotations, and expand the
            Toffolis. With `measure_uncompute` the file then has the T count of `estimate`,
            less any gates that cancel.
        depth: How many levels of parts a drawing opens; the rest are boxes. 1 shows PREP, SELECT
            and PREP†. By default it goes down to basic gates.

    Returns:
        An `Export`: the text unless it is a picture, the order of the qubits, and what was kept.

    Raises:
        InputError: If the options conflict, or the circuit is too long for the format.

    >>> import sth_qualtran as sq
    >>> print(export(sq.block_encode(sq.OperatorSum({"XZ": 1})), format="qasm3").text)
    OPENQASM 3.0;
    ...
    qubit[2] q;
    ...
    """
    format, bloq = chosen_format(path, format), checked_bloq(bloq)
    measure, seed = boolean(measure, "measure"), integer(seed, "seed")
    measure_uncompute = boolean(measure_uncompute, "measure_uncompute")
    is_picture = path is not None and Path(path).suffix.lower() in PICTURE_SUFFIXES
    clifford_t = boolean(clifford_t, "clifford_t")
    if device is not None and measure_uncompute:
        raise InputError(
            "measure_uncompute needs classical control, which compiled circuits do not use; leave "
            "out it or the device."
        )
    if depth is not None:
        depth = integer(depth, "depth", least=0)
        if format in _PROGRAMS or device is not None or clifford_t:
            raise InputError(
                "depth is for a drawing of the circuit's parts, and a program, a device's circuit "
                "and Clifford+T have only gates; leave it out."
            )
    notes, priced = checked_notes(notes), None
    current().settle(format=format, path=None if path is None else Path(path).name)
    if clifford_t:
        if device is not None or format == "call-graph":
            raise InputError(
                "clifford_t is for neither a device nor a call graph; leave it out. The call graph "
                "of synthesize(bloq) shows the real gates."
            )
        _check_length(bloq, format, expanded=True)
        bloq = real = synthesize(bloq)
        priced = BEVERLAND.t_count(real.unsynthesized_tally)
        notes += (_UNMEASURED,) * bool(real.tally.toffolis and not measure_uncompute)
    notes = list(dict.fromkeys([*(_attribute(bloq, "notes") or ()), *notes]))
    compiled = None
    labels: dict[cirq.Qid, str] = {}
    gates = keeps_phase = t_count = None
    if format == "call-graph":
        if device is not None or measure or measure_uncompute:
            raise InputError("A call graph has no device and no measurements; leave them out.")
        model = COST_MODELS[current().option("rotation_pricing") or BEVERLAND.name]
        graph, title = CallGraph.of(bloq, depth, model), _title(bloq, None)
        content = (graph.figure if is_picture else graph.dot)(title, current().record())
    else:
        if depth is None:
            _check_length(bloq, format)
        if device is None:
            circuit, labels = _listed(bloq, format, depth, clifford_t, measure, measure_uncompute)
        else:
            compiled = compile_for(bloq, device, seed=seed)
            circuit = compiled.measured() if measure else compiled.circuit
            labels = {q: f"{name} {q}" for name, q in compiled.initial_placement.items()}
        gates = sum(op.gate != cirq.I and bool(op.qubits) for op in circuit.all_operations())
        if clifford_t:
            t_count = sum(op.gate in _T_GATES for op in circuit.all_operations())
        keeps_phase = compiled is None and format != "qasm2"
        if not keeps_phase:
            cause = "A compiled circuit" if compiled else "OpenQASM 2"
            notes.append(f"{cause} drops the global phase, so do not add a control to it.")
        comments = [_title(bloq, compiled), *_comments(compiled, notes)]
        content = _content(circuit, labels, format, is_picture, comments)
    if isinstance(content, Figure):
        assert path is not None
        save_figure(content, path)
    elif path is not None:
        with replacing(path) as draft:
            draft.write_text(content, encoding="utf-8")
    return Export(
        text=content if isinstance(content, str) else None,
        path=None if path is None else os.fspath(path),
        format=format,
        bloq=str(bloq),
        method=_attribute(bloq, "method"),
        alpha=_attribute(bloq, "alpha"),
        absolute_error=_absolute_error(bloq),
        gates=gates,
        qubit_order=list(map(str, labels)),
        keeps_global_phase=keeps_phase,
        compilation=compiled,
        notes=tuple(notes),
        t_count=t_count,
        priced_t_count=priced,
    )


def _attribute(bloq: Bloq, name: str) -> Any:
    """That of the bloq, or of the one that it controls."""
    if isinstance(bloq, Synthesized) and not hasattr(bloq, name):
        bloq = bloq.unsynthesized
    return getattr(bloq.gadget if isinstance(bloq, Conditioned) else bloq, name, None)


def _absolute_error(bloq: Bloq) -> Any:
    error = _attribute(bloq, "absolute_error") or _attribute(bloq, "epsilon")
    controlled = getattr(bloq, "unsynthesized", None)
    if error is None or not isinstance(controlled, Conditioned):
        return error
    # The control has made a rotation of the global phase, whose real gates have an error.
    added = controlled.error_reached - controlled.gadget.error_reached
    return error + (_attribute(bloq, "alpha") or 1) * max(0, added)


def _check_length(bloq: Bloq, format: str, expanded: bool = False) -> None:
    """A gadget is judged by its counts, before any gate is listed or `expanded` to Clifford+T."""
    if not isinstance(bloq, Gadget):
        return
    gates = bloq.tally.gates + expanded * _GATES_PER_T * ROSS_SELINGER.t_count(bloq.tally)
    if format in _DIAGRAMS:
        check_drawable(gates, bloq.tally.qubits)
    if gates > _MAX_GATES:
        raise InputError(
            f"{bloq} has {'about ' * expanded}{gates:,} gates and the limit for a file is "
            f"{_MAX_GATES:,}. Use a smaller matrix, a shorter time or a larger error, or export "
            "the call graph."
        )


def _listed(
    bloq: Bloq, format: str, depth: int | None, clifford_t: bool, measure: bool, measures_ands: bool
) -> tuple[cirq.Circuit, dict[cirq.Qid, str]]:
    """The circuit, and the name of each qubit. A drawing keeps its Ands and its boxes."""
    flat = flatten(bloq) if depth is None else flatten(bloq, depth=depth, limit=MAX_STEPS)
    if clifford_t:
        flat = without_toffolis(flat, measures_ands, _attribute(bloq, "max_qubits"))
    convert = drawn_operations if format in _DIAGRAMS else operations
    circuit, order, ends = circuit_and_order(flat, measure_uncompute=measures_ands, convert=convert)
    if measure:
        circuit += cirq.Moment(cirq.measure(*on, key=key) for key, on in ends.items() if on)
    return circuit, {qubit: qubit.name for qubit in order}


def _title(bloq: Bloq, compiled: Compilation | None) -> str:
    alpha = _attribute(bloq, "alpha")
    title = "; ".join(filter(None, [current().title, str(bloq)]))
    title += "" if alpha is None else f", alpha = {alpha}"
    return title + ("" if compiled is None else f", on {compiled.processor}")


def _comments(compiled: Compilation | None, notes: list[str]) -> list[str]:
    """What a reader of the file must know."""
    lines = ["The first qubit of a register is its most significant.", *notes]
    if compiled is None:
        return lines
    order = list(compiled.initial_placement.values())
    for start, name in enumerate(compiled.initial_placement):
        end = order.index(compiled.final_placement[name])
        lines.append(f"{name} starts on q[{start}] and ends on q[{end}].")
    return lines


def _content(
    circuit: cirq.Circuit,
    labels: dict[cirq.Qid, str],
    format: str,
    is_picture: bool,
    comments: list[str],
) -> str | Figure:
    record = current().record()
    if format == "cirq":
        # Cirq's reader passes over a key that it does not know.
        text = cirq.to_json(circuit, indent=None).removesuffix("}")
        return f'{text}, "provenance": {json.dumps(record)}}}\n'
    if format in _PROGRAMS:
        return to_qasm(circuit, list(labels), int(format[-1]), [*comments, *as_lines(record)])
    diagram = Diagram.of(circuit, labels)
    phase = cmath.phase(global_phase(circuit.all_operations()))
    title = printable(comments[0]) + f", global phase {phase:.4g} rad" * (abs(phase) > 1e-12)
    if is_picture:
        return circuit_figure(diagram, title, record)
    if format == "quantikz":
        return quantikz_text(diagram, [escaped(title), *as_lines(record)])
    return "\n".join([title, "", diagram.text(), *as_lines(record), ""])
