"""Ways to load the weights of a linear combination of unitaries (LCU).

An item of the LCU is a complex weight and a word of data that names its unitary. Between a PREP and
its adjoint, gates that read the word and apply U(word) leave Σ weight · U(word) / Σ |weight| where
the flags are 0.
"""

import abc
import cmath
import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

import attrs
import numpy as np

from sth_qualtran.diagrams.masks import set_bits
from sth_qualtran.errors import NotApplicable
from sth_qualtran.gates.preparation.alias_sampling import AliasDraw, rounded_shares
from sth_qualtran.gates.preparation.lower_bounds import least_tree_t
from sth_qualtran.gates.preparation.rotation_tree import cheapest_state
from sth_qualtran.gates.preparation.uniform import Uniform
from sth_qualtran.gates.tables.amplitude_oracle import load_phases
from sth_qualtran.gates.tables.angle_words import PhaseCode, phase_code
from sth_qualtran.gates.tables.gf2 import reduced
from sth_qualtran.gates.tables.qrom import look_up
from sth_qualtran.recording import Bits, Circuit, Gadget, Settings, Wire, Wires, split

_MAX_DYADIC_BITS = 10
# Up to this many items, every labelling is priced; beyond, the first.
_MAX_SEARCHED = 64


@attrs.frozen(cache_hash=True)
class LcuTable:
    """The items of an LCU.

    Attributes:
        weights: One nonzero weight per item.
        words: One distinct word per item.
        width: The bits of a word.
        paired: Whether the phases are conjugated where a further qubit is 1.
        dont_care: The bits that may take any value in the word 0.
        strict: Whether flags that name no item must still give some item's word. Otherwise
            they give any word; a query that starts from zero flags never meets them.
    """

    weights: tuple[complex, ...] = attrs.field(repr=False)
    words: tuple[int, ...] = attrs.field(repr=False)
    width: int
    paired: bool = False
    dont_care: int = 0
    strict: bool = False

    @property
    def total(self) -> float:
        return math.fsum(map(abs, self.weights))


@attrs.frozen(slots=False)
class Loading(Gadget):
    """One way to load a table: `prepare` belongs to PREP, and `read` to SELECT.

    As a bloq it is PREP, the reading and PREP† with nothing selected, which is how it is priced.
    """

    table: LcuTable
    settings: Settings

    @property
    @abc.abstractmethod
    def flags(self) -> int: ...

    @abc.abstractmethod
    def prepare(self, c: Circuit, flags: Wires) -> Bits:
        """Draws an item by its weight's magnitude, in a prologue. Returns bits for `read`."""

    @abc.abstractmethod
    def read(self, c: Circuit, flags: Wires, data: Bits, conjugate: Wire | None = None) -> Bits:
        """Applies the phase of the item's weight, and returns its word until the scope ends."""

    @property
    def widths(self) -> dict[str, int]:
        return {"flags": self.flags, "conjugate": int(self.table.paired)}

    def build(self, c: Circuit, flags: Wires, conjugate: Wires) -> None:
        with c.prologue():
            data = self.prepare(c, flags)
        self.read(c, flags, data, *conjugate)


@attrs.frozen(slots=False)
class LabelLoading(Loading):
    """PREP is Σ √|weight|·|label>, with no junk. SELECT looks up each label's phase and word.

    Attributes:
        states: Preparations on consecutive stretches of the flags.
        items: The item that each label names.
        dont_care_words: The word at labels that name the word 0, where its don't-care bits are set.
        error: What rounding the weights costs, beyond what `states` charge.
    """

    states: tuple[Gadget, ...]
    items: tuple[tuple[int, int], ...] = attrs.field(repr=False)
    dont_care_words: tuple[tuple[int, int], ...] = attrs.field(default=(), repr=False)
    error: float = 0.0

    @property
    def flags(self) -> int:
        return sum(state.widths["x"] for state in self.states)

    def prepare(self, c: Circuit, flags: Wires) -> Bits:
        for state, wires in zip(self.states, split(flags, *(s.widths["x"] for s in self.states))):
            c.call(state, wires)
        return []

    def read(self, c: Circuit, flags: Wires, data: Bits, conjugate: Wire | None = None) -> Bits:
        table = self.table
        c.charge(self.error)
        weights = {label: table.weights[item] for label, item in self.items}
        load_phases(c, flags, weights, self.settings.share(3), conjugate)
        words = {label: table.words[item] for label, item in self.items}
        words.update(self.dont_care_words)
        if table.strict:
            words = dict.fromkeys(range(1 << len(flags)), table.words[0]) | words
        return look_up(c, flags, words, table.width, self.settings)


