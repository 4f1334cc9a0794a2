"""`sth-qualtran export`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import sth_qualtran as sq
from sth_qualtran.cli.command import panel
from sth_qualtran.cli.options import EncodingOptions, TaskOptions
from sth_qualtran.cli.output import Json, print_text, show
from sth_qualtran.cli.source import MatrixSource
from sth_qualtran.display import printable
from sth_qualtran.errors import InputError

_file = panel("The file")
_query = panel("What to export (default: the block encoding)")


def export(
    source: MatrixSource,
    wanted: TaskOptions,
    options: EncodingOptions,
    walk: Annotated[bool, _query("One step of the qubitized walk.", None, "--walk")] = False,
    controlled: Annotated[bool, _query("Add one control qubit.", None, "--controlled")] = False,
    output: Annotated[
        Path | None, _file("By default, standard output.", "FILE", "--output", "-o")
    ] = None,
    format: Annotated[
        str | None,
        _file(
            "cirq, qasm2, qasm3, quantikz, circuit or call-graph; by default, by the suffix: "
            ".json, .qasm, .qasm3, .tex, .txt, .png, .svg, .pdf, .dot.",
            "NAME",
        ),
    ] = None,
    depth: Annotated[
        int | None, _file("Draw this many levels of parts, and the rest as boxes.", "N")
    ] = None,
    device: Annotated[
        str | None, _file("Compile for willow, weber or rainbow, offline.", "NAME")
    ] = None,
    measure: Annotated[bool, _file("End by measuring every register.", None, "--measure")] = False,
    measure_uncompute: Annotated[
        bool, _file("Undo each And by measurement.", None, "--measure-uncompute")
    ] = False,
    clifford_t: Annotated[
        bool, _file("Write only Clifford and T gates.", None, "--clifford-t")
    ] = False,
    seed: Annotated[int, _file("Chooses the placement on a device.")] = 0,
    json: Json = False,
) -> None:
    """Write the circuit as Cirq JSON or OpenQASM, or draw it or its call graph."""
    if wanted.task() is not None and walk:
        raise InputError(f"--walk and the task ({wanted.task()}) are two circuits; give one.")
    if json and output is None:
        raise InputError(
            "--json prints a report on the file written; add --output, or use --format cirq for "
            "the circuit as JSON."
        )
    # Not at the top, since --help must not wait for Cirq.
    from sth_qualtran.output.export import chosen_format

    chosen_format(output, format)
    if output is not None:
        source.check_apart(output)
    bloq, notes = _circuit(source, wanted, options, device)
    bloq = sq.walk(bloq) if walk else bloq
    report = sq.export(
        bloq.controlled() if controlled else bloq,
        output,
        format=format,
        device=device,
        measure=measure,
        measure_uncompute=measure_uncompute,
        seed=seed,
        notes=notes,
        clifford_t=clifford_t,
        depth=depth,
    )
    if output is not None:
        show(report, "json" if json else "table")
        return
    print_text(report.text or "")
    for note in report.notes:
        print(printable(note), file=sys.stderr)


def _circuit(
    source: MatrixSource, wanted: TaskOptions, options: EncodingOptions, device: str | None
) -> tuple[Any, list[str]]:
    from sth_qualtran.devices.compile_for import check_width
    from sth_qualtran.devices.encoding_for_target import concrete, for_device
    from sth_qualtran.devices.processors import processor_for

    task, keywords, notes = wanted.task(), asdict(options), []
    if task is not None and device is not None and options.prep == "best":
        keywords["prep"] = "rotations"
        notes.append("For a device, weights are loaded with prep='rotations'.")
    matrix = concrete(wanted.matrix(source))
    if task is not None:
        bloq = wanted.circuit(matrix, keywords)
        return bloq, [*notes, f"{bloq}: {bloq.variant}, error {bloq.error:g}."]
    if device is None:
        return wanted.circuit(matrix, keywords), []
    processor = processor_for(device)
    check_width(f"The {matrix} alone", matrix.qubits, processor)
    error = 1e-10 if wanted.error is None else wanted.error
    return for_device(matrix, len(processor.qubits), error=error, **keywords)
