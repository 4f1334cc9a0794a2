"""`sth-qualtran export`."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import sth_qualtran as sq
from sth_qualtran.cli.encoding_options import EncodingOptions
from sth_qualtran.cli.output import Json, show
from sth_qualtran.cli.source import MatrixSource
from sth_qualtran.cli.study_options import TaskOptions
from sth_qualtran.display import printable
from sth_qualtran.errors import InputError

if TYPE_CHECKING:
    from sth_qualtran.matrices.base import Matrix


def _file(text: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel="The file")


def _query(text: str, *flags: str, metavar: str | None = None) -> Any:
    panel = "What to export (default: the block encoding)"
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel=panel)


@dataclass(frozen=True, kw_only=True)
class QueryOptions:
    walk: Annotated[bool, _query("One step of the qubitized walk.", "--walk")] = False
    job: TaskOptions
    controlled: Annotated[bool, _query("Add one control qubit.", "--controlled")] = False

    def check(self, options: EncodingOptions) -> None:
        if self.job.task() is not None and self.walk:
            raise InputError("--walk, --time and --precision are three circuits; give one.")
        if self.job.order is not None and options.method not in ("best", "trotter"):
            raise InputError(f"--order is for trotter, not {options.method!r}; leave it out.")


def _task_circuit(task: Any, matrix: Matrix, method: str, error: float, **options: Any) -> Any:
    if method == "best" and isinstance(task, sq.Evolution):
        route = "best" if task.order is None else "trotter"
        return sq.evolve(matrix, task.time, error, route, order=task.order, **options)
    return task.circuit(matrix, method, error, options)


@dataclass(frozen=True, kw_only=True)
class _Options(EncodingOptions):
    error: Annotated[
        float | None,
        typer.Option(
            help="The error bound: 1e-10; 1e-3 with --time, 0.01 with --precision.",
            rich_help_panel="The circuit",
        ),
    ] = None  # type: ignore[assignment]


def export(
    source: MatrixSource,
    options: _Options,
    query: QueryOptions,
    output: Annotated[
        Path | None,
        _file("By default, standard output.", "--output", "-o", metavar="FILE"),
    ] = None,
    format: Annotated[
        str | None,
        _file(
            "cirq, qasm2, qasm3, circuit or call-graph; by default, by the suffix: .json, .qasm, "
            ".qasm3, .txt, .png, .svg, .pdf, .dot.",
            metavar="NAME",
        ),
    ] = None,
    device: Annotated[
        str | None, _file("Compile for willow, weber or rainbow, offline.", metavar="NAME")
    ] = None,
    measure: Annotated[bool, _file("End by measuring every register.", "--measure")] = False,
    measure_uncompute: Annotated[
        bool, _file("Undo each And by measurement.", "--measure-uncompute")
    ] = False,
    seed: Annotated[int, _file("Chooses the placement on a device.")] = 0,
    json: Json = False,
) -> None:
    """Write the circuit as Cirq JSON or OpenQASM, or draw it or its call graph."""
    query.check(options)
    if json and output is None:
        raise InputError(
            "--json prints a report on the file written; add --output, or use --format cirq for "
            "the circuit as JSON."
        )
    if output is not None and source.file is not None and output.resolve() == source.file.resolve():
        raise InputError(f"--output {str(output)!r} is the matrix file; name another.")
    # Not at the top, since --help must not wait for Cirq.
    from sth_qualtran.output import export as writing

    writing.chosen_format(output, format)
    bloq, notes = _bloq(source, options, query, device)
    report = writing.export(
        bloq.controlled() if query.controlled else bloq,
        output,
        format=format,
        device=device,
        measure=measure,
        measure_uncompute=measure_uncompute,
        seed=seed,
        notes=[*getattr(bloq, "notes", ()), *notes],
    )
    if output is not None:
        show(report, json)
        return
    print(report.text, end="")
    for note in report.notes:
        print(printable(note), file=sys.stderr)


def _bloq(
    source: MatrixSource, options: _Options, query: QueryOptions, device: str | None
) -> tuple[Any, list[str]]:
    from sth_qualtran.devices import encoding_for_target as suited
    from sth_qualtran.devices.compile_for import check_width
    from sth_qualtran.devices.processors import processor_for

    keywords = options.keywords()
    task = query.job.task()
    if options.error is None:
        keywords["error"] = 1e-10 if task is None else task.default_error
    matrix, notes = suited.concrete(query.job.matrix(source, options.error)), list[str]()
    if task is not None:
        if device is not None and options.prep == "best":
            keywords["prep"] = "rotations"
            notes.append("For a device, weights are loaded with prep='rotations'.")
        bloq = _task_circuit(task, matrix, **keywords)
        return bloq, [*notes, f"{bloq}: {bloq.variant}, error {keywords['error']:g}."]
    if device is None:
        encoding = sq.block_encode(matrix, **keywords)
    else:
        processor = processor_for(device)
        check_width(f"The {matrix} alone", matrix.qubits, processor)
        encoding, notes = suited.for_device(matrix, len(processor.qubits), **keywords)
    return sq.walk(encoding) if query.walk else encoding, notes
