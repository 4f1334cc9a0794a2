"""The `sth-qualtran` command."""

from importlib import import_module, metadata
from typing import Annotated

import typer

from sth_qualtran.cli.command import command

# Each is a module here with a function of the same name.
VERBS = ("inspect", "estimate", "compare", "sweep", "verify", "simulate", "export")

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for verb in VERBS:
    app.command(verb)(command(getattr(import_module(f"sth_qualtran.cli.{verb}"), verb)))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(metadata.version("sth-qualtran"))
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version and exit.")
    ] = False,
) -> None:
    """What a structured matrix costs on a fault-tolerant quantum computer."""


def main() -> None:
    app(prog_name="sth-qualtran")
