"""The PREP of a linear combination of unitaries: choose one item by weight, coherently.

An item is a complex weight and a word of data. Between a choice and its undoing, gates that read
the word and apply U(word) leave Σ weight · U(word) / Σ |weight| where the flags are zero.
"""

from __future__ import annotations

import abc
import cmath
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import attrs
import numpy as np

from sth_qualtran.errors import NotApplicable
from sth_qualtran.gates.preparation.alias_sampling import BiasedCoin, alias_table, rounded_shares
from sth_qualtran.gates.preparation.lower_bounds import least_tree_t
from sth_qualtran.gates.preparation.rotation_tree import cheapest_state
from sth_qualtran.gates.preparation.uniform import Uniform
from sth_qualtran.gates.tables.angle_words import phase_code
from sth_qualtran.gates.tables.gf2 import reduced, set_bits
from sth_qualtran.gates.tables.multiplexed_phases import cheapest_phases
from sth_qualtran.gates.tables.qrom import look_up, packed, unpacked
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.ops import Bits, Wire, distinct_wires
from sth_qualtran.recording.recorder import Circuit, split
from sth_qualtran.recording.settings import Settings

_MAX_DYADIC_BITS = 10
# Up to this many items, every labelling is priced; beyond, the first.
_MAX_SEARCHED = 64


@attrs.frozen(cache_hash=True)
class Menu:
    """The items to choose from.

    Attributes:
        weights: One nonzero weight per item.
        words: One distinct word per item.
        width: The bits of a word.
        paired: Whether the phases are conjugated where a further qubit is 1.
        loose: The bits that do not matter in the word 0.
        strict: Whether flags that name no item must still give some item's word. Otherwise
            they give any word; a query that starts from zero flags never meets them.
    """

    weights: tuple[complex, ...] = attrs.field(repr=False)
    words: tuple[int, ...] = attrs.field(repr=False)
    width: int
    paired: bool = False
    loose: int = 0
    strict: bool = False

    @property
    def total(self) -> float:
        return math.fsum(map(abs, self.weights))


@attrs.frozen(slots=False)
class Choice(Gadget):
    """One way to choose. As a bloq it chooses and undoes, which is how it is priced."""

    menu: Menu
    settings: Settings

    @property
    @abc.abstractmethod
    def flags(self) -> int: ...

    @abc.abstractmethod
    def choose(self, c: Circuit, flags: list[Wire], conjugate: Wire | None = None) -> Bits:
        """Applies the chosen weight's phase; returns its word, to read until the scope ends."""

    @property
    def widths(self) -> dict[str, int]:
        return {"flags": self.flags, "conjugate": int(self.menu.paired)}

    def build(self, c: Circuit, flags: list[Wire], conjugate: list[Wire]) -> None:
        self.choose(c, flags, *conjugate)


@attrs.frozen(slots=False)
class LabelChoice(Choice):
    """Prepares a label with no junk, then looks up its word.

    Attributes:
        states: Preparations on consecutive stretches of the flags.
        items: The item that each label names.
        loose_words: The word at labels that name the word 0, where its loose bits are not 0.
        error: What rounding the weights costs, beyond what `states` charge.
    """

    states: tuple[Gadget, ...]
    items: tuple[tuple[int, int], ...] = attrs.field(repr=False)
    loose_words: tuple[tuple[int, int], ...] = attrs.field(default=(), repr=False)
    error: float = 0.0

    @property
    def flags(self) -> int:
        return sum(state.widths["x"] for state in self.states)

    def choose(self, c: Circuit, flags: list[Wire], conjugate: Wire | None = None) -> Bits:
        menu = self.menu
        c.charge(self.error)
        with c.part("PREP"), c.prologue():
            for state, wires in zip(
                self.states, split(flags, *(s.widths["x"] for s in self.states))
            ):
                c.call(state, wires)
        with c.part("SELECT"):
            angles = {label: cmath.phase(menu.weights[item]) for label, item in self.items}
            if any(angles.values()):
                target = [] if conjugate is None else [conjugate]
                phases = cheapest_phases(
                    len(flags), angles, "z" * len(target), self.settings.share(3)
                )
                c.call(phases, flags, target)
            words = {label: menu.words[item] for label, item in self.items} | dict(self.loose_words)
            if menu.strict:
                words = dict.fromkeys(range(1 << len(flags)), menu.words[0]) | words
            return look_up(c, flags, words, menu.width, self.settings)


