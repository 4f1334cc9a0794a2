"""The draws behind `Matrix.sample_columns`. Seeded results depend on their order."""

from collections.abc import Iterable
from random import Random
from typing import TypeVar

Item = TypeVar("Item")

RANDOM_COLUMNS = 24
MAX_SAMPLE = 96


def interleaved(lists: list[list[int]]) -> list[int]:
    """The first item of each list, then the second of each, and so on."""
    return [row[i] for i in range(max(map(len, lists))) for row in lists if i < len(row)]


def sample(items: Iterable[Item], rng: Random, most: int = MAX_SAMPLE) -> list[Item]:
    """Up to `most` of the items, in random order."""
    listed = list(items)
    return rng.sample(listed, min(most, len(listed)))


def carry_points(length: int, rng: Random) -> list[int]:
    """2^k and 2^k − 1, between which an adder carries through k bits; the largest k first."""
    top = max(1, (length - 1).bit_length())
    powers = [top - 1, *sample(range(top - 1), rng)]
    return [(1 << power) - below for power in powers for below in (0, 1)]
