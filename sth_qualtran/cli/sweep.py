"""`sth-qualtran sweep`."""

import dataclasses
import math
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import typer

import sth_qualtran as sq
from sth_qualtran.atomic import picture_format
from sth_qualtran.cli.command import flag, panel
from sth_qualtran.cli.inline import parse_integer, parse_number
from sth_qualtran.cli.options import CircuitOptions, StudyOptions
from sth_qualtran.cli.output import TableOptions
from sth_qualtran.cli.source import MatrixSource
from sth_qualtran.errors import InputError, brief, positive
from sth_qualtran.studies.parameters import MAX_VALUES, parameter_named, parameters

_option = panel("The sweep")

_GROWTH_ROOM = 256


def sweep(
    source: MatrixSource,
    study: StudyOptions,
    options: CircuitOptions,
    table: TableOptions,
    over: Annotated[str, _option(f"{', '.join(parameters())}.".replace("_", "-"), "NAME")] = "size",
    values: Annotated[
        str | None,
        _option(
            "Values and ranges. A range doubles a size or bandwidth, counts qubits up by one, "
            "and steps the rest by powers of ten.",
            "A,B,C..D",
        ),
    ] = None,
    methods: Annotated[str | None, _option("Only these; best is one.", "A,B,...")] = None,
    decay: Annotated[
        float | None, _option("Widen a band with weights that go on as 1/offset^P.", "P")
    ] = None,
    plot: Annotated[Path | None, _option("Draw a .png, .svg or .pdf figure.", "FILE")] = None,
    y: Annotated[str | None, _option("What to draw: score, t_count, hours, ...", "NAME")] = None,
    progress: Annotated[bool, typer.Option(help="Show a progress bar in a terminal.")] = True,
) -> None:
    """Cost every method over a range of one parameter, as a table and a figure."""
    # Imported late, so that --help does not wait for Qualtran.
    from sth_qualtran.studies.sweeps import figure_to_plot

    over = over.replace("-", "_")
    parameter = parameter_named(over)
    listed = None if values is None else _parse_values(values, parameter.step)
    if over in study.task_fields | study.hardware_fields:
        raise InputError(f"{flag(over)} is both swept and given; put it among the --values.")
    if parameter.task:
        study = dataclasses.replace(
            study, task_fields=study.task_fields | {over: parameter.defaults[0]}
        )
    if over == "physical_error":
        study = dataclasses.replace(study, physical=True)
    keywords = study.keywords(options)
    table.check(source)
    if plot is not None:
        picture_format(plot)
        y = figure_to_plot(y and y.replace("-", "_"), over, study.task(), keywords["hardware"])
    elif y is not None:
        raise InputError("--y says what to draw; add --plot FILE, or leave it out.")
    result = sq.sweep(
        _matrix(source, study, over, listed),
        over,
        listed,
        methods=None if methods is None else [name.strip() for name in methods.split(",")],
        decay=decay,
        progress=progress,
        **keywords,
    )
    if plot is not None:
        result.plot(plot, y=y)
    table.write(result)


def _matrix(source: MatrixSource, study: StudyOptions, over: str, values: Any) -> Any:
    """The matrix, or for weights that come without --size a function of the size."""
    is_sized = source.size or source.file or source.laplacian or source.operator
    if over == "size" and not is_sized:
        # In hexadecimal, since Python refuses to print thousands of decimal digits.
        return lambda size: study.matrix(dataclasses.replace(source, size=hex(size)))
    if over == "error":
        # The file is read once, so its rounding has to suit the smallest error.
        return source.matrix(min(1e-12 if values is None else min(values), 1e-10))
    matrix = study.matrix(source)
    if over == "size" and matrix.deviation:
        # What is rounded off a weight can count for more at another size, so round less if the
        # structure shows even then.
        finer = source.matrix(matrix.relative_deviation / _GROWTH_ROOM)
        return finer if type(finer) is type(matrix) else matrix
    return matrix


def _parse_values(text: str, step: str) -> list[Any]:
    values: list[Any] = []
    for item in text.split(","):
        ends = [_parse_value(end, step) for end in item.split("..", 1)]
        values += _span(ends[0], ends[-1], step, MAX_VALUES + 1)
    if len(values) > MAX_VALUES:
        raise InputError(f"--values has {brief(text)}; give at most {MAX_VALUES} values.")
    return values


def _parse_value(text: str, step: str) -> Any:
    if step == "× 10":
        return positive(parse_number(text, "--values"), "Each of --values")
    return parse_integer(text, "--values")


def _span(first: Any, last: Any, step: str, most: int) -> list[Any]:
    """Both ends and the steps between them, or the first `most` of those."""
    steps: list[Any]
    low, high = sorted((first, last))
    if step == "+ 1":
        steps = list(range(low, min(high, low + most)))
    elif step == "× 2":
        steps = [low, *(max(low, 1) << k for k in range(low > 0, most))]
    else:
        decades = math.ceil(math.log10(high) - math.log10(low))
        steps = [float(Decimal(repr(low)).scaleb(k)) for k in range(min(decades, most))]
    values = [*(value for value in steps if value < high), high]
    return values if first <= last else values[::-1]
