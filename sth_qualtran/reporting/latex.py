"""Tables as LaTeX floats with booktabs, in which text stays text."""

import hashlib
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import attrs

from sth_qualtran.display import Table, number, printable
from sth_qualtran.reporting.provenance import as_lines
from sth_qualtran.reporting.references import MethodName, method_named
from sth_qualtran.reporting.versions import NAME

# In digits of \footnotesize: the line of a plain article, a gap between columns, and a citation.
_LINE, _GAP, _CITATION = 81, 1.5, 3.2
# One table reaches into the margins rather than split.
_WIDEST = 106
# A letter is a little narrower than a digit.
_LETTER = 0.95
# A text of more characters is set as a paragraph; a float of more lines would leave its page.
_LONG_TEXT, _PAGE, _MOST_ROWS = 44, 48, 42
_MATH = {
    **{character: character for character in "<>|"},
    **dict(zip("×−±≤≥", (r"\times", "-", r"\pm", r"\le", r"\ge"))),
    **dict(zip("†‖√→", (r"\dagger", r"\|", r"\surd", r"\to"))),
    **dict(zip("·⊗⊕…", (r"\cdot", r"\otimes", r"\oplus", r"\ldots"))),
    **dict(zip("µαεκλ", (r"\mu", r"\alpha", r"\epsilon", r"\kappa", r"\lambda"))),
    **dict(zip("πΛΠΣ", (r"\pi", r"\Lambda", r"\Pi", r"\Sigma"))),
    **{lowered: f"_{plain}" for plain, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{raised: f"^{{{plain}}}" for raised, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")},
}
_TEXT = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    **{character: f"${math}$" for character, math in _MATH.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308", "`'^~\""))
# A power of two, or a number with an exponent, that stands alone in a sentence.
_POWER = re.compile(r"(?<![\w.^])(?:2\^(\d+)|(\d+(?:\.\d+)?)e([-+]?\d+))(?![\w^]|\.\d)")


def escaped(text: str) -> str:
    """`text` in ASCII that pdfLaTeX sets as it reads, with no package."""
    characters = map(_character, printable(text))
    return "".join(characters).replace("$$", "${}$").replace("--", "-{}-")


def _character(character: str) -> str:
    if character in _TEXT or character.isascii():
        return _TEXT.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and (accent := _ACCENTS.get("".join(marks))):
        return f"\\{accent}{{{letter}}}"
    return f"(U+{ord(character):04X})"


def _sentence(text: str) -> str:
    """`escaped`, with 2^20 and 1e-06 as powers."""
    pieces, start = [], 0
    for power in _POWER.finditer(text):
        typeset = f"$2^{{{power[1]}}}$" if power[1] else _scientific(power[2], power[3])
        pieces += [escaped(text[start : power.start()]), typeset]
        start = power.end()
    return "".join([*pieces, escaped(text[start:])]).replace("$$", "${}$")


def _scientific(mantissa: str, exponent: str) -> str:
    factor = {"1": "", "-1": "-"}.get(mantissa, rf"{mantissa}{{\times}}")
    return f"${factor}10^{{{int(exponent)}}}$"


def rounded(value: float) -> str:
    """Four digits; whole numbers from 1,000 to ten million, and three digits with an exponent."""
    if 1000 <= abs(value) < 1e7:
        return f"{round(value):,}"
    if value and not 1e-3 <= abs(value) < 1e7:
        # In integers' own arithmetic, since a count can pass the largest double.
        mantissa, exponent = f"{Decimal(value):.2e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    # A probability just under 1 must not print as a certainty.
    texts = (f"{value:.{digits}g}" for digits in range(4, 18))
    return next(text for text in texts if text != "1" or value == 1)


def _plain(value: Any) -> str:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return rounded(value) if is_number and abs(value) < math.inf else number(value)


def _cell(value: Any) -> str:
    if isinstance(value, MethodName):
        title, papers = method_named(value)
        return escaped(title) + _cite(papers)
    if hasattr(value, "free_symbols"):
        # Imported late, so that --help does not wait for SymPy.
        import sympy

        short = {decimal: decimal.n(4) for decimal in value.atoms(sympy.Float)}
        return f"${sympy.latex(value.xreplace(short))}$"
    text = _plain(value)
    return _sentence(text if isinstance(value, str) else re.sub("^-", "−", text))


def _cite(keys: Sequence[str]) -> str:
    return rf"~\cite{{{','.join(keys)}}}" if keys else ""


def _width(value: Any) -> float:
    if isinstance(value, MethodName):
        title, papers = method_named(value)
        return _LETTER * len(title) + _CITATION * len(papers)
    text = _plain(value)
    return _LETTER * len(text) if isinstance(value, str) else len(text) + 1.5 * ("e" in text)


def _widths(table: Table) -> list[float]:
    lines = [table.headings] * bool(table.headings) + list(table.rows)
    return [max(map(_width, column)) + _GAP for column in zip(*lines)]


def _blocks(table: Table) -> Iterator[tuple[str, float]]:
    """Tabulars and notes, each with its height in lines. A wide or long table takes several."""
    for part in table.split(_widths(table), _WIDEST):
        *widths, last = _widths(part)
        columns = ["r" if part.is_numeric(i) else "l" for i in range(len(widths) + 1)]
        room = max(_LINE - sum(widths) - 2 * _GAP, _LINE / 4)
        if last > _LONG_TEXT:
            columns[-1] = rf"p{{{room / _LINE:.2f}\linewidth}}"
        opening = rf"\makebox[\linewidth]{{\begin{{tabular}}{{@{{}}{''.join(columns)}@{{}}}}"
        heading = [_row(part.headings), r"\midrule"] * bool(part.headings)
        for start in range(0, len(part.rows), _MOST_ROWS):
            rows = part.rows[start : start + _MOST_ROWS]
            lines = [opening, r"\toprule", *heading, *map(_row, rows), r"\bottomrule"]
            height = 3 + sum(1 + _width(row[-1]) // room for row in rows)
            yield "\n".join([*lines, r"\end{tabular}}\par\medskip"]), height
    for note in table.notes:
        yield rf"{_sentence(note)}\par", 1 + len(note) // _LINE


def _row(cells: Sequence[Any]) -> str:
    return " & ".join(map(_cell, cells)) + r" \\"


def _floats(tables: Sequence[Table]) -> list[list[str]]:
    """The blocks of each float."""
    floats: list[list[str]] = [[]]
    used = 0.0
    for block, height in (block for table in tables for block in _blocks(table)):
        if floats[-1] and used + height > _PAGE:
            floats, used = [*floats, []], 0
        floats[-1].append(block)
        used += height
    return floats


def _label(record: Mapping[str, Any]) -> str:
    """It follows the question, so it stays when a release changes the figures."""
    question = as_lines({key: record.get(key) for key in ("matrix", "circuit", "options")})
    digest = hashlib.sha256("".join(question).encode()).hexdigest()
    return f"tab:{record.get('call', 'result')}-{digest[:6]}"


def latex_text(tables: Sequence[Table], caption: str, record: Mapping[str, Any]) -> str:
    """A `table` float, or several if it is long, after the provenance as comments."""
    # A note that repeats the caption is for the formats that have none.
    tables = [attrs.evolve(t, notes=[n for n in t.notes if n != f"{caption}."]) for t in tables]
    floats, label = _floats(tables), _label(record)
    in_rows = re.findall(r"[\w-]+", " ".join(re.findall(r"\\cite{(.*?)}", str(floats))))
    others = [key for key in record["references"] if key not in (NAME, *in_rows)]
    heading = f"{_sentence(caption)}. " * bool(caption)
    heading += (
        f"Computed with {NAME} {record['versions'][NAME]}{_cite([NAME])}, after{_cite(others)}."
    )
    lines = [r"% Needs \usepackage{booktabs}, and the BibTeX of the same result."]
    lines += (f"% {line}" for line in as_lines(record))
    for place, blocks in enumerate(floats):
        continued = rf"\caption{{Table~\ref{{{label}}}, continued.}}"
        lines += [
            r"\begin{table}[!tbp]",
            continued if place else rf"\caption{{{heading}}}\label{{{label}}}",
            r"\smallskip\footnotesize\raggedright\setlength{\tabcolsep}{3pt}",
            *blocks,
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"
