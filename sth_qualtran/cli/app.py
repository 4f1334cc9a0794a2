"""The `sth-qualtran` command."""

from importlib import import_module
from typing import Annotated

import typer

from sth_qualtran.cli.command import command
from sth_qualtran.version import __version__

# Each is a module here with a function of the same name, and its --help opens with this example.
VERBS = {
    "inspect": "--laplacian 6x5 --picture grid.png",
    "estimate": "--laplacian 1023x1023 --rhs uniform --physical",
    "compare": "--toeplitz=-1:-1,0:2,1:-1 --size 2^10 --output table.tex",
    "sweep": "--laplacian 64 --over time --values 1..100 --plot time.pdf",
    "verify": "--laplacian 2^20",
    "simulate": "--laplacian 8 --state 3",
    "export": "--laplacian 2^20 --depth 1 --output circuit.pdf",
}

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for verb, example in VERBS.items():
    function = getattr(import_module(f"sth_qualtran.cli.{verb}"), verb)
    text = f"Example: sth-qualtran {verb} {example}\n\n{function.__doc__}"
    app.command(verb, help=text, short_help=function.__doc__)(command(function))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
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
