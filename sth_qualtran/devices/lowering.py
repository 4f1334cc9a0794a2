"""A bloq as CZ and one-qubit gates, in each of the ways that keep its unitary.

On today's hardware a two-qubit gate is the cost and a T gate is not, so these are not the
circuits that `estimate` counts.
"""

import cmath
import itertools
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import attrs
import cirq
import numpy as np
from qualtran import Bloq, Side
from qualtran.bloqs.basic_gates import CNOT
from qualtran.bloqs.mcmt import And

from sth_qualtran.devices.cz_form import CZ, Gate, H, Local, cnot, cz_count, known_zero, simplified
from sth_qualtran.gates.arithmetic.adders import Add
from sth_qualtran.gates.ladders import GHZ, CnotLadder
from sth_qualtran.recording import Settings
from sth_qualtran.recording.flatten import FlatCircuit, Step, flatten
from sth_qualtran.recording.gadget import AtPrecision, Conditioned, Inverse
from sth_qualtran.simulators.leaf_gates import numbered_gates, numeric_unitary, phase_on_and
from sth_qualtran.simulators.to_cirq import (
    final_qubits,
    leaves_zero,
    named_qubits,
    qubits_on_side,
    register_qubits,
    renumbered,
    restoring_swaps,
)

# Above this many basic gates, one lowering is all that there is time for.
_MAX_STEPS_FOR_VARIANTS = 3000
# The Fourier and cascade adders grow quadratically, and lose beyond this width.
_MAX_QUADRATIC_ADDER = 8
_X = cirq.unitary(cirq.X)
_RY_QUARTER_PI = cirq.unitary(cirq.ry(math.pi / 4))
_cached_unitary = lru_cache(maxsize=4096)(numeric_unitary)


@attrs.frozen(eq=False)
class Lowered:
    """Gates on the wires 0, 1, ..., and the wire on which each named qubit starts and ends."""

    gates: list[Gate]
    starts: dict[cirq.NamedQubit, int]
    ends: dict[cirq.NamedQubit, int]
    outputs: dict[str, list[cirq.NamedQubit]]
    variant: str


def lowerings(bloq: Bloq) -> list[Lowered]:
    """The distinct variants, fewest CZ first."""
    found: dict[tuple[CZ, ...], Lowered] = {}
    for adder, flat in _with_each_adder(bloq):
        is_short = len(flat.steps) <= _MAX_STEPS_FOR_VARIANTS
        for chained, swap_controls in itertools.product((False, True)[: 1 + is_short], repeat=2):
            steps = list(_chained_fans(flat.steps)) if chained else flat.steps
            labels = [f"{adder} adder"] * bool(adder) + ["chained fan-out"] * chained
            lowered = _lowered(attrs.evolve(flat, steps=steps), swap_controls, ", ".join(labels))
            found.setdefault(tuple(g for g in lowered.gates if isinstance(g, CZ)), lowered)
    return sorted(found.values(), key=lambda lowered: cz_count(lowered.gates))


def plain_cz_count(bloq: Bloq) -> int:
    """The CZ count before routing of the bloq as it is written."""
    return cz_count(_lowered(renumbered(flatten(bloq)), False, "").gates)


def _substitute(bloq: Bloq, adder: str) -> Bloq | None:
    """For an exact adder, the same addition by `adder`; for a ladder, the linear one; else None."""
    if isinstance(bloq, Inverse | AtPrecision | Conditioned):
        inner = _substitute(bloq.gadget, adder)
        if isinstance(bloq, AtPrecision) or inner is None:
            return inner
        return attrs.evolve(bloq, gadget=inner)  # type: ignore[arg-type]
    if isinstance(bloq, CnotLadder | GHZ):
        return attrs.evolve(bloq, log_depth=False)
    if isinstance(bloq, Add) and not bloq.tally.rounding:
        small = adder == "carry" or bloq.qubits <= _MAX_QUADRATIC_ADDER
        return attrs.evolve(bloq, settings=Settings(0.0, adder)) if small else None
    return None


def _with_each_adder(bloq: Bloq) -> Iterator[tuple[str, FlatCircuit]]:
    """The circuit as written, then with its adders and ladders replaced, at any depth."""
    written = flatten(bloq)
    yield "", renumbered(written)
    if len(written.steps) > _MAX_STEPS_FOR_VARIANTS:
        return
    for adder in ("carry", "fourier", "cascade"):
        outer = flatten(bloq, lambda part: _substitute(part, adder) is not None)  # noqa: B023
        parts = {gate: _substitute(gate, adder) for gate, _ in outer.steps}
        inner = {gate: flatten(part) for gate, part in parts.items() if part is not None}
        if not inner:
            return
        steps: list[Step] = []
        for gate, qubits in outer.steps:
            if gate not in inner:
                steps.append((gate, qubits))
                continue
            numbers = [*qubits, *range(outer.qubits, outer.qubits + inner[gate].qubits)]
            steps += [(g, tuple(numbers[q] for q in on)) for g, on in inner[gate].steps]
        has_adder = any(
            _substitute(gate, "carry") != _substitute(gate, "cascade") for gate in inner
        )
        yield adder * has_adder, renumbered(attrs.evolve(outer, steps=steps))


