"""How a result was made: the call with all its arguments, and the versions that ran it."""

from __future__ import annotations

import abc
import copy
import functools
import hashlib
import inspect
import json
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

import attrs

from sth_qualtran.errors import brief
from sth_qualtran.progress import activity
from sth_qualtran.reporting.references import cited
from sth_qualtran.reporting.versions import versions

Function = TypeVar("Function", bound=Callable[..., Any])
# A spreadsheet's cell holds little more.
MAX_LISTED_CHARACTERS = 30_000
# Python refuses to print an integer of over 4,300 digits, but not in hexadecimal.
_MAX_DECIMAL_BITS = 14_000
_MAX_COPIED = 2**24
_CALL: ContextVar[Provenance | None] = ContextVar("call", default=None)


class Subject(abc.ABC):
    """What a result is about: a matrix."""

    @abc.abstractmethod
    def description(self) -> dict[str, Any]:
        """All that it is made from."""

    @abc.abstractmethod
    def title(self) -> str:
        """Its name in a caption."""


class Provenance:
    """A call. Its arguments become plain data only when a result is saved or pickled."""

    def __init__(self, function: str = "", arguments: Mapping[str, Any] | None = None) -> None:
        self._function, self._arguments = function, dict(arguments or {})

    def settle(self, **arguments: Any) -> None:
        """Gives arguments the values that their defaults came to."""
        kept = {name: value for name, value in self._arguments.items() if name not in arguments}
        self._arguments = kept | arguments

    def _first(self, is_wanted: Callable[[Any], bool]) -> Any:
        return next(filter(is_wanted, self._arguments.values()), None)

    @functools.cached_property
    def versions(self) -> dict[str, str]:
        """A pickle keeps them, for the day that a later release opens it."""
        return versions()

    @functools.cached_property
    def title(self) -> str:
        """That of its matrix; empty if it has none."""
        if (matrix := self._first(_is_subject)) is not None:
            return str(matrix.title())
        bloq = self._first(_is_bloq)
        return "" if bloq is None else _of_bloq(bloq).title

    @functools.cached_property
    def circuit(self) -> str:
        """What it is about besides the matrix: a bloq, a task, or else the block encoding."""
        return str(self._first(_is_bloq) or self._arguments.get("task") or "the block encoding")

    def caption(self, runs: str = "") -> str:
        """The matrix, and its circuit after these words."""
        return "; ".join(filter(None, [self.title, runs + self.circuit]))

    @functools.cached_property
    def call(self) -> dict[str, Any]:
        """The function, its matrix, the call that made its circuit, and its other arguments."""
        matrix, bloq = self._first(_is_subject), self._first(_is_bloq)
        call: dict[str, Any] = {"call": self._function, "matrix": described(matrix)}
        if bloq is not None:
            circuit = _of_bloq(bloq).call | {"chosen": _choices(bloq)}
            if call["matrix"] in (None, circuit["matrix"]):
                call["matrix"] = circuit.pop("matrix")
            call["circuit"] = circuit
        options = (
            (name, value)
            for name, value in self._arguments.items()
            if value is None or not (value is matrix or value is bloq)
        )
        return call | {"options": {name: described(value) for name, value in options}}

    def option(self, name: str) -> Any:
        """An argument of this call or, failing that, of those that made its circuit."""
        call = self.call
        while name not in call["options"] and "circuit" in call:
            call = call["circuit"]
        return call["options"].get(name)

    def record(self, result: Any = None) -> dict[str, Any]:
        """What is saved with a result, whose plain data says which papers it rests on."""
        record = {"versions": self.versions, **self.call}
        record["references"] = cited([result, {**self.call, "matrix": None}])
        return copy.deepcopy({key: value for key, value in record.items() if value})

    def __getstate__(self) -> dict[str, Any]:
        """Without the arguments, some of which may not pickle."""
        kept = ("versions", "title", "circuit", "call")
        return {"_arguments": {}} | {name: getattr(self, name) for name in kept}


def as_lines(record: Mapping[str, Any]) -> list[str]:
    """A record as lines of printable ASCII, for comments: a key, a colon and its JSON."""
    return [f"{key}: {json.dumps(value)}" for key, value in record.items()]


