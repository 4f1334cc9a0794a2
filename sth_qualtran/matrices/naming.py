"""The words and numbers of a matrix's title."""

from collections.abc import Mapping, Sequence
from typing import Any

from sth_qualtran.errors import brief, power_of_two_text

MAX_CAPTION, MAX_SHOWN_WEIGHTS = 120, 9


def weight_text(weight: complex) -> str:
    return f"({weight:.4g})" if weight.imag else f"{weight.real:.4g}"


def weights_text(weights: Mapping[Any, complex]) -> str:
    pairs = (f"{brief(key)}: {weight_text(weight)}" for key, weight in weights.items())
    return "{" + ", ".join(pairs).replace("'", "") + "}"


def length_text(length: Any) -> str:
    """From 2^13 on, a power of two is written as one."""
    if not isinstance(length, int):
        return str(length)
    is_long = length >> 64 or (length >> 13 and length.bit_count() == 1)
    return power_of_two_text(length) if is_long else f"{length:,}"


def ends_text(boundary: Sequence[Any]) -> str:
    """Those of each axis, or once if all are alike."""

    def named(ends: Any) -> str:
        if isinstance(ends, tuple):
            return "-".join(dict.fromkeys(map(named, ends)))
        if isinstance(ends, str):
            return ends if ends == "periodic" else ends.capitalize()
        return f"Robin({weight_text(ends.coefficient)})"

    return _each(list(map(named, boundary)))


def grid_text(spacing: Sequence[float], start: Sequence[float] = ()) -> list[str]:
    """Each of the two, unless it is the default."""
    given = (("spacing", spacing, 1), ("from", start, 0))
    return [
        f"{name} {_each(list(map(weight_text, values)))}"
        for name, values, default in given
        if any(value != default for value in values)
    ]


def _each(texts: list[str]) -> str:
    return texts[0] if len(set(texts)) == 1 else " / ".join(texts)


def qualified(name: str, details: Sequence[str]) -> str:
    return f"{name} ({', '.join(details)})" if details else name
