"""A circuit of `shared-adder` or `wan-tuned`, offered by a rival whose construction it also is."""

from collections.abc import Callable, Iterable, Iterator

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.methods import shared_adder
from sth_qualtran.encodings.wrappers import Wrapped
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Settings


@attrs.frozen(slots=False)
class Borrowed(Wrapped):
    """The inner circuit gate for gate, so that no saving of ours counts as a lead."""

    settings: Settings

    variant = "shared adder"

    def least_scores(self) -> Iterator[float]:
        yield from super().least_scores()
        yield self.settings.cost_model.score(self.alpha, 0, self.flags)


@attrs.define
class OncePerContest:
    """A method that repeats its last blocks, so that its borrowers record no circuit again.

    A contest gives all its methods the very same `Settings`, and no other contest has those.
    """

    method: Callable[[Matrix, Settings], Iterable[Block]]
    _last: tuple[Matrix, Settings, list[Block]] | None = None

    def __call__(self, matrix: Matrix, settings: Settings) -> list[Block]:
        last = self._last
        if last is None or last[1] is not settings or last[0] != matrix:
            last = self._last = matrix, settings, list(self.method(matrix, settings))
        return last[2]


shared_adder_blocks = OncePerContest(shared_adder.blocks)
