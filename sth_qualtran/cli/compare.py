"""`sth-qualtran compare`."""

import sth_qualtran as sq
from sth_qualtran.cli.options import CircuitOptions, StudyOptions
from sth_qualtran.cli.output import TableOptions
from sth_qualtran.cli.source import MatrixSource


def compare(
    source: MatrixSource, study: StudyOptions, options: CircuitOptions, table: TableOptions
) -> None:
    """Put every method side by side at the same error, the cheapest first."""
    matrix = study.matrix(source)
    table.check()
    table.write(sq.compare(matrix, **study.keywords(options)))
