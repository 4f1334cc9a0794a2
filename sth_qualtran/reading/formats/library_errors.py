"""Turns the failures of NumPy's and SciPy's binary readers into this package's error."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator

from sth_qualtran.errors import InputError, brief


@contextlib.contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """On damaged bytes these readers raise whatever their next line happens to, or only warn."""
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as problem:
        raise damaged(kind, brief(str(problem) or type(problem).__name__)) from None


def damaged(kind: str, cause: str) -> InputError:
    return InputError(f"This {kind} file is damaged or truncated ({cause}); write it again.")
