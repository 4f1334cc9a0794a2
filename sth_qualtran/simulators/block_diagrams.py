"""The simulator by decision diagrams: a circuit's block, with the column as a variable."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import product
from math import inf
from typing import NamedTuple

import numpy as np
from qualtran.bloqs.basic_gates import Hadamard

from sth_qualtran.diagrams.axes import Axes, Place
from sth_qualtran.diagrams.diagram import Boolean, Piece, Space, diagram_space
from sth_qualtran.diagrams.index import Index
from sth_qualtran.diagrams.masks import mask_of
from sth_qualtran.diagrams.nodes import TooLarge
from sth_qualtran.gates.preparation.alias_sampling import BiasedCoin
from sth_qualtran.gates.tables.piecewise import PiecewisePolynomial
from sth_qualtran.recording.flatten import FlatCircuit
from sth_qualtran.recording.gadget import unwrapped
from sth_qualtran.recording.recorder import ones_of, pattern_of
from sth_qualtran.simulators.cases import cases, dependent_lives, run_controls
from sth_qualtran.simulators.elementary import Elementary, elementary, projected
from sth_qualtran.simulators.faults import DirtyQubit
from sth_qualtran.simulators.path_sum import PathSum
from sth_qualtran.simulators.product_states import Superposition
from sth_qualtran.simulators.variable_order import variable_order

_MAX_CHOICES = 3
# Running the gates once may take the effort of this many entries.
_ENTRIES_PER_RUN = 16


class Simulated(NamedTuple):
    """The block as a sum of pieces, and whether a freed work qubit was 0 only nearly."""

    pieces: list[Piece]
    leaks: bool


class BlockDiagrams:
    """<row, 0|U|column, 0> for the unitary U of a circuit.

    Args:
        flat: The circuit.
        registers: Those that hold the column and the row, the most significant first. The others
            are its flags.
        tolerance: The amplitude that a freed work qubit may have on 1.
    """

    def __init__(
        self, flat: FlatCircuit, registers: Sequence[str] = ("system",), tolerance: float = 1e-9
    ) -> None:
        self._flat, self._tolerance = flat, tolerance
        self._system_in, self._system_out = (
            [qubit for name in registers for qubit in side[name]]
            for side in (flat.inputs, flat.outputs)
        )
        self._flags = [q for name, on in flat.inputs.items() if name not in registers for q in on]
        # A bloq that relabels its wires may hand a flag's qubit to the system.
        self._ending_at_zero = set(self._flags).difference(self._system_out)
        self._operations = elementary(flat, self._ending_at_zero)
        self._order = variable_order(self._operations, self._system_in, self._flags)
        self._flag_inputs = mask_of(self._order.inputs[flag] for flag in self._flags)
        self._dependent = dependent_lives(
            self._operations,
            flat.qubits,
            self._system_in,
            self._system_out,
            _coins(flat, self._flags),
        )

    @contextmanager
    def axes(self, effort: float = inf) -> Iterator[Axes]:
        """A space to simulate in, and its row and column."""
        order = self._order
        with diagram_space(order.size, effort) as space:
            yield Axes(space, order.rows, [order.inputs[qubit] for qubit in self._system_in])

    def block(
        self, axes: Axes, *, any_flags: bool = False, column: Index | None = None
    ) -> Simulated:
        """Simulates the circuit.

        Args:
            axes: From `axes`.
            any_flags: Whether to check the work qubits for every input of the flags, not just 0.
            column: The input, as a function of the column's variables, if it is not those. Work
                qubits may then be checked only where the flags end at 0.

        Raises:
            DirtyQubit: If a work qubit is freed dirty.
            TooLarge: If the effort runs out.
        """
        space, levels = axes.space, self._order.inputs
        inputs = {q: space.variable(levels[q]) if any_flags else space.false for q in self._flags}
        inputs.update(zip(self._system_in, (column or axes.column).bits))
        ended = self._ending_at_zero if column else set()
        with suppress(TooLarge), space.nodes.at_most(space.nodes.steps_left * 0.75):
            return self._by_cases(space, inputs, ended)
        states = self._states(space, inputs, projected(self._operations, ended))
        return Simulated(list(map(self._piece, states)), any(state.leaks for state in states))

    def columns(self, columns: Sequence[int], effort: float) -> Superposition:
        """Some columns, as the sparse simulator would give them."""
        products: list[list[tuple[complex, complex]]] = []
        inputs: list[int] = []
        with self.axes(effort) as axes:
            width, (number, chosen) = len(axes.column), _numbered(axes, columns)
            for piece in self.block(axes, column=chosen).pieces:
                for i in range(len(columns)):
                    column = axes.in_column(piece.diagram, i << width - len(number))
                    products += column.products(axes.row_levels)
                    inputs += [i] * (len(products) - len(inputs))
        vectors = np.array(products, dtype=complex).reshape(-1, width, 2)
        return Superposition.of_products(self._flat.qubits, self._system_out, vectors, inputs)

    def entries(self, places: Sequence[Place], effort: float) -> list[complex]:
        """Some entries, in a few columns that may be too long to list; `effort` is for each."""
        columns = list(dict.fromkeys(column for _, column in places))
        with self.axes(effort * (len(places) + _ENTRIES_PER_RUN)) as axes:
            space, (number, chosen) = axes.space, _numbered(axes, columns)
            inputs = dict.fromkeys(self._flags, space.false) | dict(
                zip(self._system_in, chosen.bits)
            )
            state = PathSum(space, self._order, inputs, self._tolerance, defers=True)
            state.run(self._operations)
            levels, found = axes.column_levels[: len(number)], []
            for row, column in places:
                ones = mask_of(ones_of(levels, columns.index(column)))
                bits = dict(pattern_of(self._system_out, row))
                found.append(state.entry(bits, axes.columns, ones))
            return found

    def probability(self, ones: Sequence[int], qubit: int, effort: float) -> float:
        """The odds that a qubit ends at 1, from the input in which just these qubits are 1.

        Distinct paths must end in distinct states.
        """
        with self.axes(effort) as axes:
            space = axes.space
            inputs = {q: space.true if q in ones else space.false for q in self._order.inputs}
            state = PathSum(space, self._order, inputs, self._tolerance)
            state.run(self._operations)
            return abs(state.weight_on_one(qubit).weight)

    @property
    def superposed_flags(self) -> int:
        """How many qubits outside the system are ever in superposition."""
        return len(self._order.turned.difference(self._system_in))

    def _by_cases(self, space: Space, inputs: Mapping[int, Boolean], ended: set[int]) -> Simulated:
        sides = [
            {qubit: wire for qubit, wire in inputs.items() if (qubit in self._dependent) == side}
            for side in (False, True)
        ]
        controls = PathSum(space, self._order, sides[0], self._tolerance)
        split = run_controls(self._operations, self._flat.qubits, self._dependent, controls)
        found = cases(space, split)
        weights = controls.amplitude({}, self._flag_inputs)
        at_zero = space.fixing(self._flag_inputs)
        pieces, leaks = [], controls.leaks
        for paths, operations in found:
            weight = weights * space.indicator(at_zero(paths))
            states = self._states(space, sides[1], projected(operations, ended))
            if total := weight.summed(controls.observed).weight:
                pieces += [self._piece(state).times(total) for state in states]
            leaks |= any(state.leaks for state in states)
        return Simulated(pieces, leaks)

    def _states(
        self, space: Space, inputs: Mapping[int, Boolean], operations: Sequence[Elementary]
    ) -> list[PathSum]:
        """States that add up to the result of the operations: one for each set of choices."""

        def state_after(*choices: bool) -> PathSum:
            state = PathSum(space, self._order, inputs, self._tolerance, choices)
            state.run(operations)
            return state

        # A work qubit may be clean only in the sum, so a fault is left to the run with no choices.
        with suppress(DirtyQubit):
            first = state_after(*[False] * _MAX_CHOICES)
            others = list(product((False, True), repeat=first.choices_made))[1:]
            states = [first, *(state_after(*choices) for choices in others)]
            if all(state.choices_made == first.choices_made for state in states):
                return states
        return [state_after()]

    def _piece(self, state: PathSum) -> Piece:
        outputs = dict(zip(self._system_out, self._order.rows))
        return Piece(state.amplitude(outputs, self._flag_inputs), state.norm)


def _numbered(axes: Axes, columns: Sequence[int]) -> tuple[Index, Index]:
    """The top bits of the column's variables, and the one of these columns that they number."""
    (number,) = axes.column.split([(len(columns) - 1).bit_length()])
    return number, number.resized(len(axes.column)).replaced(dict(enumerate(columns)))


def _coins(flat: FlatCircuit, flags: Sequence[int]) -> Iterator[set[int]]:
    """The flags that each coin tosses, and then each polynomial as a whole."""
    for part, start, stop in flat.calls:
        if isinstance(unwrapped(part), BiasedCoin | PiecewisePolynomial):
            tossed = (on[0] for gate, on in flat.steps[start:stop] if isinstance(gate, Hadamard))
            yield set(flags).intersection(tossed)
