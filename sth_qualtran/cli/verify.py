"""`sth-qualtran verify`."""

from dataclasses import asdict, dataclass
from typing import Annotated

import typer

import sth_qualtran as sq
from sth_qualtran.cli.options import EncodingOptions, Error, TaskOptions
from sth_qualtran.cli.output import TableOptions
from sth_qualtran.cli.source import MatrixSource


@dataclass(frozen=True, kw_only=True)
class _Checked(TaskOptions):
    error: Error = 1e-10


def verify(
    source: MatrixSource,
    wanted: _Checked,
    options: EncodingOptions,
    table: TableOptions,
    seed: Annotated[int, typer.Option(help="Chooses the sampled columns.")] = 0,
) -> None:
    """Run the gates of a query or a task against the matrix. Exits with 1 if they differ."""
    table.check(source)
    matrix = wanted.matrix(source)
    verification = sq.verify(wanted.circuit(matrix, asdict(options)), matrix, seed=seed)
    table.write(verification)
    if not verification.passed:
        raise typer.Exit(1)
