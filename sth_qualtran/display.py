"""Numbers and tables, as plain text and as HTML in Jupyter."""

from __future__ import annotations

import html
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

_TIME_UNITS = {
    "years": 8766,
    "days": 24,
    "h": 1,
    "min": 1 / 60,
    "s": 1 / 3600,
    "ms": 1 / 3.6e6,
    "µs": 1 / 3.6e9,
}
_GAP, _LEAST_TEXT = "  ", 16


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that it cannot drive a terminal."""
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in ("Cc", "Cf", "Cs")
        else character
        for character in text
    )


def number(value: Any) -> str:
    """One cell of a table."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, complex):
        return f"{value:.6g}" if value.imag else f"{value.real:.6g}"
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value))


@attrs.frozen
class Duration:
    """A time that prints in the largest unit that it fills."""

    hours: float

    @property
    def unit(self) -> tuple[str, float]:
        """Its name, and its length in hours."""
        # Rounded first, so that no time prints as 1,000 ms.
        filled = (unit for unit in _TIME_UNITS.items() if self._amount(unit[1]) >= 1)
        return next(filled, ("µs", _TIME_UNITS["µs"]))

    def _amount(self, unit_hours: float) -> float:
        return float(f"{self.hours / unit_hours:.3g}")

    def __str__(self) -> str:
        name, hours = self.unit
        return f"{self._amount(hours):,g} {name}"


@attrs.frozen
class Table:
    """Rows under optional headings. The first `keys` columns name a row; the rest hold values."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = ()
    keys: int = 1

    def cells(self) -> list[list[str]]:
        return [[number(value) for value in row] for row in self.rows]

    def is_numeric(self, column: int) -> bool:
        values = (row[column] for row in self.rows)
        return bool(self.headings) and not any(isinstance(value, str) for value in values)

    def columns(self, chosen: Sequence[int]) -> Table:
        """These columns alone, and no notes."""
        headings = [self.headings[i] for i in chosen] if self.headings else ()
        return Table(headings, [[row[i] for i in chosen] for row in self.rows], keys=self.keys)

    def split(self, widths: Sequence[float], room: float) -> list[Table]:
        """As few tables as fit in `room`, about equally wide. Each repeats the `keys`."""
        keys = list(range(min(self.keys, len(widths))))

        def groups(limit: float) -> list[list[int]]:
            found = [list(keys)]
            for column in range(len(keys), len(widths)):
                if found[-1] != keys and sum(widths[i] for i in (*found[-1], column)) > limit:
                    found.append(list(keys))
                found[-1].append(column)
            return found

        count = len(groups(room))
        evenest = next(g for n in range(1, 21) if len(g := groups(room * n / 20)) == count)
        return [self.columns(group) for group in evenest]

    def _lines(self) -> list[list[str]]:
        return [list(self.headings)] * bool(self.headings) + self.cells()

    def _widths(self) -> list[int]:
        return [max(map(len, column)) for column in zip(*self._lines())]

    def text(self, width: int | None = None) -> str:
        """Within `width`, if given: columns that do not fit go below, and words wrap."""
        notes = [printable(note) for note in self.notes]
        if width is None:
            return "\n".join([*self._aligned(None), *notes])
        parts = self.split([own + len(_GAP) for own in self._widths()], width + len(_GAP))
        body = "\n\n".join("\n".join(part._aligned(width)) for part in parts)
        return "\n".join([body, *(line for note in notes for line in _wrapped(note, width, _GAP))])

    def _aligned(self, width: int | None) -> Iterator[str]:
        """Only the last column wraps, and only at spaces: a folded number would be misread."""
        widths = self._widths()
        justify = [str.rjust if self.is_numeric(i) else str.ljust for i in range(len(widths))]
        for *cells, last in self._lines():
            start = "".join(j(cell, w) + _GAP for j, cell, w in zip(justify, cells, widths))
            if width is None or len(start) + widths[-1] <= width:
                yield (start + justify[-1](last, widths[-1])).rstrip()
                continue
            for line in _wrapped(last, max(width - len(start), _LEAST_TEXT)) or [""]:
                yield (start + line).rstrip()
                start = " " * len(start)

    def __str__(self) -> str:
        return self.text()

    def html(self) -> str:
        def line(cells: Sequence[str], tag: str) -> str:
            sides = ("right" if self.is_numeric(i) else "left" for i in range(len(cells)))
            return "".join(
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides)
            )

        lines = [line(self.headings, "th"), *(line(row, "td") for row in self.cells())]
        notes = "".join(f"<p>{html.escape(printable(note))}</p>" for note in self.notes)
        return f"<table>{''.join(f'<tr>{row}</tr>' for row in lines if row)}</table>{notes}"


def _wrapped(text: str, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
