"""A state as a sum over paths, for every input at once.

Each wire is a Boolean function of the input bits and of path variables, and the amplitude of a
path is a product of diagrams. A flip changes a wire, a phase adds a factor, and a turn gives its
qubit a new path variable. A variable that no wire reads any more is summed out at once.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence

from sth_qualtran.diagrams.diagram import Boolean, Diagram, Space
from sth_qualtran.diagrams.index import Index
from sth_qualtran.diagrams.masks import mask_of, set_bits
from sth_qualtran.diagrams.nodes import NOISE, TooLarge
from sth_qualtran.diagrams.products import Product
from sth_qualtran.simulators.elementary import Elementary
from sth_qualtran.simulators.faults import DirtyQubit
from sth_qualtran.simulators.variable_order import VariableOrder

# Beyond this, the amplitude of a path is no longer a double.
_MAX_PATH_VARIABLES = 1000
# How many of one qubit's variables may be in use.
_MAX_HISTORY = 3
# Under a reflection on more variables, 1 and the projector's tiny entries are better kept apart.
_LEAST_REFLECTED = 24
_OPERATIONS_PER_CHARGE = 16
_INTRICATE_NODES = 64


class PathSum:
    """The state that operations make from basis states.

    Args:
        space: Has the variables of `order`.
        order: The levels that it may use.
        inputs: The first wire of each input qubit, in the input variables. Others start at 0.
        tolerance: The amplitude that a freed work qubit may have on 1.
        choices: The first phases on a single point of many path variables, such as reflections, are
            1 + (phase − 1)·projector. Each choice keeps the projector if true, and else the 1.
        defers: Whether phases on intricate conditions wait for `entry`, which needs them only on
            the paths that end in one row.

    Attributes:
        norm: A bound on the norm of the operator: 1, unless a projector was kept.
        choices_made: How many of the choices were needed.
        leaks: Whether some freed work qubit had an amplitude on 1, within the tolerance.
    """

    def __init__(
        self,
        space: Space,
        order: VariableOrder,
        inputs: Mapping[int, Boolean],
        tolerance: float,
        choices: Sequence[bool] = (),
        defers: bool = False,
    ) -> None:
        self.space, self.order, self.tolerance = space, order, tolerance
        self.leaks, self.norm = False, 1.0
        self._choices, self.choices_made = choices, 0
        self._inputs, self._defers = inputs, defers
        self._deferred: list[tuple[Boolean, complex]] = []
        self._amplitude = Product(space)
        self._wires: dict[int, Boolean] = defaultdict(lambda: space.false, inputs)
        # The path variables that each wire may read, those in use, and those that must stay.
        self._reads: dict[int, int] = defaultdict(int)
        self._paths = self._held = 0
        # The work qubits that one turn has taken from 0, in that order, and their variables.
        self._superposed: dict[int, int] = {}

    def run(self, operations: Iterable[Elementary]) -> None:
        """Applies the operations. Raises `DirtyQubit`, or `TooLarge` if that is undecided."""
        space, wires, reads = self.space, self._wires, self._reads
        for count, (kind, target, controls, value) in enumerate(operations):
            if self._superposed and kind in ("phase", "turn"):
                self._kick_back()
            if kind == "flip":
                wires[target] ^= self._condition(controls)
                for qubit, _ in controls:
                    reads[target] |= reads[qubit]
            elif kind == "phase":
                condition = self._condition(controls)
                if self._defers and condition.node_count() > _INTRICATE_NODES:
                    self._deferred.append((self.observe(controls), value))
                else:
                    self._phase(condition, value)
            elif kind == "turn":
                self._turn(target, value)
            elif kind == "free":
                self._free(target, value)
            if count % _OPERATIONS_PER_CHARGE == _OPERATIONS_PER_CHARGE - 1:
                space.charge_booleans()

    def observe(self, controls: Iterable[tuple[int, int]]) -> Boolean:
        """The paths on which the controls now hold their bits; `amplitude` can keep just those."""
        for qubit, _ in controls:
            self._held |= self._reads[qubit]
        return self._condition(controls)

    def amplitude(self, outputs: Mapping[int, int], zeroed: int) -> Diagram:
        """The amplitude on the states with 0 in all other qubits than `outputs`. It ends the run.

        Args:
            outputs: For some qubits, from the top, the level that holds their last value.
            zeroed: Input variables to set to 0.

        Returns:
            A function of the inputs, the outputs and the path variables that were observed.
        """
        space, to_zero = self.space, self.space.fixing(zeroed)
        product = self._with_others_at_zero(outputs, zeroed)
        last = Index(space, [to_zero(self._wires[qubit]) for qubit in outputs])
        relation = last.equals(Index.of_variables(space, outputs.values()))
        product.include(space.indicator(relation))
        return product.value(self._paths & ~self._held)

    def entry(self, outputs: Mapping[int, int], inputs: int, ones: int) -> complex:
        """The amplitude on the state with these bits in `outputs`, and 0 in all other qubits.

        The input variables in the mask `inputs` are 0, or 1 if they are among `ones`.
        """
        space, given = self.space, self.space.fixing(inputs, ones)
        product = self._with_others_at_zero(outputs, inputs, ones)
        arrives = space.true
        for qubit, bit in outputs.items():
            arrives &= given(self._wires[qubit] if bit else ~self._wires[qubit])
        product.include(space.indicator(arrives))
        for condition, factor in self._deferred:
            turned = given(condition & arrives)
            product.include(space.indicator(turned) * factor + space.indicator(arrives ^ turned))
        return complex(product.value(self._paths).weight)

    def _with_others_at_zero(self, outputs: Container[int], inputs: int, ones: int = 0) -> Product:
        """The amplitude where all other qubits end at 0, with these input variables fixed."""
        space, given = self.space, self.space.fixing(inputs, ones)
        product = self._amplitude.changed(lambda factor: factor.fixed(inputs, ones))
        for qubit, wire in self._wires.items():
            if qubit not in outputs and wire != space.false:
                product.include(space.indicator(~given(wire)))
        return product

    def weight_on_one(self, qubit: int) -> Diagram:
        """For each input, the sum of |amplitude|² over the paths on which the qubit is 1."""
        weights = self._amplitude.changed(Diagram.squared_magnitude)
        weights.include(self.space.indicator(self._wires[qubit]))
        return weights.value(self._paths)

    @property
    def observed(self) -> int:
        """The path variables that `amplitude` does not sum over."""
        return self._paths & self._held

    def _condition(self, controls: Iterable[tuple[int, int]]) -> Boolean:
        condition = None
        for qubit, bit in controls:
            literal = self._wires[qubit] if bit else ~self._wires[qubit]
            condition = literal if condition is None else condition & literal
        return self.space.true if condition is None else condition

    def _turn(self, qubit: int, matrix: tuple[complex, ...]) -> None:
        space, before = self.space, self._wires[qubit]
        level = self._new_variable(qubit)
        if before == space.false and qubit not in self._inputs:
            self._superposed[qubit] = level
        after = space.variable(level)
        a, b, c, d = map(space.constant, matrix)
        factor = space.where(before, space.where(after, d, b), space.where(after, c, a))
        self._amplitude.include(factor)
        self._sum_unread(space.indicator(before).support & self._paths)
        # Round after round of a walk, the system would remember every path that it took.
        own = mask_of(self.order.paths[qubit]) & self._paths & ~self._held
        if own.bit_count() > _MAX_HISTORY:
            self._settle(own & ~(1 << level))

    def _new_variable(self, qubit: int) -> int:
        """Makes a path variable the qubit's wire."""
        level = next((v for v in self.order.paths[qubit] if not self._paths >> v & 1), None)
        if level is None or self._paths.bit_count() >= _MAX_PATH_VARIABLES:
            raise TooLarge("too many paths stay apart")
        self._paths |= 1 << level
        self._wires[qubit], self._reads[qubit] = self.space.variable(level), 1 << level
        self._superposed.pop(qubit, None)
        return level

    def _settle(self, variables: int) -> None:
        """Gives the wires that read these variables their own, so that paths can add up."""
        space, readers = self.space, self._readers(variables)
        if self.order.paths.keys() >= set(readers):
            readers.sort(key=self.order.paths.__getitem__)
            before = Index(space, [self._wires[qubit] for qubit in readers])
            after = Index.of_variables(space, map(self._new_variable, readers))
            relation = space.indicator(before.equals(after))
            self._amplitude.include(relation)
            self._sum_unread(relation.support & self._paths)

    def _phase(self, condition: Boolean, factor: complex) -> None:
        projector = self.space.indicator(condition)
        is_wide = (projector.support & self._paths).bit_count() >= _LEAST_REFLECTED
        may_choose = is_wide and self.choices_made < len(self._choices)
        if not may_choose or len(projector.factors()) < _LEAST_REFLECTED:
            self._multiply(condition, factor)
            return
        if self._choices[self.choices_made]:
            self._amplitude.include(projector * (factor - 1))
            self.norm *= abs(factor - 1)
        self.choices_made += 1

    def _multiply(self, condition: Boolean, factor: complex) -> None:
        space = self.space
        self._amplitude.include(space.where(condition, space.constant(factor), space.constant(1)))

    def _kick_back(self) -> None:
        """Turns an addition to a phase gradient into its phase, having shown that it is one.

        Summing the paths gives the same, but a gradient's 40 bits leave no digits for rounding.
        """
        space, levels = self.space, list(self._superposed.values())
        now, then = [self._wires[q] for q in self._superposed], list(map(space.variable, levels))
        variables = mask_of(levels)
        if now == then or variables & self._held:
            return
        addend = (Index(space, now) - Index(space, then)).bits
        at_zero = space.fixing(variables)
        if any(at_zero(bit) != bit for bit in addend):
            return
        if set(self._readers(variables)) != self._superposed.keys():
            return
        for i, level in enumerate(levels):
            own = space.product(f for f in self._amplitude.factors if f.support >> level & 1)
            zero, one = (own.fixed(1 << level, bit << level).weight for bit in (0, 1))
            if own.support & ~(1 << level) or abs(one * _gradient_phase(i) - zero) > NOISE:
                return
        for i, (qubit, level) in enumerate(self._superposed.items()):
            self._wires[qubit], self._reads[qubit] = then[i], 1 << level
            self._multiply(addend[i], _gradient_phase(i))

    def _readers(self, variables: int) -> list[int]:
        """The qubits whose wires depend on any of these path variables."""
        suspects = [qubit for qubit, read in self._reads.items() if read & variables]
        if suspects:
            cube = self.space.point(variables, variables)
            for qubit in suspects:
                if self._wires[qubit].exists(cube) == self._wires[qubit]:
                    self._reads[qubit] &= ~variables
        return [qubit for qubit in suspects if self._reads[qubit] & variables]

    def _sum_unread(self, candidates: int) -> None:
        candidates &= ~self._held
        unread = mask_of(v for v in set_bits(candidates) if not self._readers(1 << v))
        if unread:
            touched = self._sum_out(unread)
            for level in set_bits(touched & self._paths & ~self._held):
                self._replace_if_determined(level)

    def _replace_if_determined(self, level: int) -> None:
        """Where paths have interfered, as in H·H, a variable may be a function of the others."""
        space, variable = self.space, 1 << level
        factors = [factor for factor in self._amplitude.factors if factor.support & variable]
        if len(factors) != 1 or (possible := space.nonzero(factors[0])) == space.true:
            return
        low, high = space.fixing(variable), space.fixing(variable, variable)
        at_zero, at_one = low(possible), high(possible)
        if (at_zero & at_one).satisfiable():
            return
        for qubit in self._readers(variable):
            self._wires[qubit] = at_one.ite(high(self._wires[qubit]), low(self._wires[qubit]))
            self._reads[qubit] = (self._reads[qubit] | factors[0].support & self._paths) ^ variable
        self._sum_out(variable)

    def _sum_out(self, variables: int) -> int:
        self._paths ^= variables
        self._superposed = {q: v for q, v in self._superposed.items() if not variables >> v & 1}
        return self._amplitude.sum_out(variables)

    def _free(self, qubit: int, position: int) -> None:
        space, read = self.space, 0
        if self._wires[qubit] != space.false:
            try:
                self._check_clean(qubit, position)
            except TooLarge:
                self._settle(self._paths & ~self._held)
                self._check_clean(qubit, position)
            self._amplitude.include(clean := space.indicator(~self._wires[qubit]))
            read = clean.support & self._paths
        del self._wires[qubit]
        self._reads.pop(qubit, None)
        self._superposed.pop(qubit, None)
        if read:
            self._sum_unread(read)

    def _check_clean(self, qubit: int, position: int) -> None:
        weight = self.weight_on_one(qubit)
        if (leak := math.sqrt(abs(weight.weight))) > self.tolerance:
            raise self._dirty(self._wires[qubit], position, leak, weight.peak())
        self.leaks |= leak > 0

    def _dirty(self, freed: Boolean, position: int, leak: float, ones: int) -> DirtyQubit:
        """The fault, once it is sure that the heaviest dirty path of an input does not cancel."""
        space, inputs = self.space, mask_of(self.order.inputs.values())
        dirty = self._amplitude.changed(lambda factor: factor.fixed(inputs, ones))
        dirty.include(space.indicator(freed).fixed(inputs, ones))
        sizes = dirty.changed(abs).value()
        path = ones | sizes.peak()
        point = [(level, bool(path >> level & 1)) for level in range(self.order.size)]
        given = space.fixing(inputs, ones)
        alike = space.true
        for wire in self._wires.values():
            alike &= given(wire if wire.eval(point) else ~wire)
        dirty.include(space.indicator(alike))
        if (reached := abs(dirty.value(self._paths).weight)) < abs(sizes.weight) / 2:
            leak = reached
        if leak <= self.tolerance:
            raise TooLarge("it is undecided whether a work qubit comes back clean")
        return DirtyQubit(
            position, leak, {q for q, wire in self._inputs.items() if wire.eval(point)}
        )


def _gradient_phase(position: int) -> complex:
    """What adding this bit, counted from the top, does to Σ exp(−2πi·k/2^n)|k>."""
    return cmath.exp(1j * math.ldexp(math.pi, -position))
