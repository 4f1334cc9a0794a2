"""The one error that bad input raises, and the checks that every layer shares."""

from __future__ import annotations

import cmath
import numbers
from collections.abc import Collection
from typing import Any

# Angles are doubles, so a circuit cannot be trusted much further than this.
MIN_ERROR = 1e-15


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


def _capitalised(clause: str) -> str:
    return clause[:1].upper() + clause[1:]


def brief(value: object) -> str:
    """A value as a message quotes it: on one line and never long."""
    if isinstance(value, int) and value.bit_length() > 64:
        return power_of_two_text(value)
    text = repr(
        value.item() if isinstance(value, numbers.Number) and hasattr(value, "item") else value
    )
    text = " ".join(text.split())
    return text if len(text) <= 60 else text[:57] + "..."


def power_of_two_text(value: int) -> str:
    """A large integer as a power of two, since Python refuses to print thousands of digits."""
    exponent = value.bit_length() - 1
    sign = "-" if value < 0 else ""
    return f"{sign}2^{exponent}" if abs(value).bit_count() == 1 else f"about {sign}2^{exponent}"


def integer(value: Any, name: str, *, least: int | None = None) -> int:
    """`value` as a Python integer, which cannot overflow as NumPy's do."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be an integer, got {brief(value)}.")
    if least is not None and int(value) < least:
        raise InputError(f"{name} must be at least {least}, got {brief(value)}.")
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
