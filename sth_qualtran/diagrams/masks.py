"""Sets of positions, held as the bits of an integer."""

from collections.abc import Iterable, Iterator


def set_bits(value: int) -> Iterator[int]:
    """The positions of the ones, in ascending order."""
    while value:
        yield (value & -value).bit_length() - 1
        value &= value - 1


def mask_of(positions: Iterable[int]) -> int:
    return sum(1 << position for position in positions)