def _chained_fans(steps: Sequence[Step]) -> Iterator[Step]:
    """Each fan of three or more CNOTs as a ladder, which needs only a line of neighbours."""
    for control, group in itertools.groupby(
        steps, lambda step: step[1][0] if isinstance(step[0], CNOT) else None
    ):
        run = list(group)
        targets = [] if control is None else [qubits[1] for _, qubits in run]
        if len(targets) < 3 or len(set(targets)) < len(targets):
            yield from run
            continue
        rungs = [(CNOT(), pair) for pair in itertools.pairwise(targets)]
        yield from (*reversed(rungs), run[0], *rungs)


def _lowered(flat: FlatCircuit, swap_controls: bool, variant: str) -> Lowered:
    """The circuit in CZ form. `swap_controls` chooses which control of an And gets two CZ."""
    # A swap costs nothing here: it only changes which wire holds which qubit.
    wire = list(range(flat.qubits))
    gates: list[Gate] = []
    position = 0
    while position < len(flat.steps):
        step = gate, qubits = flat.steps[position]
        on = [wire[qubit] for qubit in qubits]
        position += 1
        if isinstance(gate, And):
            flips = [Local(q, _X) for q, bit in zip(on, (gate.cv1, gate.cv2)) if not bit]
            if found := phase_on_and(flat.steps, position - 1):
                diagonal, position = found
                angle = cmath.phase(diagonal[1, 1] / diagonal[0, 0])
                gates += [*flips, *_controlled_phase(on[0], on[1], angle), *flips]
                continue
            a, b = on[1::-1] if swap_controls else on[:2]
            made = [] if gate.uncompute else [known_zero(on[2])]
            gates += [*made, *flips, *_relative_phase_toffoli(a, b, on[2]), *flips]
        else:
            gates += [known_zero(wire[qubit]) for qubit in qubits_on_side(step, Side.RIGHT)]
            for basic, places in numbered_gates(gate):
                if basic == cirq.SWAP:
                    a, b = (qubits[i] for i in places)
                    wire[a], wire[b] = wire[b], wire[a]
                else:
                    gates += _in_cz_form(basic, [wire[qubits[i]] for i in places])
        if leaves_zero(gate):
            gates += [known_zero(wire[qubit]) for qubit in qubits_on_side(step, Side.LEFT)]
    for a, b in restoring_swaps(flat):
        wire[a], wire[b] = wire[b], wire[a]
    return _compacted(flat, simplified(gates), wire, variant)


def _compacted(flat: FlatCircuit, gates: list[Gate], wire: list[int], variant: str) -> Lowered:
    """Drops the work qubits that no CZ touches any more, except those to post-select."""
    needed = {q for gate in gates if isinstance(gate, CZ) for q in gate}
    needed.update(*register_qubits(flat).values(), (q for q, w in enumerate(wire) if q != w))
    effects = (step for step in flat.steps if not leaves_zero(step[0]))
    needed.update(qubit for step in effects for qubit in qubits_on_side(step, Side.LEFT)[:1])
    number = {qubit: i for i, qubit in enumerate(sorted(needed))}
    names = named_qubits(flat)
    return Lowered(
        [
            CZ(number[g.a], number[g.b]) if isinstance(g, CZ) else g._replace(qubit=number[g.qubit])
            for g in gates
            if g[0] in number
        ],
        {names[qubit]: i for qubit, i in number.items()},
        {names[qubit]: number[wire[qubit]] for qubit in number},
        {name: [names[q] for q in qubits] for name, qubits in final_qubits(flat).items()},
        variant,
    )


def _relative_phase_toffoli(a: int, b: int, target: int) -> list[Gate]:
    """A Toffoli in three CZ, but for a sign on a = 1, b = 0, target = 1.

    The target of an And or And† is 1 only where both controls are, so each is exact on its own,
    whatever happens to the controls between the two.
    """
    up, down = Local(target, _RY_QUARTER_PI), Local(target, _RY_QUARTER_PI.T)
    return [up, *cnot(b, target), up, *cnot(a, target), down, *cnot(b, target), down]


def _phase(qubit: int, angle: float) -> Local:
    return Local(qubit, np.diag([1, cmath.exp(1j * angle)]))


def _controlled_phase(a: int, b: int, angle: float) -> list[Gate]:
    if abs(cmath.exp(1j * angle) + 1) < 1e-14:
        return [CZ(a, b)]
    half = angle / 2
    return [_phase(a, half), _phase(b, half), *cnot(a, b), _phase(b, -half), *cnot(a, b)]


def _in_cz_form(gate: cirq.Gate, on: list[int]) -> list[Gate]:
    """A basic gate other than SWAP; a Toffoli takes six CZ."""
    if len(on) <= 1:
        return [Local(qubit, _cached_unitary(gate)) for qubit in on]
    if isinstance(gate, cirq.CZPowGate):
        return _controlled_phase(on[0], on[1], cmath.phase(_cached_unitary(gate)[3, 3]))
    if gate == cirq.CNOT:
        return cnot(*on)
    a, b, c = on
    if gate == cirq.CSWAP:
        return [*cnot(c, b), *_in_cz_form(cirq.TOFFOLI, on), *cnot(c, b)]
    gates: list[Gate] = [Local(c, H)]
    for control, sign in ((b, -1), (a, 1), (b, -1), (a, 1)):
        gates += [*cnot(control, c), _phase(c, sign * math.pi / 4)]
    return [*gates, Local(c, H), *_controlled_phase(a, b, math.pi / 2)]
