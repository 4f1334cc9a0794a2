"""`sth-qualtran estimate`."""

import dataclasses
from pathlib import Path
from typing import Annotated

import sth_qualtran as sq
from sth_qualtran.atomic import picture_format
from sth_qualtran.cli.options import EncodingOptions, StudyOptions, machine_option
from sth_qualtran.cli.output import TableOptions, print_tables, print_text
from sth_qualtran.cli.source import MatrixSource


def estimate(
    source: MatrixSource,
    study: StudyOptions,
    options: EncodingOptions,
    table: TableOptions,
    front: Annotated[
        bool, machine_option("List the layouts, from the smallest to the fastest.", None, "--front")
    ] = False,
    plot: Annotated[
        Path | None, machine_option("Draw them as a .png, .svg or .pdf figure.", "FILE")
    ] = None,
) -> None:
    """Count the T gates and qubits of one query to a matrix, or of a whole algorithm."""
    table.check(source)
    if plot is not None:
        picture_format(plot)
    if front or plot is not None:
        study = dataclasses.replace(study, physical=True)
    cost = sq.estimate(study.matrix(source), **study.keywords(options))
    if cost.physical and plot is not None:
        cost.physical.plot(plot)
    table.write(cost)
    if cost.physical and cost.physical.front and front and table.printed == "table":
        print_text("\n")
        print_tables([cost.physical.front_table()])
