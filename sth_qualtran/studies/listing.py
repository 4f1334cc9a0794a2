"""What a comparison and a sweep have in common: their rows."""

from collections.abc import Iterator
from typing import Any

import attrs

from sth_qualtran.reporting.report import Report
from sth_qualtran.studies.study import Study


@attrs.frozen(kw_only=True)
class Listing(Report):
    """A result that is a sequence of rows."""

    rows: tuple[Any, ...]
    rotation_pricing: str
    notes: tuple[str, ...]
    study: Study = attrs.field(repr=False)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]
