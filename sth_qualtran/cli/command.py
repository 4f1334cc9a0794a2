"""Turns a function into a verb: shared groups of options, and bad input as one message."""

import dataclasses
import functools
import inspect
import operator
import sys
import typing
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any

import attrs
import typer

from sth_qualtran.display import printable
from sth_qualtran.errors import InputError
from sth_qualtran.progress import activity

_KEYWORD = inspect.Parameter.KEYWORD_ONLY


def panel(title: str) -> Callable[..., Any]:
    """Makes the options that `--help` lists under `title`, from help, metavar and spellings."""
    return lambda text, metavar=None, *flags: typer.Option(
        *flags, help=text, metavar=metavar, rich_help_panel=title
    )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclasses.dataclass(frozen=True, eq=False)
class FieldsOf:
    """Marks a parameter that stands for one option per field of these attrs classes.

    The fields' metadata has "help" and "metavar". The parameter gets those given, by name.
    """

    classes: Iterable[Any]
    option: Callable[..., Any]

    def parameters(self) -> Iterator[inspect.Parameter]:
        for cls in self.classes:
            for field in attrs.fields(attrs.resolve_types(cls)):
                option = self.option(field.metadata["help"], field.metadata["metavar"])
                hint: Any = Annotated[field.metadata.get("type", field.type) | None, option]
                yield inspect.Parameter(field.name, _KEYWORD, default=None, annotation=hint)


def command(function: Callable[..., None]) -> Callable[..., None]:
    """The function as Typer needs it: each dataclass or `FieldsOf` parameter becomes options."""

    flat, call = _flattened(function)

    @functools.wraps(function)
    def run(**values: Any) -> None:
        try:
            with activity(f"sth-qualtran {function.__name__}", shown=values.get("progress")):
                call(values)
        except InputError as error:
            print(f"Error: {printable(str(error))}", file=sys.stderr)
            raise typer.Exit(2) from None

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    del run.__wrapped__
    return run


def _flattened(target: Any) -> tuple[list[inspect.Parameter], Callable[[dict[str, Any]], Any]]:
    """The options of a function or dataclass, and how to call it with the values of all options."""
    hints = typing.get_type_hints(target, include_extras=True)
    flat, arguments = [], {}
    for name, parameter in inspect.signature(target).parameters.items():
        hint = hints[name]
        if dataclasses.is_dataclass(hint):
            options, arguments[name] = _flattened(hint)
        elif isinstance(fields := getattr(hint, "__metadata__", [None])[0], FieldsOf):
            options = list(fields.parameters())
            arguments[name] = functools.partial(_given, options)
        else:
            options = [parameter.replace(annotation=hint, kind=_KEYWORD)]
            arguments[name] = operator.itemgetter(name)
        flat += options
    return flat, lambda values: target(**{name: get(values) for name, get in arguments.items()})


def _given(options: list[inspect.Parameter], values: dict[str, Any]) -> dict[str, Any]:
    return {o.name: values[o.name] for o in options if values[o.name] is not None}
