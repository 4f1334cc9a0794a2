"""`sth-qualtran verify`."""

from dataclasses import asdict
from typing import Annotated

import typer

import sth_qualtran as sq
from sth_qualtran.cli.options import EncodingOptions, Error
from sth_qualtran.cli.output import Json, show
from sth_qualtran.cli.source import MatrixSource


def verify(
    source: MatrixSource,
    options: EncodingOptions,
    error: Error = 1e-10,
    seed: Annotated[int, typer.Option(help="Chooses the sampled columns.")] = 0,
    json: Json = False,
) -> None:
    """Run the circuit's gates against the matrix. Exits with 1 if they differ."""
    matrix = source.matrix(error)
    encoding = sq.block_encode(matrix, error=error, **asdict(options))
    verification = sq.verify(encoding, matrix, seed=seed)
    show(verification, json)
    if not verification.passed:
        raise typer.Exit(1)
