"""exp(−i·time·eigenvalue) as a fraction of a turn, with all its digits at any time."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from sth_qualtran.errors import NotApplicable
from sth_qualtran.matrices.symbols import Symbol

# Whole numbers with this many bits after the point; SymPy gives them from this many digits.
_BITS, _DIGITS = 128, 60
_MAX_PRODUCTS = 2**24


@lru_cache(maxsize=256)
def _fixed(number: Any) -> int:
    return int((number * 2**_BITS).evalf(_DIGITS))


def _in_turns(radians: Fraction) -> int:
    return math.floor(radians * _fixed(1 / (2 * sympy.pi)))


def constant_angle(value: Fraction, time: float) -> float:
    return math.tau * (_in_turns(-value * Fraction(time)) % (1 << _BITS) / (1 << _BITS))


def angles_of(symbol: Symbol, time: float, tolerance: float) -> tuple[np.ndarray, float]:
    """−time·eigenvalue modulo 2π, for a real symbol without its constant; and their error."""
    if (noise := abs(time) * symbol.noise) <= tolerance:
        return np.remainder(-time * symbol.values, math.tau), noise
    if symbol.modes * len(symbol.steps) > _MAX_PRODUCTS:
        raise NotApplicable(
            f"doubles hold its phases only to {noise:.0e}, and it has too many for more digits",
            "use a shorter time or a larger error",
        )
    size = math.lcm(*(ring.size for ring in symbol.rings))
    cosines, sines = _unit_roots(size)
    frequencies = np.ix_(*(ring.listed * (size // ring.size) for ring in symbol.rings))
    total: Any = 0
    for step, weight in symbol.steps.items():
        at = sum(offset * k for offset, k in zip(step, frequencies)) % size
        real, imag = (_in_turns(-Fraction(w) * Fraction(time)) for w in (weight.real, weight.imag))
        total = total + real * (cosines[at] - (1 << _BITS)) + imag * sines[at]
    whole = 1 << 2 * _BITS
    return math.tau * (total % whole / whole).astype(float), 0.0


def _unit_roots(size: int) -> tuple[np.ndarray, np.ndarray]:
    """cos and sin of 2π·k/size, by doubling the list."""
    cosines, sines = np.array([1 << _BITS], object), np.array([0], object)
    while len(cosines) < size:
        angle = (2 * sympy.pi * len(cosines) / size).evalf(_DIGITS)
        c, s = _fixed(sympy.cos(angle)), _fixed(sympy.sin(angle))
        turned = (c * cosines - s * sines >> _BITS, s * cosines + c * sines >> _BITS)
        cosines, sines = (np.concatenate(pair) for pair in zip((cosines, sines), turned))
    return cosines, sines
