"""How a gadget appears to Qualtran: its signature, its controls and its captions."""

import re
from functools import lru_cache
from operator import attrgetter

import numpy as np
from qualtran import CompositeBloq, Controlled, CtrlSpec, QAny, QBit, QUInt, Register, Signature

from sth_qualtran.errors import brief


# A sum has a gadget for each term, so what equal shapes have in common is made once.
@lru_cache(maxsize=1024)
def signature_of(widths: tuple[tuple[str, int], ...], integers: tuple[str, ...]) -> Signature:
    return Signature(
        Register(name, QBit() if width == 1 else (QUInt if name in integers else QAny)(width))
        for name, width in widths
        if width
    )


@lru_cache(maxsize=1024)
def with_controls(signature: Signature, ctrl_spec: CtrlSpec) -> Signature:
    return Controlled(CompositeBloq((), signature), ctrl_spec).signature


@lru_cache(maxsize=16)
def control_bits(ctrl_spec: CtrlSpec) -> list[int]:
    return [
        int(bit)
        for dtype, values in zip(ctrl_spec.qdtypes, ctrl_spec.cvs)
        for value in np.asarray(values).flat
        for bit in dtype.to_bits(int(value))
    ]


def filled(template: str, source: object) -> str:
    """The template with each `{name}` replaced by that attribute of `source`."""
    return re.sub(r"{([\w.]+)}", lambda name: _shown(attrgetter(name[1])(source)), template)


def _shown(value: object) -> str:
    """A parameter in a caption. A run of five or more equal bits or letters is a power."""
    if isinstance(value, int):
        return brief(value)
    if isinstance(value, tuple):
        return re.sub(r"(.)\1{4,}", lambda run: f" {_power(run)}", "".join(map(str, value))).strip()
    return re.sub(r"([A-Za-z+-])\1{4,}", _power, str(value))


def _power(run: re.Match[str]) -> str:
    return run[1] + str(len(run[0])).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
