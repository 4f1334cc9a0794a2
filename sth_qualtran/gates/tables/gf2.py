"""Linear algebra over bits, to find which columns of a table cost nothing to look up."""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from sth_qualtran.diagrams.masks import set_bits
from sth_qualtran.recording import Bits, Circuit, Wire


def bit_rows(words: Iterable[int], width: int) -> np.ndarray:
    """An array of booleans with one row for each word, its lowest bit first."""
    length = (width + 7) // 8
    raw = np.frombuffer(b"".join([word.to_bytes(length, "little") for word in words]), np.uint8)
    return np.unpackbits(raw.reshape(-1, length), axis=1, count=width, bitorder="little").view(bool)


def transposed(words: Sequence[int], width: int) -> list[int]:
    """Bit j of word i becomes bit i of result j."""
    if not words or not width:
        return [0] * width
    packed = np.packbits(bit_rows(words, width).T, axis=1, bitorder="little")
    data, length = packed.tobytes(), packed.shape[1]
    return [int.from_bytes(data[i : i + length], "little") for i in range(0, len(data), length)]


@attrs.frozen
class Reduction:
    """A table's columns as parities of the constant 1, given columns, and a few `core` ones.

    Attributes:
        core: The table's rows, cut down to the columns that are no such parity.
        core_width: The number of those columns.
        recipes: For each column, a mask over (1, the given columns, the core columns).
    """

    core: list[int]
    core_width: int
    recipes: list[int]

    def combine(self, c: Circuit, given: Sequence[Wire], core: Sequence[Wire]) -> Bits:
        """The table's columns as wires, until the scope ends; all lowest bit first."""
        sources = [*given, *core]
        wires: dict[int, Wire | None] = {0: None} | {2 << i: w for i, w in enumerate(sources)}
        with c.prologue():
            for recipe in self.recipes:
                if recipe not in wires:
                    wires[recipe] = wire = c.alloc(1)[0]
                    for index in set_bits(recipe):
                        c.fan(sources[index - 1] if index else None, [wire])
        return [wires[recipe] for recipe in self.recipes]


def reduced(
    words: Sequence[int], width: int, given: Sequence[int] = (), given_width: int = 0
) -> Reduction:
    """Reduces the table `words`, where row i of `given` is at hand together with word i."""
    basis: dict[int, tuple[int, int]] = {}

    def recipe_of(column: int, own: int) -> int:
        recipe = 0
        while column and column.bit_length() in basis:
            vector, parts = basis[column.bit_length()]
            column, recipe = column ^ vector, recipe ^ parts
        if not column:
            return recipe
        basis[column.bit_length()] = column, recipe ^ own
        return own

    for i, column in enumerate([(1 << len(words)) - 1, *transposed(given, given_width)]):
        recipe_of(column, 1 << i)
    core: list[int] = []
    recipes = []
    for column in transposed(words, width):
        own = 2 << given_width + len(core)
        recipes.append(recipe_of(column, own))
        if recipes[-1] == own:
            core.append(column)
    return Reduction(transposed(core, len(words)), len(core), recipes)
