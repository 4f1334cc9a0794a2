"""Loading numbers into the amplitude of a flag."""

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from sth_qualtran.gates.tables.multiplexed_phases import Phases, cheapest_phases
from sth_qualtran.recording import Circuit, Settings, Wire, Wires

# With this many distinct magnitudes and phase steps, one lookup for both costs less than two.
_MANY = 256


def load_phases(
    c: Circuit,
    address: Sequence[Wire],
    values: Mapping[int, complex],
    settings: Settings,
    conjugate: Wire | None = None,
) -> None:
    """Multiplies by the phase of `values[address]`, or by its inverse where `conjugate` is 1."""
    phases = {key: cmath.phase(value) for key, value in values.items() if value}
    target = [] if conjugate is None else [conjugate]
    if any(phases.values()):
        c.call(cheapest_phases(len(address), phases, "z" * len(target), settings), address, target)


def load_amplitudes(
    c: Circuit,
    address: Sequence[Wire],
    values: Mapping[int, complex],
    flag: Wire,
    settings: Settings,
    conjugate: Wire | None = None,
    *,
    missing_is_zero: bool = False,
) -> None:
    """Multiplies the part with `flag` at 0 by `values[address]`, of magnitude at most 1.

    The gates are undone by those of the conjugate value, which `conjugate` selects where it is 1.
    Without `missing_is_zero`, other addresses must never occur, which can save rotations.
    """
    width, target = len(address), [] if conjugate is None else [conjugate]
    axis, zero = "z" * len(target), 0.0 if missing_is_zero else None
    is_real = not any(value.imag for value in values.values())
    sizes = {key: value.real if is_real else abs(value) for key, value in values.items()}
    angles = {key: -math.acos(max(-1.0, min(1.0, size))) for key, size in sizes.items()}
    phases = {key: cmath.phase(value) if value else 0.0 for key, value in values.items()}

    def apart() -> list[tuple[Phases, Wires]]:
        share, default = (
            settings.share(1 if is_real else 2),
            -math.pi / 2 if missing_is_zero else None,
        )
        steps = [(cheapest_phases(width, angles, "y", share, default), [flag])]
        return (
            steps
            if is_real
            else [*steps, (cheapest_phases(width, phases, axis, share, zero), target)]
        )

    steps = apart() if is_real or not _patternless(angles, phases) else []
    if not is_real:
        # A value is the mean of two phases. They are counted from ±π/2, where a zero leaves them.
        both = {
            2 * key + bit: phases[key] + sign * (angle + math.pi / 2)
            for key, angle in angles.items()
            for bit, sign in enumerate((1, -1))
        }
        joint = cheapest_phases(width + 1, both, axis, settings, zero)
        cost = sum(settings.price(step) for step, _ in steps)
        if not steps or settings.price(joint) < cost:
            _mean_of_phases(c, joint, address, flag, target)
            return
    c.z(flag)
    for step, on in steps:
        c.call(step, address, on)


def _patternless(angles: Mapping[int, float], phases: Mapping[int, float]) -> bool:
    steps = (math.remainder(b - a, math.tau) for a, b in pairwise(phases.values()))
    return all(len({round(v, 9) for v in column}) >= _MANY for column in (angles.values(), steps))


def _mean_of_phases(
    c: Circuit, phases: Phases, address: Sequence[Wire], flag: Wire, conjugate: Wires
) -> None:
    with c.scope():
        with c.prologue():
            c.h(flag)
        c.rotate("z", flag, math.pi)
        with c.prologue():
            for wire in conjugate:
                c.cnot(wire, flag)
        c.call(phases, address, [flag], conjugate)
        c.x(flag)
