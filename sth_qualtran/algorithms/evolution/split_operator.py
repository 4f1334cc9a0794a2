"""A stencil and a potential as two layers of a product formula, each evolved exactly."""

from __future__ import annotations

import abc
import math
import operator
from collections.abc import Iterator
from functools import cached_property, lru_cache, reduce

import attrs
import numpy as np

from sth_qualtran.algorithms.evolution.commuting_layers import Cluster
from sth_qualtran.algorithms.evolution.trotter_error import Commutators
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.spectral.functions import evolution_block
from sth_qualtran.encodings.spectral.potentials import potential_block
from sth_qualtran.errors import NotApplicable
from sth_qualtran.formulas.profile import Profile
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.modes import MAX_LISTED
from sth_qualtran.matrices.potentials import with_potential
from sth_qualtran.matrices.symbols import Symbol, symbol_of
from sth_qualtran.recording import Circuit, Gadget, Settings, Wires

SPLIT_OPERATOR = "split-operator"
_MAX_COMPARED = 2**26


@attrs.frozen(slots=False)
class WholeLayer(abc.ABC):
    """A Hermitian matrix on these axes, whose exponential is one block."""

    axes: tuple[int, ...]

    @property
    @abc.abstractmethod
    def scale(self) -> float:
        """A bound on half the width of its spectrum."""

    @abc.abstractmethod
    def exponential(self, time: float, settings: Settings) -> Block: ...

    def roundings(self) -> int:
        return 1


@attrs.frozen(slots=False, cache_hash=True)
class Kinetic(WholeLayer):
    symbol: Symbol

    @property
    def scale(self) -> float:
        return self.symbol.steps.one_norm

    def exponential(self, time: float, settings: Settings) -> Block:
        return evolution_block(self.symbol, self.axes, time, settings)


@attrs.frozen(slots=False, cache_hash=True)
class Potential(WholeLayer):
    profiles: tuple[Profile, ...] = attrs.field(repr=False)

    @property
    def scale(self) -> float:
        return sum(float(np.ptp(profile.extremes)) for profile in self.profiles) / 2

    def exponential(self, time: float, settings: Settings) -> Block:
        return potential_block(self.profiles, time, settings)


@attrs.frozen(slots=False, cache_hash=True)
class WholeExponentials(Gadget):
    """exp(−i·time·layer) for each (layer, time) of `stages`, in time order.

    Registers:
        ancilla: The flags, which all of them share.
    """

    stages: tuple[tuple[WholeLayer, float], ...] = attrs.field(repr=False)
    settings: Settings

    caption = "SplitOperator"

    @cached_property
    def _blocks(self) -> list[Block]:
        return [_exponential(layer, time, self.settings) for layer, time in self.stages]

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self._blocks[0].qubits, "ancilla": max(b.flags for b in self._blocks)}

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        for block in self._blocks:
            c.call(block, system, ancilla[: block.flags])


@lru_cache(maxsize=32)
def _exponential(layer: WholeLayer, time: float, settings: Settings) -> Block:
    return layer.exponential(time, settings)


def split_cluster(matrix: Matrix, time: float) -> Cluster:
    """Raises `NotApplicable` unless the matrix is a potential, alone or beside a stencil."""
    rest, profiles = with_potential(matrix)
    if not profiles:
        raise NotApplicable(
            "the split-operator method needs a diagonal summand", "use another decomposition"
        )
    potential = Potential(matrix.axes, profiles)
    if rest is None:
        return Cluster((), [potential], Commutators(np.zeros(1), np.zeros(1)))
    kinetic = Kinetic(matrix.axes, symbol_of(rest))
    radii = abs(time) * np.array([kinetic.scale, potential.scale])
    pair = min(radii.prod(), sum(_commutator_bounds(kinetic.symbol, profiles, abs(time))) / 2)
    return Cluster((), [kinetic, potential], Commutators(radii, radii, pair * (1 - np.eye(2))))


def _commutator_bounds(
    symbol: Symbol, profiles: tuple[Profile, ...], time: float
) -> Iterator[float]:
    """time² · ‖[step, V]‖ is at most the step's weight times the most that it changes V by."""
    if profiles[0].size > min(MAX_LISTED, _MAX_COMPARED / len(symbol.steps)):
        yield math.inf
        return
    values = time * reduce(operator.add, (profile.values() for profile in profiles))
    for step, weight in symbol.steps.items():
        changes = values - np.roll(values, step, symbol.axes)
        inside = [slice(None)] * values.ndim
        for axis, ring, offset in zip(symbol.axes, symbol.rings, step):
            if offset and ring.ends != "periodic":
                inside[axis] = slice(1, None) if offset > 0 else slice(-1)
        # At a Neumann end, a step across several axes moves along the others alone.
        if sum(map(bool, step)) > 1 and any(ring.ends == "neumann" for ring in symbol.rings):
            yield math.inf
        yield time * abs(weight) * float(np.abs(changes[tuple(inside)]).max())