@attrs.frozen(slots=False)
class AliasLoading(Loading):
    """PREP is alias sampling over `labels`, with `shares` of 2^bits as the weights.

    The one lookup also loads each item's word and the bits of its phase.
    """

    labels: tuple[int, ...] = attrs.field(repr=False)
    shares: tuple[int, ...] = attrs.field(repr=False)
    bits: int
    error: float

    @property
    def flags(self) -> int:
        return self.bits

    @cached_property
    def _phases(self) -> PhaseCode:
        angles = [cmath.phase(weight) for weight in self.table.weights]
        return phase_code(angles, self.settings.tolerance / 2)

    @cached_property
    def _draw(self) -> AliasDraw:
        table, code = self.table, self._phases
        payloads = (word | phase << table.width for word, phase in zip(table.words, code.words))
        width = table.width + len(code.steps)
        return AliasDraw(self.labels, self.shares, self.bits, tuple(payloads), width, self.settings)

    def prepare(self, c: Circuit, flags: Wires) -> Bits:
        return self._draw.compute(c, flags)

    def read(self, c: Circuit, flags: Wires, data: Bits, conjugate: Wire | None = None) -> Bits:
        c.charge(self.error)
        self._phases.apply(c, data[self.table.width :], conjugate)
        return data[: self.table.width]


@lru_cache(maxsize=2)
def _labellings(words: tuple[int, ...], width: int) -> list[list[int]]:
    """Ways to number words: by their own independent bits if those are few, and in order."""
    ranks = {word: rank for rank, word in enumerate(sorted(words))}
    options = [[ranks[word] for word in words]]
    needed = (len(words) - 1).bit_length()
    own = reduced(words, width)
    if own.core_width > needed and 0 in ranks:
        # The word 0 often spoils a pattern that the others follow; give it a spare label.
        others = reduced([word for word in words if word], width)
        spare = set(range(len(words))) - set(others.core)
        if others.core_width == needed:
            rest = iter(others.core)
            options.insert(0, [next(rest) if word else min(spare) for word in words])
    if own.core_width <= needed + 1 and own.core not in options:
        options.insert(len(options) - (own.core_width == needed), own.core)
    return options if len(words) <= _MAX_SEARCHED else options[:1]


def _state(
    labels: Sequence[int], weights: Sequence[float], settings: Settings
) -> tuple[Gadget, ...]:
    amplitudes = {label: math.sqrt(weight) for label, weight in zip(labels, weights)}
    width = max(labels).bit_length()
    return (cheapest_state(width, amplitudes, settings),) if width else ()


def _by_rotations(table: LcuTable, settings: Settings) -> Iterator[Loading]:
    sizes = [abs(weight) for weight in table.weights]
    for labels in _labellings(table.words, table.width):
        states = _state(labels, sizes, settings.share(3))
        yield LabelLoading(
            table, settings, states, tuple((label, i) for i, label in enumerate(labels))
        )
    if not 2 < len(sizes) <= _MAX_SEARCHED:
        return
    # One item gets a qubit of its own, and the label is idle where that item is chosen.
    apart = table.words.index(0) if 0 in table.words else sizes.index(max(sizes))
    others = [i for i in range(len(sizes)) if i != apart]
    rest = [sizes[i] for i in others]
    dont_care = table.dont_care if not table.words[apart] else 0
    for labels in _labellings(tuple(table.words[i] for i in others), table.width):
        active = 1 << max(labels).bit_length()
        yield LabelLoading(
            table,
            settings,
            _state([0, 1], [sizes[apart], math.fsum(rest)], settings.share(6))
            + _state(labels, rest, settings.share(6)),
            tuple((label, apart) for label in labels)
            + tuple((active | label, i) for label, i in zip(labels, others)),
            tuple(
                (label, table.words[i] & dont_care) for label, i in zip(labels, others) if dont_care
            ),
        )


