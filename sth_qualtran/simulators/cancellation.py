"""Which operations matter in which cases, found for all cases at once: a set of them is a mask."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Sequence

from sth_qualtran.simulators.elementary import NO_QUBIT, Elementary


def acting_cases(operations: Sequence[Elementary], masks: Iterable[int], cases: int) -> list[int]:
    """The masks, less the cases where an operation is controlled by a 0 or meets its inverse."""
    everywhere = (1 << cases) - 1
    acting: list[int] = []
    # By qubit: the cases in which it is surely 0, and the positions of what reads and changes it.
    zero: dict[int, int] = defaultdict(int)
    reads: dict[int, list[int]] = defaultdict(list)
    writes: dict[int, list[int]] = defaultdict(list)
    # Operations that a later one may undo: each position, and where its target was 0 before.
    undoable: dict[tuple, list[tuple[int, int]]] = defaultdict(list)

    def cancelling(op: Elementary, since: int, mask: int) -> int:
        """The cases of `mask` in which `op` undoes the one at `since`, past all in between."""
        if not mask or not op.undoes(operations[since]):
            return 0
        histories = [writes[op.target], reads[op.target], *(writes[q] for q, _ in op.controls)]
        for history in histories:
            for i in range(bisect(history, since), len(history)):
                if not (mask := mask & ~acting[history[i]]):
                    return 0
        return mask

    work_qubits, is_uniform = 0, True
    for position, (op, mask) in enumerate(zip(operations, masks)):
        kind, target, controls, _ = op
        if kind == "new":
            work_qubits, is_uniform = work_qubits + 1, is_uniform or not work_qubits
            zero[target], mask = everywhere, 0
        elif kind == "free":
            # If all cases have done the same since no work qubit was live, they have done it to
            # every input, and one check serves all. More would keep V from meeting V†.
            mask = 1 if is_uniform else everywhere & ~zero[target]
            work_qubits, zero[target] = work_qubits - 1, everywhere
        else:
            is_uniform &= mask == everywhere
            earlier = undoable[kind, target, controls, mask]
            for qubit, bit in controls:
                if bit:
                    mask &= ~zero[qubit]
            was_zero = zero[target]
            zero[target] = was_zero & ~mask
            since, zero_then = earlier[-1] if earlier else (None, 0)
            if since is not None and (cancelled := cancelling(op, since, mask & acting[since])):
                acting[since] ^= cancelled
                mask ^= cancelled
                zero[target] |= zero_then & cancelled
                earlier.pop()
            elif mask:
                earlier.append((position, was_zero))
        acting.append(mask)
        if mask:
            if target != NO_QUBIT:
                writes[target].append(position)
            for qubit, _ in controls:
                reads[qubit].append(position)
    return acting
