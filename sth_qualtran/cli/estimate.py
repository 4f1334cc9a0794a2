"""`sth-qualtran estimate`."""

from __future__ import annotations

from typing import Annotated

import typer

from sth_qualtran.cli.output import Json, show
from sth_qualtran.cli.source import MatrixSource
from sth_qualtran.cli.study_options import StudyOptions

_PANEL = "The circuit"


def estimate(
    source: MatrixSource,
    options: StudyOptions,
    method: Annotated[
        str,
        typer.Option(
            help="best, or a method that `compare` lists; with --time also trotter or qsp.",
            rich_help_panel=_PANEL,
        ),
    ] = "best",
    variant: Annotated[
        str | None, typer.Option(help="One construction of that method.", rich_help_panel=_PANEL)
    ] = None,
    json: Json = False,
) -> None:
    """Count the T gates and qubits of one query to a matrix, or of a whole algorithm."""
    matrix = options.matrix(source)
    # Imported late, so that --help does not wait for Qualtran.
    from sth_qualtran.studies import estimate as tasks

    show(tasks.estimate(matrix, method=method, variant=variant, **options.keywords()), json)
