"""The one error that bad input raises, and the checks that every layer shares."""

from __future__ import annotations

import cmath
import itertools
import numbers
from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

# Angles are doubles, so a circuit cannot be trusted much further than this.
MIN_ERROR = 1e-15
_MAX_ITEMS = 2**24


class InputError(ValueError):
    """The input cannot be used. It is a `ValueError` that names the value and the way out.

    Args:
        message: What is wrong, and what to do about it.

    >>> import sth_qualtran as sq
    >>> sq.Laplacian(0)
    Traceback (most recent call last):
    sth_qualtran.errors.InputError: ...
    """


class NotApplicable(InputError):
    """A method cannot serve this matrix, or only at a hopeless size. Another one may.

    Attributes:
        reason: Why not, as a clause that can stand in a table.
        way_out: What to do about it, as a clause; empty if the caller knows better.
    """

    def __init__(self, reason: str, way_out: str = "", subject: str = "") -> None:
        self.reason, self.way_out = reason, way_out
        if subject:
            super().__init__(f"{subject}: {reason}. {_capitalised(way_out)}.")
        else:
            super().__init__(f"{_capitalised(reason)}; {way_out}." if way_out else reason)

    @classmethod
    def of_all(cls, refusals: Collection[NotApplicable]) -> NotApplicable:
        """One refusal with the reasons and messages of several, each once."""
        together = cls(" ".join(dict.fromkeys(map(str, refusals))))
        together.reason = "; ".join(dict.fromkeys(refusal.reason for refusal in refusals))
        together.way_out = next(iter(refusals)).way_out
        return together


def optional(has_another: bool) -> AbstractContextManager[None]:
    """Passes over a refusal, if there is another way."""
    return suppress(NotApplicable) if has_another else nullcontext()


def _capitalised(clause: str) -> str:
    return clause[:1].upper() + clause[1:]


def brief(value: object) -> str:
    """A value as a message quotes it: on one line and never long."""
    if isinstance(value, int) and value.bit_length() > 64:
        return power_of_two_text(value)
    if isinstance(value, numbers.Number) and hasattr(value, "item"):
        value = value.item()
    try:
        text = " ".join(repr(value).split())
    except ValueError:
        return f"a {type(value).__name__} that holds a number too long to print"
    return text if len(text) <= 60 else text[:57] + "..."


def power_of_two_text(value: int) -> str:
    """A large integer as a power of two, since Python refuses to print thousands of digits."""
    exponent = value.bit_length() - 1
    sign = "-" if value < 0 else ""
    return f"{sign}2^{exponent}" if abs(value).bit_count() == 1 else f"about {sign}2^{exponent}"


def integer(value: Any, name: str, *, least: int | None = None, most: int | None = None) -> int:
    """`value` as a Python integer, which cannot overflow as NumPy's do."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be an integer, got {brief(value)}.")
    if least is not None and int(value) < least:
        raise InputError(f"{name} must be at least {brief(least)}, got {brief(value)}.")
    if most is not None and int(value) > most:
        raise InputError(f"{name} must be at most {brief(most)}, got {brief(value)}.")
    return int(value)


def finite(value: Any, name: str) -> complex:
    """`value` as a finite complex number."""
    try:
        if isinstance(value, str | bytes):
            raise TypeError
        number = complex(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, got {brief(value)}.") from None
    if not cmath.isfinite(number):
        raise InputError(f"{name} is {brief(value)}; give a finite number.")
    return number


def real(value: Any, name: str) -> float:
    """`value` as a finite float."""
    number = finite(value, name)
    if number.imag:
        raise InputError(f"{name} must be a real number, got {brief(value)}.")
    return number.real


def positive(value: Any, name: str) -> float:
    """`value` as a finite float above zero."""
    number = finite(value, name)
    if number.imag or number.real <= 0:
        raise InputError(f"{name} must be greater than 0, got {brief(value)}.")
    return number.real


def relative_error(error: Any) -> float:
    """A relative error, between 0 and 1."""
    bound = positive(error, "error")
    if bound >= 1:
        raise InputError(f"error is {brief(error)}; it is relative, so keep it less than 1.")
    return bound


def checked_error(error: Any) -> float:
    """An error bound that a circuit can meet."""
    bound = relative_error(error)
    if bound < MIN_ERROR:
        raise InputError(
            f"error is {brief(error)}; angles are doubles, so give at least {MIN_ERROR:g}."
        )
    return bound


def one_of(value: Any, name: str, choices: Collection[str]) -> str:
    """`value`, if it is among `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {name} {brief(value)}; choose from {', '.join(choices)}.")
    return value


def boolean(value: Any, name: str) -> bool:
    """`value` as a switch: 0 and None are off, but "no" is not taken for on."""
    is_numpy = getattr(value, "dtype", None) == "bool" and not value.shape
    if value is None or is_numpy or (isinstance(value, numbers.Integral) and value in (0, 1)):
        return bool(value)
    raise InputError(f"{name} must be True or False, got {brief(value)}.")


def instance(value: Any, name: str, kind: Any, wanted: str) -> Any:
    """`value`, if it is of this type, which `wanted` says in words."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, got {brief(value)}.")
    return value


def listed(
    value: Any,
    name: str,
    items: str,
    *,
    least: int = 0,
    most: int = _MAX_ITEMS,
    any_order: bool = False,
) -> tuple[Any, ...]:
    """The items of a list or other iterable, which a string and a mapping are not taken for."""
    if isinstance(value, set | frozenset) and len(value) > 1 and not any_order:
        raise InputError(f"{name} is a set, which has no order; give a list of {items}.")
    try:
        if isinstance(value, str | bytes | Mapping):
            raise TypeError
        # Inside the `try`, since some sparse arrays fail only when their first item is asked for.
        is_long_range = isinstance(value, range) and value[most:]
        found = () if is_long_range else tuple(itertools.islice(value, most + 1))
    except TypeError:
        raise InputError(f"{name} is {brief(value)}; give a list of {items}.") from None
    if is_long_range or not least <= len(found) <= most:
        count = f"{most:,}" if least == most else f"from {least} to {most:,}"
        raise InputError(f"{name} is {brief(value)}; give {count} {items}.")
    return found


def checked_notes(notes: Any) -> tuple[str, ...]:
    """Sentences for a report."""
    given = listed(notes, "notes", "sentences", any_order=True)
    return tuple(instance(note, "Each of notes", str, "a string") for note in given)
