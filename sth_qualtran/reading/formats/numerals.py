"""Numbers as people and programs spell them."""

import cmath
import re
from collections.abc import Iterable

from sth_qualtran.errors import InputError, brief
from sth_qualtran.reading.formats.source import at_line
from sth_qualtran.reading.options import spelled

_SPACERS = "'’\u00a0\u202f\u2009"
_EXPONENT = r"(?:[eEdD][+-]?[0-9]+)?"
# Any digits and marks: `number` checks the marks once the decimal one is known.
_UNSIGNED = rf"[.,]?[0-9]++(?:[.,{_SPACERS}][0-9]++)*+\.?{_EXPONENT}"
_UNIT = r"\*?(?:im|[ijIJ])"
# A sign has a space on both sides or on neither: "1 -2i" is two numbers.
_NUMBER = re.compile(
    rf"(?P<real>[+-]?{_UNSIGNED})"
    rf"(?:(?P<sign>\+-|[+-]|\s+[+-]\s+)(?P<imag>{_UNSIGNED})?{_UNIT})?"
    rf"|(?P<alone>[+-]?{_UNSIGNED}){_UNIT}"
)
_NOT_FINITE = re.compile(
    r"[+-]?(?:nan|inf(?:inity)?|∞|1\.#[a-z]+[0-9]*)(?:[+-].*[ij])?|n/?a|null|none|missing"
    r"|#n/a|#[a-z]+(?:/0)?[!?]",
    re.IGNORECASE,
)
_MARKED = re.compile(r"[0-9]*+(?:[.,][0-9]++)++(?:[eEdD](?=[+-]?[0-9]))?|[0-9]++")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:([.,])[0-9]{3})+")
_PARTS = {
    decimal: re.compile(
        rf"([+-]?)([0-9]*|[1-9][0-9]{{0,2}}(?:[{group}{_SPACERS}][0-9]{{3}})+)"
        rf"(?:[{decimal}]([0-9]*))?({_EXPONENT})"
    )
    for decimal, group in (".,", ",.")
}


def _bare(cell: str) -> str:
    """Without the brackets of Python's complex numbers, or a spreadsheet's text marker."""
    is_complex = cell.startswith("(") and cell.endswith(("j)", "J)"))
    return cell[1:-1] if is_complex else cell.removeprefix("'")


def is_numeric(cell: str) -> bool:
    """Whether the cell stands for a number, even a missing or an infinite one."""
    return bool(_NUMBER.fullmatch(_bare(cell)) or _NOT_FINITE.fullmatch(_bare(cell)))


def number(cell: str, decimal: str = ".") -> complex:
    """The finite number that `cell` spells."""
    match = _NUMBER.fullmatch(_bare(cell))
    if not match:
        if not cell:
            raise InputError("The cell is empty; write 0 if that is meant.")
        kind = "a finite number" if is_numeric(cell) else "a number"
        raise InputError(f"{brief(cell)} is not {kind}; write one such as -1.5e-3 or 2+3i.")
    if match["alone"]:
        value = complex(0, _real(match["alone"], decimal))
    elif match["sign"]:
        imaginary = _real(match["imag"] or "1", decimal) * (-1 if "-" in match["sign"] else 1)
        value = complex(_real(match["real"], decimal), imaginary)
    else:
        value = complex(_real(match["real"], decimal))
    if not cmath.isfinite(value):
        raise InputError(f"{brief(cell)} is past the range of a double; rescale the matrix.")
    return value


def _real(text: str, decimal: str) -> float:
    match = _PARTS[decimal].fullmatch(text)
    if not match:
        raise InputError(
            f"{brief(text)} is not a number with the decimal mark {decimal!r}; use one mark "
            "throughout the file."
        )
    sign, whole, fraction, exponent = match.groups("")
    return float(f"{sign}0{re.sub('[^0-9]', '', whole)}.{fraction}e{exponent[1:] or 0}")


def decimal_mark(cells: Iterable[tuple[int, str]], usual: str) -> str:
    """The decimal mark that the cells, each with its line number, show.

    1,234 and 1.234 show none, as the mark may group thousands. If they are all there is, they
    are read with the `usual` mark where they use it, and are refused where they do not.
    """
    doubtful = None
    for line, cell in cells:
        for digits in _MARKED.findall(cell):
            marks = re.findall("[.,]", digits)
            if marks and not _GROUPED.fullmatch(digits):
                return marks[-1]
            if len(marks) > 1:
                return marks[-1] if marks[0] != marks[-1] else {".": ",", ",": "."}[marks[0]]
            if marks and marks[0] != usual:
                doubtful = doubtful or (line, cell)
    if doubtful:
        raise at_line(
            doubtful[0],
            f"The mark in {brief(doubtful[1])} may be a decimal one or may group thousands; pass "
            f"{spelled('decimal', '.')} or {spelled('decimal', ',')}.",
        )
    return usual
