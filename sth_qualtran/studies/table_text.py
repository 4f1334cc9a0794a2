"""Tables as CSV, Markdown and LaTeX, in which text stays text."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

import sympy

from sth_qualtran.display import Table, number, printable

_LATEX_TEXT = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "×": r"$\times$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "µ": r"$\mu$",
    "π": r"$\pi$",
    "†": r"$\dagger$",
}


def csv_text(records: Sequence[dict[str, Any]]) -> str:
    """One line per record, with numbers at full precision."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(records[0])
    writer.writerows(map(_csv_cell, record.values()) for record in records)
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    text = printable(str(value))
    # A spreadsheet would run such a cell as a formula.
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def markdown_text(tables: Sequence[Table]) -> str:
    """Pipe tables, each followed by its notes."""
    blocks = []
    for table in tables:
        rule = ["--:" if table.is_numeric(i) else "---" for i in range(len(table.headings))]
        heading, *body = ([*map(_markdown, line)] for line in (table.headings, *table.cells()))
        blocks.append("\n".join(f"| {' | '.join(line)} |" for line in (heading, rule, *body)))
        blocks += [_markdown(printable(note)) for note in table.notes]
    return "\n\n".join(blocks) + "\n"


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~#]", r"\\\g<0>", text)


def latex_text(tables: Sequence[Table]) -> str:
    """`tabular` environments that need no package, each followed by its notes."""
    blocks = []
    for table in tables:
        columns = "".join(_latex_column(table, i) for i in range(len(table.headings)))
        heading, *body = (
            " & ".join(map(_latex, line)) + r" \\" for line in (table.headings, *table.rows)
        )
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", heading, r"\hline", *body]
        blocks.append("\n".join([*lines, r"\hline", r"\end{tabular}"]))
        blocks += map(_latex, table.notes)
    return "\n\n".join(blocks) + "\n"


def _latex_column(table: Table, column: int) -> str:
    if table.is_numeric(column):
        return "r"
    is_long = any(len(line[column]) > 50 for line in table.cells())
    return r"p{0.7\linewidth}" if is_long else "l"


def _latex(value: Any) -> str:
    if isinstance(value, sympy.Expr):
        short = {decimal: decimal.n(6) for decimal in value.atoms(sympy.Float)}
        return f"${sympy.latex(value.xreplace(short))}$"
    text = number(value)
    if isinstance(value, float) and "e" in text:
        mantissa, exponent = text.split("e")
        return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
    # pdfLaTeX stops at most characters beyond Latin-1.
    return "".join(_LATEX_TEXT.get(c, c if ord(c) < 256 else f"(U+{ord(c):04X})") for c in text)
