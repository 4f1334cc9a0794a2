"""Basis changes as short lists of moves, so that neighbouring terms can share theirs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import attrs

from sth_qualtran.gates.arithmetic.adders import add_constant, constant_ands
from sth_qualtran.gates.arithmetic.state_permutations import OraclePair, RotateBits, StateSwaps
from sth_qualtran.gates.ladders import CnotLadder
from sth_qualtran.gates.preparation.rotation_tree import cheapest_state
from sth_qualtran.gates.preparation.uniform import Uniform
from sth_qualtran.matrices.low_rank import State
from sth_qualtran.matrices.permutations import (
    MultiplyByTwo,
    OraclePermutation,
    Permutation,
    PermutationMatrix,
)
from sth_qualtran.recording.gadget import Gadget, shared
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit
from sth_qualtran.recording.settings import Settings


class Move(NamedTuple):
    """One step of a basis change, on qubits numbered from the top.

    The names are "x", "h", "phase" and "ry" (on each qubit, the last two by the angle `value`),
    "fan" (CNOTs from the first qubit), "fold" (CNOTs onto the first), "ladder" (`CnotLadder`),
    "add" (the constant `value`), "add-if" (likewise, to the other qubits where the first is 1),
    "unprepare" (takes the `State` in `value` to |0>, up to a phase) and "permute" (by the
    permutation matrix in `value`).
    """

    name: str
    qubits: tuple[int, ...]
    value: Any = None

    def __str__(self) -> str:
        value = f"{self.value:.4g}" if isinstance(self.value, float) else self.value
        shown = "" if value is None or self.name in ("unprepare", "permute") else f" {value}"
        return f"{self.name}{shown} on {qubit_list(self.qubits)}"


def qubit_list(qubits: Sequence[int]) -> str:
    """Qubit numbers, with runs as ranges."""
    runs: list[list[int]] = []
    for qubit in qubits:
        if runs and runs[-1][1] + 1 == qubit:
            runs[-1][1] = qubit
        else:
            runs.append([qubit, qubit])
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in runs)


def moves(*candidates: Move) -> tuple[Move, ...]:
    """The candidates that do something."""
    needed = {"fan": 2, "fold": 2, "ladder": 2, "add-if": 2}
    return tuple(m for m in candidates if len(m.qubits) >= needed.get(m.name, 1) and m.value != 0)


@lru_cache(maxsize=16)
def preparation(state: State, qubits: int, settings: Settings) -> Gadget:
    """Takes |0> to the normalised state; a uniform one comes out positive."""
    return (
        Uniform(qubits, state.size)
        if state.fill
        else cheapest_state(qubits, state.listed, settings)
    )


def permuter(permutation: PermutationMatrix, settings: Settings) -> Gadget:
    """The unitary of a permutation; it leaves padding in place."""
    if isinstance(permutation, MultiplyByTwo):
        return RotateBits(permutation.qubits, permutation.power)
    if isinstance(permutation, OraclePermutation):
        return OraclePair(permutation.qubits, permutation.forward, permutation.backward)
    assert isinstance(permutation, Permutation)
    return StateSwaps(permutation.qubits, permutation.moves, settings.work)


def apply_move(c: Circuit, move: Move, system: Sequence[Wire], settings: Settings) -> None:
    wires = [system[qubit] for qubit in move.qubits]
    match move.name:
        case "x":
            c.x(*wires)
        case "h":
            c.h(*wires)
        case "phase":
            for wire in wires:
                c.phase(wire, move.value)
        case "ry":
            for wire in wires:
                c.rotate("y", wire, move.value)
        case "fan":
            c.fan(wires[0], wires[1:])
        case "fold":
            for wire in wires[1:]:
                c.cnot(wire, wires[0])
        case "ladder":
            c.call(shared(CnotLadder(len(wires))), wires)
        case "add":
            add_constant(c, wires, move.value, settings)
        case "add-if":
            with c.when([(wires[0], 1)]):
                add_constant(c, wires[1:], move.value, settings)
        case "unprepare":
            c.call(preparation(move.value, len(wires), settings).adjoint(), wires)
        case "permute":
            c.call(permuter(move.value, settings), wires)
        case _:
            raise ValueError(f"Unknown move {move.name!r}.")


def rounding_moves(bases: Iterable[Sequence[Move]]) -> int:
    """How many of these moves may charge for rounding."""
    return sum(move.name in ("add", "add-if", "unprepare") for basis in bases for move in basis)


def least_ands(move: Move) -> int:
    """A lower bound on the Ands of a move with the carry-chain adder."""
    if move.name not in ("add", "add-if"):
        return 0
    return constant_ands(len(move.qubits) - (move.name == "add-if"), move.value)


class Frame:
    """The basis that a register is in. Changing it undoes only the moves that differ.

    Moves are never controlled, so go back to the empty basis before the circuit ends.
    """

    def __init__(self, c: Circuit, system: Sequence[Wire], settings: Settings) -> None:
        self._c, self._system, self._style = c, system, settings
        self._present: Sequence[Move] = ()

    def change_to(self, basis: Sequence[Move]) -> None:
        c, common = self._c, 0
        while (
            common < min(len(basis), len(self._present)) and basis[common] == self._present[common]
        ):
            common += 1
        with c.controlled_by(None):
            with c.backwards():
                for move in self._present[common:]:
                    apply_move(c, move, self._system, self._style)
            for move in basis[common:]:
                apply_move(c, move, self._system, self._style)
        self._present = basis


@attrs.frozen
class BasisChange(Gadget):
    """The unitary V of a term."""

    qubits: int
    basis: tuple[Move, ...]
    error: float = 1e-10

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.qubits}

    @property
    def error_budget(self) -> float:
        return self.error

    def build(self, c: Circuit, system: list[Wire]) -> None:
        settings = Settings(self.error / 2).share(max(1, rounding_moves([self.basis])))
        for move in self.basis:
            apply_move(c, move, system, settings)