def _by_dyadic_weights(table: LcuTable, settings: Settings) -> Iterator[Loading]:
    """Hadamards alone, where the weights are whole shares of a small power of two."""
    if len(table.weights) > 1 << _MAX_DYADIC_BITS:
        return
    shares, bits, error = rounded_shares(list(map(abs, table.weights)), 0, settings.tolerance / 2)
    if bits <= _MAX_DYADIC_BITS:
        runs = sorted(
            (-j, table.words[i], i) for i, share in enumerate(shares) for j in set_bits(share)
        )
        items = tuple(enumerate(i for j, _, i in runs for _ in range(1 << -j)))
        yield LabelLoading(
            table, settings, (Uniform(bits, 1 << bits),) if bits else (), items, error=error
        )


def _by_alias(table: LcuTable, settings: Settings) -> Iterator[Loading]:
    labels = _labellings(table.words, table.width)[0]
    # Complex weights leave half the tolerance to their phases.
    tolerance = settings.tolerance / (1 + any(weight.imag for weight in table.weights))
    sizes = list(map(abs, table.weights))
    shares, bits, error = rounded_shares(sizes, max(labels).bit_length() + 1, tolerance)
    yield AliasLoading(table, settings, tuple(labels), tuple(shares), bits, error)


def cheapest_loading(table: LcuTable, settings: Settings) -> Loading:
    """The loading of the kind `settings.prep` with the fewest T, its flags' reflection included."""

    def rank(loading: Loading) -> tuple[float, int]:
        reflection = settings.cost_model.toffoli * loading.flags
        return settings.price(loading) + reflection, loading.tally.qubits

    prep = settings.prep if len(table.weights) > 1 else "rotations"
    options: list[Loading] = []
    if prep in ("best", "dyadic"):
        options += _by_dyadic_weights(table, settings)
    if prep in ("best", "alias"):
        options += _by_alias(table, settings)
    if prep in ("rotations", "phase-gradient") or (
        prep == "best" and _tree_may_win(table, settings)
    ):
        options[:0] = _by_rotations(table, settings)
    if not options:
        raise NotApplicable(
            f"the weights are not whole shares of 2^{_MAX_DYADIC_BITS} to within the error, as "
            "prep='dyadic' needs"
        )
    return options[0] if len(options) == 1 else min(options, key=rank)


def _tree_may_win(table: LcuTable, settings: Settings) -> bool:
    """Spares recording a large tree that, done and undone, costs more than alias sampling can."""
    count = len(table.weights)
    if count <= _MAX_SEARCHED or settings.work is not None:
        return True
    (labels,) = _labellings(table.words, table.width)
    digits = math.log2(count / settings.tolerance)
    # Both pay to load the words and phases. Alias sampling adds a threshold and a second copy.
    is_real = not any(weight.imag for weight in table.weights)
    extra_bits = digits + table.width + (1 if is_real else digits)
    alias_ands = 2.2 * math.sqrt(2 * count * extra_bits) + 2 * extra_bits
    return (
        2 * least_tree_t(np.array(labels), np.abs(np.array(table.weights)), settings)
        < settings.cost_model.toffoli * alias_ands
    )


def significant(weights: Sequence[complex], tolerance: float) -> tuple[list[int], float]:
    """The positions of the weights worth keeping, and the relative error of dropping the rest.

    Alpha stays the sum of all the magnitudes, so the kept weights grow by as much as is dropped.
    """
    sizes = [abs(weight) for weight in weights]
    total = math.fsum(sizes)
    dropped, error = set(), 0.0
    for i in sorted(
        (i for i, s in enumerate(sizes) if s <= tolerance * total), key=sizes.__getitem__
    ):
        if error + 2 * sizes[i] / total > tolerance:
            break
        dropped.add(i)
        error += 2 * sizes[i] / total
    return [i for i in range(len(sizes)) if i not in dropped], error
