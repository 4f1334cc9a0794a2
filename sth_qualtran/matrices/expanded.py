"""Families that are a way of writing a sum, and constructors that may give one."""

import abc
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, wraps
from random import Random
from typing import Any, TypeVar

from sth_qualtran.diagrams.diagram import Piece
from sth_qualtran.diagrams.index import Index
from sth_qualtran.matrices.algebra import Composite
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.small_terms import SmallTerm

Family = TypeVar("Family")


class Expanded(Composite):
    """A matrix that takes its mathematics from its `expansion`."""

    is_implicit = True

    @abc.abstractmethod
    def _expanded(self) -> Matrix: ...

    @cached_property
    def expansion(self) -> Matrix:
        """The same matrix in simpler families, but for its own `dropped` and `notes`."""
        return self._expanded()

    @property
    def axes(self) -> tuple[int, ...]:
        return self.expansion.axes

    @property
    def quick_norm(self) -> float:
        return self.expansion.quick_norm

    @property
    def column_weight(self) -> int:
        return self.expansion.column_weight

    @property
    def entry_count(self) -> int:
        return self.expansion.entry_count

    @property
    def caveats(self) -> tuple[str, ...]:
        return self.expansion.caveats

    def _propagated(self, deviations: list[float]) -> float:
        return self.expansion.deviation

    def _column(self, column: int) -> Mapping[int, complex]:
        return self.expansion._column(column)

    def _entry(self, row: int, column: int) -> complex:
        return self.expansion._entry(row, column)

    def _entries(self) -> Iterator[tuple[tuple[int, int], complex]]:
        return self.expansion._entries()

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        return self.expansion._pieces(row, column)

    def _is_hermitian(self) -> bool:
        return self.expansion.is_hermitian

    def norm_bounds(self) -> tuple[float, float]:
        return self.expansion.norm_bounds()

    def _split_identity(self) -> tuple[float, Matrix | None]:
        return self.expansion._split_identity()

    def _small_terms(self, bound: float, surely: bool) -> list[SmallTerm]:
        return self.expansion._small_terms(bound, surely)

    def _without(self, keys: set[Any]) -> Matrix | None:
        return self.expansion._without(keys)

    def _edge_cases(self, rng: Random) -> list[int]:
        return self.expansion.sample_columns(rng)


def unless(wider: Callable[..., Matrix | None]) -> Callable[[Family], Family]:
    """Lets a constructor give the matrix that `wider` makes of the class and its arguments, if any.

    The family's own rules then hold for every instance of it, with no case for the wider input.
    """

    def decorated(family: Any) -> Any:
        signature = inspect.signature(family.__init__)

        @wraps(family.__init__)
        def new(cls: type, *args: Any, **options: Any) -> Any:
            given = None
            # Copying and unpickling give no arguments; `__init__` reports any other lack.
            with suppress(TypeError):
                given = signature.bind(cls, *args, **options)
            return (given and wider(*given.args, **given.kwargs)) or object.__new__(cls)

        family.__new__ = staticmethod(new)
        return family

    return decorated
