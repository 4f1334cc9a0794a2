"""`sth-qualtran estimate`."""

import sth_qualtran as sq
from sth_qualtran.cli.options import EncodingOptions, StudyOptions
from sth_qualtran.cli.output import Json, show
from sth_qualtran.cli.source import MatrixSource


def estimate(
    source: MatrixSource, study: StudyOptions, options: EncodingOptions, json: Json = False
) -> None:
    """Count the T gates and qubits of one query to a matrix, or of a whole algorithm."""
    show(sq.estimate(study.matrix(source), **study.keywords(options)), json)