@attrs.frozen(slots=False)
class AliasChoice(Choice):
    """Alias sampling over `labels`, with `shares` of 2^bits as the weights."""

    labels: tuple[int, ...] = attrs.field(repr=False)
    shares: tuple[int, ...] = attrs.field(repr=False)
    bits: int
    error: float

    @property
    def flags(self) -> int:
        return self.bits

    def choose(self, c: Circuit, flags: list[Wire], conjugate: Wire | None = None) -> Bits:
        menu, label_width = self.menu, max(self.labels).bit_length()
        label, coins = split(flags, label_width)
        code = phase_code(
            [cmath.phase(weight) for weight in menu.weights], self.settings.tolerance / 2
        )
        payloads = [word | phase << menu.width for word, phase in zip(menu.words, code.words)]
        # Whatever is a parity of the label is worked out after the choice, for no And.
        reduction = reduced(payloads, menu.width + len(code.steps), self.labels, label_width)
        core = dict(zip(self.labels, reduction.core))
        widths = (len(coins), reduction.core_width, label_width + reduction.core_width)
        slots = alias_table(dict(zip(self.labels, self.shares)), 1 << label_width, 1 << len(coins))
        table = {}
        for slot, (threshold, alias) in enumerate(slots):
            change = slot ^ alias | (core.get(slot, 0) ^ core[alias]) << label_width
            table[slot] = packed((threshold, core.get(slot, 0), change), widths)
        c.charge(self.error)
        with c.part("PREP"), c.prologue():
            c.h(*label)
            loaded = look_up(c, label, table, sum(widths), self.settings)
            threshold_bits, own, changes = unpacked(loaded, widths)
            operand, sources = distinct_wires(threshold_bits)
            (moved,) = BiasedCoin(sources).compute(c, operand, coins)
            c.x(moved)
            chosen = []
            for kept, flip in zip([*reversed(label), *own], changes):
                chosen.append(c.alloc(1)[0] if flip is None else c.and_(moved, flip))
                if kept is not None:
                    c.cnot(kept, chosen[-1])
            payload = reduction.combine(c, chosen[:label_width], chosen[label_width:])
        with c.part("SELECT"):
            code.apply(c, payload[menu.width :], conjugate)
        return payload[: menu.width]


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


def _by_rotations(menu: Menu, settings: Settings) -> Iterator[Choice]:
    sizes = [abs(weight) for weight in menu.weights]
    for labels in _labellings(menu.words, menu.width):
        states = _state(labels, sizes, settings.share(3))
        yield LabelChoice(
            menu, settings, states, tuple((label, i) for i, label in enumerate(labels))
        )
    if not 2 < len(sizes) <= _MAX_SEARCHED:
        return
    # One item gets a qubit of its own, and the label is idle where that item is chosen.
    apart = menu.words.index(0) if 0 in menu.words else sizes.index(max(sizes))
    others = [i for i in range(len(sizes)) if i != apart]
    rest = [sizes[i] for i in others]
    loose = menu.loose if not menu.words[apart] else 0
    for labels in _labellings(tuple(menu.words[i] for i in others), menu.width):
        active = 1 << max(labels).bit_length()
        yield LabelChoice(
            menu,
            settings,
            _state([0, 1], [sizes[apart], math.fsum(rest)], settings.share(6))
            + _state(labels, rest, settings.share(6)),
            tuple((label, apart) for label in labels)
            + tuple((active | label, i) for label, i in zip(labels, others)),
            tuple((label, menu.words[i] & loose) for label, i in zip(labels, others) if loose),
        )


def _by_dyadic_weights(menu: Menu, settings: Settings) -> Iterator[Choice]:
    """Hadamards alone, where the weights are whole shares of a small power of two."""
    if len(menu.weights) > 1 << _MAX_DYADIC_BITS:
        return
    shares, bits, error = rounded_shares(list(map(abs, menu.weights)), 0, settings.tolerance / 2)
    if bits <= _MAX_DYADIC_BITS:
        runs = sorted(
            (-j, menu.words[i], i) for i, share in enumerate(shares) for j in set_bits(share)
        )
        items = tuple(enumerate(i for j, _, i in runs for _ in range(1 << -j)))
        yield LabelChoice(
            menu, settings, (Uniform(bits, 1 << bits),) if bits else (), items, error=error
        )


def _by_alias(menu: Menu, settings: Settings) -> Iterator[Choice]:
    labels = _labellings(menu.words, menu.width)[0]
    # Complex weights leave half the tolerance to their phases.
    tolerance = settings.tolerance / (1 + any(weight.imag for weight in menu.weights))
    sizes = list(map(abs, menu.weights))
    shares, bits, error = rounded_shares(sizes, max(labels).bit_length() + 1, tolerance)
    yield AliasChoice(menu, settings, tuple(labels), tuple(shares), bits, error)


def cheapest_choice(menu: Menu, settings: Settings) -> Choice:
    """The choice of the kind `settings.prep` with the fewest T, its flags' reflection included."""

    def rank(choice: Choice) -> tuple[float, int]:
        return settings.price(
            choice
        ) + settings.cost_model.toffoli * choice.flags, choice.tally.qubits

    prep = settings.prep if len(menu.weights) > 1 else "rotations"
    options: list[Choice] = []
    if prep in ("best", "dyadic"):
        options += _by_dyadic_weights(menu, settings)
    if prep in ("best", "alias"):
        options += _by_alias(menu, settings)
    if prep in ("rotations", "phase-gradient") or (
        prep == "best" and _tree_may_win(menu, settings)
    ):
        options[:0] = _by_rotations(menu, settings)
    if not options:
        raise NotApplicable(
            f"the weights are not whole shares of 2^{_MAX_DYADIC_BITS} to within the error, as "
            "prep='dyadic' needs"
        )
    return options[0] if len(options) == 1 else min(options, key=rank)


def _tree_may_win(menu: Menu, settings: Settings) -> bool:
    """Spares recording a large tree that, done and undone, costs more than alias sampling can."""
    count = len(menu.weights)
    if count <= _MAX_SEARCHED or settings.work is not None:
        return True
    (labels,) = _labellings(menu.words, menu.width)
    digits = math.log2(count / settings.tolerance)
    # Both pay to load the words and phases. Alias sampling adds a threshold and a second copy.
    is_real = not any(weight.imag for weight in menu.weights)
    extra_bits = digits + menu.width + (1 if is_real else digits)
    alias_ands = 2.2 * math.sqrt(2 * count * extra_bits) + 2 * extra_bits
    return (
        2 * least_tree_t(np.array(labels), np.abs(np.array(menu.weights)), settings)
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
