"""Splits the lines of a text table into cells."""

import contextlib
import csv
import re

from sth_qualtran.reading.formats.numerals import is_numeric

SPACES = " "
# Of two that split a table equally well, the earlier wins.
_DELIMITERS = (";", "\t", ",", "|", SPACES)
_SAMPLE_LINES = 16
_SAMPLE_CHARACTERS = 2000
# The spaces inside a complex number as MATLAB prints it, 1 + 2i.
_SPACED_SIGN = re.compile(r"(?<=[0-9.]) ++([+-]) ++(?=[0-9.][^ ]*[ijIJ])")
# A no-break space before three digits groups thousands, and splits nothing.
_GROUPING_SPACE = re.compile(r"(?<=[0-9])[\u00a0\u202f\u2009](?=[0-9]{3}(?![0-9]))")


def cells(line: str, delimiter: str) -> list[str]:
    """The trimmed, unquoted cells of a line, without the empty ones at its end."""
    if delimiter == SPACES:
        line = line if line.isascii() else _GROUPING_SPACE.sub("'", line)
        line = " ".join(line.split()).rstrip(",;")
        line = _SPACED_SIGN.sub(r"\1", line) if " + " in line or " - " in line else line
    parts = line.split(delimiter)
    if '"' in line:
        # On a stray quote or a NUL the plain split stands, and the cell is then reported.
        with contextlib.suppress(csv.Error):
            parts = next(
                csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
            )
    parts = list(map(str.strip, parts))
    while parts and not parts[-1]:
        parts.pop()
    return parts


def likely_delimiter(lines: list[str], decimal: str | None) -> str:
    """The delimiter that turns the largest share of the last lines' cells into numbers."""
    sample = [line[:_SAMPLE_CHARACTERS] for line in lines[-_SAMPLE_LINES:]]
    # A title may hold any punctuation, so only lines that end as data do have a say.
    sample = [line for line in sample if re.search(r"[0-9][^a-hk-zA-HK-Z]*$", line[-40:])] or sample

    def share(delimiter: str) -> float:
        if delimiter != SPACES and not any(delimiter in line for line in sample):
            return -1
        if delimiter == SPACES and all("\t" in line.strip() for line in sample):
            return -1
        rows = [[cell for cell in cells(line, delimiter) if cell] for line in sample]
        if delimiter == decimal and not any('"' in line for line in sample):
            return -1
        numbers = sum(sum(map(is_numeric, row)) for row in rows) / max(1, sum(map(len, rows)))
        # Spaces also split a bad cell such as "about 2", which must stay whole to be reported.
        return numbers - 0.15 * (delimiter == SPACES)

    return max(_DELIMITERS, key=share)
