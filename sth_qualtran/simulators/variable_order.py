"""Where each variable of a path sum lies in the order, which decides the size of its diagrams.

From the top come the flags, which choose among whole operators; the system, with each bit of the
column beside that of the row; and last the work qubits, such as a phase gradient. A flag that
mostly meets one system qubit, as in an index that is added to it, goes beside that qubit.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count, islice

import attrs

from sth_qualtran.simulators.elementary import NO_QUBIT, Elementary

_MAX_PATHS_PER_QUBIT = 8


@attrs.frozen
class VariableOrder:
    """The levels of the variables.

    Attributes:
        inputs: That of each input qubit's first value. The system's are the column.
        rows: Those of the row, big-endian.
        paths: For each qubit, those that its wire may take and give back.
        turned: The qubits that are ever in superposition.
        size: How many levels there are.
    """

    inputs: dict[int, int]
    rows: list[int]
    paths: dict[int, list[int]]
    turned: frozenset[int]
    size: int


def variable_order(
    operations: Sequence[Elementary], system: Sequence[int], flags: Sequence[int]
) -> VariableOrder:
    """The order for a circuit whose input qubits are `system`, big-endian, and `flags`."""
    turns = Counter(op.target for op in operations if op.kind == "turn")
    partners = _partners(operations)
    in_system, in_flags = set(system), set(flags)
    anchors = {flag: _anchor(flag, partners, in_system, in_flags) for flag in flags}
    levels, beside = count(), defaultdict(list)
    inputs: dict[int, int] = {}
    paths: dict[int, list[int]] = {}

    def place_paths(qubit: int) -> None:
        paths[qubit] = list(islice(levels, min(turns[qubit] + 2, _MAX_PATHS_PER_QUBIT)))

    for flag, anchor in anchors.items():
        if anchor is None:
            inputs[flag] = next(levels)
        else:
            beside[anchor].append(flag)
        # A label that steers other bits of an index stays on top; only its first value moves.
        steers = any(anchors.get(other) is not None for other in partners[flag])
        if anchor is None or (turns[flag] and steers):
            place_paths(flag)
    rows = []
    for qubit in system:
        for member in (*beside[qubit], qubit):
            inputs[member] = next(levels)
            if member not in paths:
                place_paths(member)
        rows.append(next(levels))
    for qubit in sorted(turns.keys() - paths.keys()):
        place_paths(qubit)
    return VariableOrder(inputs, rows, paths, frozenset(turns), next(levels))


def _partners(operations: Sequence[Elementary]) -> dict[int, Counter[int]]:
    """For each qubit, in how many distinct operations it meets each other one."""
    partners: dict[int, Counter[int]] = defaultdict(Counter)
    for target, controls in {op[1:3] for op in operations if op.controls}:
        qubits = {target, *(qubit for qubit, _ in controls)} - {NO_QUBIT}
        for qubit in qubits:
            partners[qubit].update(qubits - {qubit})
    return partners


def _anchor(
    flag: int, partners: dict[int, Counter[int]], system: set[int], flags: set[int]
) -> int | None:
    """The system qubit that a flag meets more than all others together, if there is one."""
    met = Counter({qubit: n for qubit, n in partners[flag].items() if qubit in system})
    if not met:
        # Under a control, an index is copied to work qubits first.
        copies = partners[flag].keys() - flags
        met = Counter(qubit for copy in copies for qubit in partners[copy].keys() & system)
    return next((qubit for qubit, n in met.items() if 2 * n > met.total()), None)
