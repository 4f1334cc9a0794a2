"""What a long run is doing, on standard error if that is a terminal."""

from __future__ import annotations

import multiprocessing
import threading
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
    track,
)

Job = TypeVar("Job")
DELAY_SECONDS = 1.0


class _Display:
    """A line for each activity under way. It appears after a delay, and leaves no trace."""

    def __init__(self, console: Console, delay: float) -> None:
        self.lines = Progress(
            SpinnerColumn("line"),
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=16),
            TimeElapsedColumn(),
            console=console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._timer = threading.Timer(delay, self.lines.start)
        self._timer.daemon = True
        self._timer.start()
        if not delay:
            self._timer.join()

    def close(self) -> None:
        self._timer.cancel()
        self._timer.join()
        if self.lines.live.is_started:
            self.lines.stop()


# That of the outermost activity: None if it shows nothing, and unset outside any.
_DISPLAY: ContextVar[_Display | None] = ContextVar("display")


def _new_display(delay: float) -> _Display | None:
    is_worker = multiprocessing.parent_process() is not None
    is_worker |= threading.current_thread() is not threading.main_thread()
    console = Console(stderr=True)
    return _Display(console, delay) if console.is_interactive and not is_worker else None


@contextmanager
def activity(description: str, *, shown: bool | None = None) -> Iterator[None]:
    """Names what runs inside.

    The outermost activity decides whether any is `shown`: at once, never, or by default when it
    has lasted a second.
    """
    if _DISPLAY.get(False) is not False:
        with _line(description):
            yield
        return
    display = None if shown is False else _new_display(0 if shown else DELAY_SECONDS)
    token = _DISPLAY.set(display)
    try:
        with _line(description):
            yield
    finally:
        clear()
        _DISPLAY.reset(token)


@contextmanager
def _line(description: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Gives the function that advances the line's bar."""
    if (display := _DISPLAY.get(None)) is None:
        yield lambda: None
        return
    task = display.lines.add_task(description, total=total)
    try:
        yield lambda: display.lines.advance(task)
    finally:
        display.lines.remove_task(task)


def clear() -> None:
    """Ends the display for good, so that a result can be printed in its place."""
    if display := _DISPLAY.get(None):
        display.close()


def tracked(jobs: Iterable[Job], description: str, *, in_notebook: bool = False) -> Iterator[Job]:
    """The jobs, with a bar in the activity under way; or, if asked for, in a notebook."""
    if in_notebook and (console := Console(stderr=True)).is_jupyter:
        yield from track(jobs, description, console=console, transient=True)
        return
    with _line(description, len(jobs) if isinstance(jobs, Sized) else None) as advance:
        for job in jobs:
            yield job
            advance()