def current() -> Provenance:
    """The innermost public call under way."""
    return _CALL.get() or Provenance()


def public_call(doing: str, **defaults: Any) -> Callable[[Function], Function]:
    """Makes a function show progress, and its reports or its bloq remember the call.

    Args:
        doing: What the progress line says.
        defaults: Those of the function's `**options`.
    """

    def decorated(function: Any) -> Any:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def call(*args: Any, **keywords: Any) -> Any:
            bound = signature.bind(*args, **keywords)
            bound.apply_defaults()
            given = dict(bound.arguments)
            given |= defaults | given.pop("options", {})
            progress = given.pop("progress", None)
            arguments = {name: _snapshot(value) for name, value in given.items()}
            token = _CALL.set(made := Provenance(function.__name__.lstrip("_"), arguments))
            try:
                with activity(doing, shown=progress if isinstance(progress, bool) else None):
                    result = function(*args, **keywords)
            finally:
                _CALL.reset(token)
            if _is_bloq(result) and all(result is not value for value in given.values()):
                vars(result)["provenance"] = made
            return result

        return call

    return decorated


def _snapshot(value: Any) -> Any:
    """The caller may go on to change a list or an array. No call takes one too large to copy."""
    is_array = (
        hasattr(value, "__array_interface__")
        and math.prod(getattr(value, "shape", ())) <= _MAX_COPIED
    )
    return copy.copy(value) if is_array or isinstance(value, list | dict | set) else value


def _is_subject(value: Any) -> bool:
    return isinstance(value, Subject)


def _is_bloq(value: Any) -> bool:
    return hasattr(type(value), "decompose_bloq")


def _of_bloq(bloq: Any) -> Provenance:
    """The call that made it; for any other, such as a controlled form, what it says of itself."""
    if isinstance(made := getattr(bloq, "provenance", None), Provenance):
        return made
    names = ("gadget", "unsynthesized", "matrix", "error", "max_qubits")
    return Provenance(str(bloq), {n: getattr(bloq, n) for n in names if hasattr(bloq, n)})


def _choices(bloq: Any) -> dict[str, Any]:
    found = {name: getattr(bloq, name, None) for name in ("method", "variant")}
    found["encoding"] = getattr(getattr(bloq, "encoding", None), "method", None)
    return {name: value for name, value in found.items() if isinstance(value, str)}


def described(value: Any) -> Any:
    """An argument as JSON's data. A long list or mapping becomes its length and its hash."""
    if value is None or isinstance(value, str | bool):
        return value
    if type(value) in (int, float, complex):
        return _number(value)
    if isinstance(value, Subject):
        return {name: described(field) for name, field in value.description().items()}
    if _is_bloq(value):
        return _of_bloq(value).call
    if hasattr(value, "tolist"):
        return described(value.tolist())
    if isinstance(value, Mapping):
        return _capped({_key(key): described(item) for key, item in value.items()})
    if isinstance(value, Sequence | set | frozenset):
        return _capped([described(item) for item in value])
    if attrs.has(kind := type(value)):
        fields = {f.alias: described(getattr(value, f.name)) for f in attrs.fields(kind)}
        return {"class": kind.__name__.lstrip("_"), **fields}
    if isinstance(value, numbers.Number) or hasattr(value, "is_Symbol"):
        return str(value)
    if hasattr(value, "toarray"):
        return described(dict(value.todok().items()))
    return f"<{getattr(value, '__qualname__', kind.__name__)}>"


def _number(value: Any) -> Any:
    if isinstance(value, int):
        return value if value.bit_length() <= _MAX_DECIMAL_BITS else hex(value)
    if value.imag:
        return [_number(value.real), _number(value.imag)]
    return value.real if math.isfinite(value.real) else brief(value.real)


def _key(key: Any) -> str:
    return ", ".join(map(_key, key)) if isinstance(key, tuple) else str(described(key))


def _capped(plain: Any) -> Any:
    text = json.dumps(plain, sort_keys=True, separators=(",", ":"))
    if len(text) <= MAX_LISTED_CHARACTERS:
        return plain
    return {"count": len(plain), "sha256": hashlib.sha256(text.encode()).hexdigest()}
