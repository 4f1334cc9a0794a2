"""Going up or down a binary tree, which is rotating the bits of a node's number."""

from collections.abc import Sequence

from sth_qualtran.recording import Circuit, Wire


def climb(
    c: Circuit, ring: Sequence[Wire], moving: Wire, down: Wire, digit: Wire | None = None
) -> None:
    """Where `moving`: rotates `ring` one place to the left if `down`, and otherwise to the right.

    `digit` is XORed into the bit that goes round the end.
    """
    with c.when([(moving, 1)]):
        active = c.control
        assert active is not None
        with c.prologue():
            left = c.and_(active, down)
            (right,) = c.alloc(1)
            c.cnot(active, right)
            c.cnot(left, right)
        digits = [] if digit is None else [digit]
        for wire in digits:
            c.emit("toffoli", left, wire, ring[0])
        # A rotation is two reversals, and the two directions share one of them.
        for control, stretch in ((right, ring[:-1]), (active, ring), (left, ring[:-1])):
            with c.controlled_by(control):
                for i in range(len(stretch) // 2):
                    c.swap(stretch[i], stretch[-1 - i])
        for wire in digits:
            c.emit("toffoli", right, wire, ring[0])


def least_climb_toffolis(qubits: int) -> int:
    """The controlled swaps of `climb` on `qubits` + 1 wires."""
    return qubits // 2 * 2 + (qubits + 1) // 2
