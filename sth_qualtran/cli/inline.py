"""Reading sizes and weights from command-line text."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from sth_qualtran.errors import InputError, brief

Key = TypeVar("Key")
_MAX_EXPONENT_DIGITS = 5


def parse_integer(text: str, option: str) -> int:
    """An integer such as 100, -3, 0b101 or 2^20."""
    text = text.strip().replace("−", "-")
    if power := re.fullmatch(rf"(-?)2(?:\^|\*\*)([0-9]{{1,{_MAX_EXPONENT_DIGITS}}})", text):
        return (-1 if power[1] else 1) << int(power[2])
    try:
        return int(text, 0 if re.match("[-+]?0[bx]", text) else 10)
    except ValueError:
        raise InputError(
            f"{option} has {brief(text)}; write an integer such as 100 or 2^20."
        ) from None


def parse_size(text: str, option: str = "--size") -> Any:
    """An integer, or 2^M for a symbolic size."""
    if symbolic := re.fullmatch(r"2(?:\^|\*\*)([A-Za-z])", text.strip()):
        import sympy

        return 2 ** sympy.Symbol(symbolic[1], positive=True, integer=True)
    return parse_integer(text, option)


def parse_number(text: str, option: str) -> complex:
    """A real or complex number, with i or j."""
    try:
        return complex(re.sub(r"[iI]$", "j", text.replace("−", "-").replace(" ", "")))
    except ValueError:
        raise InputError(
            f"{option} has {brief(text)}; write a number such as -1.5 or 1+2j."
        ) from None


def parse_weights(text: str, option: str, key: Callable[[str, str], Key]) -> dict[Key, complex]:
    """KEY:WEIGHT pairs, separated by commas."""
    weights: dict[Key, complex] = {}
    for pair in filter(str.strip, text.split(",")):
        name, colon, weight = pair.partition(":")
        if not colon:
            raise InputError(
                f"{option} has {brief(pair)}; write KEY:WEIGHT pairs, with commas between."
            )
        if key(name, option) in weights:
            raise InputError(f"{option} gives {brief(name.strip())} twice; keep one.")
        weights[key(name, option)] = parse_number(weight, option)
    return weights
