"""`sth-qualtran compare`."""

from typing import Annotated

import typer

import sth_qualtran as sq
from sth_qualtran.cli.options import CircuitOptions, StudyOptions
from sth_qualtran.cli.output import TableOptions
from sth_qualtran.cli.source import MatrixSource


def compare(
    source: MatrixSource,
    study: StudyOptions,
    options: CircuitOptions,
    table: TableOptions,
    verify: Annotated[
        bool, typer.Option("--verify", help="Verify each row. Exits with 1 if one fails.")
    ] = False,
) -> None:
    """Put every method side by side at the same error, the cheapest first."""
    matrix = study.matrix(source)
    table.check(source)
    comparison = sq.compare(matrix, verify=verify, **study.keywords(options))
    table.write(comparison)
    if comparison.failures:
        raise typer.Exit(1)
