"""Lower bounds on T counts, so that `best` need not record a circuit that cannot win."""

import abc
import math
from collections.abc import Collection, Iterator, Mapping

import attrs
import numpy as np

from sth_qualtran.encodings.block import PrepSelect
from sth_qualtran.errors import MIN_ERROR
from sth_qualtran.gates.preparation.lower_bounds import least_table_t, least_tree_t, tree_levels
from sth_qualtran.gates.preparation.weighted_labels import FEW_WEIGHTS
from sth_qualtran.recording import Settings

# Exact gates reach 16 angles for each sum of rotations, and each serves two bins at most.
_FREE_BINS = 32
# A search leaves its blocks at least this part of the error as their tolerance.
_LEAST_SHARE = 1 / 16


@attrs.frozen(slots=False)
class Rival(PrepSelect):
    """A block with a quick lower bound on its T count."""

    @property
    @abc.abstractmethod
    def least_t(self) -> float:
        """At most the T count, with any adder."""

    @property
    def toffoli(self) -> int:
        return self.settings.cost_model.toffoli

    def least_scores(self) -> Iterator[float]:
        yield self.settings.cost_model.score(self.alpha, self.least_t, self.flags)


def least_rotation_t(settings: Settings) -> int:
    eps = min(max(settings.tolerance / _LEAST_SHARE, MIN_ERROR), 1 - 1e-9)
    return settings.cost_model.rotation(eps)


def least_shift_toffolis(qubits: int, offsets: Collection[int]) -> int:
    """One And for each bit that a carry may have to cross."""
    reach = max(map(abs, offsets))
    return max(0, qubits - 1 - reach.bit_length()) if reach else 0


def least_loading_t(angles: np.ndarray, settings: Settings) -> float:
    """For `cheapest_phases`: a rotation can at most double the number of angles in reach."""
    if len(angles) <= _FREE_BINS:
        return 0.0
    bins = len(np.unique(np.floor(angles / (4 * settings.tolerance + 1e-12))))
    return least_rotation_t(settings) * max(0.0, math.log2(bins / _FREE_BINS))


def least_amplitudes_t(values: np.ndarray, settings: Settings) -> float:
    """For loading amplitudes of magnitude at most 1 into a flag."""
    angles = np.arccos(np.minimum(np.abs(values), 1))
    signed = angles if values.imag.any() else np.arccos(np.clip(values.real, -1, 1))
    table = least_table_t(np.arange(len(values)), signed, settings)
    return max(least_loading_t(angles, settings), table)


def least_state_t(weights: Mapping[int, complex], settings: Settings) -> float:
    """For `prepare_roots`: the tables of its tree, or its rotations, or half a phase gradient."""
    if len(weights) <= FEW_WEIGHTS or max(weights) >> 62:
        return 0.0
    labels, sizes = np.array(list(weights)), np.abs(np.array(list(weights.values())))
    levels = sum(least_loading_t(angles, settings) for _, angles in tree_levels(labels, sizes))
    # The gradient's first three qubits take exact gates, and doubles hold about 48 more.
    gradient_rotations = max(0.0, min(math.log2(math.pi / settings.tolerance), 48) - 3)
    rotations = min(levels, gradient_rotations * least_rotation_t(settings))
    return max(rotations, least_tree_t(labels, sizes, settings))
