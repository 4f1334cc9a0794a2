"""Writing a result out: tables for people, JSON and other formats for programs."""

import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from sth_qualtran import progress
from sth_qualtran.cli.source import MatrixSource
from sth_qualtran.display import Table
from sth_qualtran.errors import InputError, one_of
from sth_qualtran.reporting.report import FORMATS, Report, format_of

Json = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]


def print_text(text: str) -> None:
    progress.clear()
    print(text, end="")


def print_tables(tables: list[Table]) -> None:
    """Within the terminal's width, or COLUMNS; into a pipe, each row is otherwise one line."""
    is_limited = sys.stdout.isatty() or "COLUMNS" in os.environ
    width = shutil.get_terminal_size().columns if is_limited else None
    print_text("\n\n".join(table.text(width) for table in tables) + "\n")


def show(report: Report, format: str = "table") -> None:
    if format == "table":
        print_tables(report.tables())
    else:
        print_text(FORMATS[format](report))


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    format: Annotated[
        str, typer.Option(metavar="NAME", help=f"Print as one of {', '.join(FORMATS)}.")
    ] = "table"
    json: Json = False
    output: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Also write a .csv, .json, .md, .tex, .bib or .txt file; repeatable.",
        ),
    ] = None

    @property
    def printed(self) -> str:
        return "json" if self.json else self.format

    def check(self, source: MatrixSource) -> None:
        """Refuses now what would fail after the work is done."""
        if one_of(self.format, "format", FORMATS) not in ("table", "json") and self.json:
            raise InputError(f"--json and --format {self.format} are two formats; give one.")
        for path in self.output or ():
            format_of(path)
            source.check_apart(path)

    def write(self, report: Report) -> None:
        for path in self.output or ():
            report.save(path)
        show(report, self.printed)
