"""Tables as CSV and Markdown, in which text stays text."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

from sth_qualtran.display import Table, printable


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


def markdown_text(tables: Sequence[Table], provenance: Sequence[str]) -> str:
    """Pipe tables, each followed by its notes; then these lines as code."""
    blocks = []
    for table in tables:
        headings = table.headings or ("", "")
        rule = ["--:" if table.is_numeric(i) else "---" for i in range(len(headings))]
        heading, *body = ([*map(_markdown, line)] for line in (headings, *table.cells()))
        blocks.append("\n".join(f"| {' | '.join(line)} |" for line in (heading, rule, *body)))
        blocks += [_markdown(printable(note)) for note in table.notes]
    # Each line starts with its key, so none can close the fence.
    return "\n\n".join([*blocks, "\n".join(["```yaml", *provenance, "```"])]) + "\n"


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~#]", r"\\\g<0>", text)
