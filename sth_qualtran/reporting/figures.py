"""The look that figures share, and what their files record."""

import json
import math
import os
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from sth_qualtran.display import printable
from sth_qualtran.reporting.versions import NAME

# Publishers refuse Matplotlib's default Type 3 fonts, and its SVG has outlines for text.
_REAL_FONTS = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}
# By format, the names that its metadata has for the program and for a description.
_METADATA = {
    "png": ("Software", "Description"),
    "svg": ("Creator", "Description"),
    "pdf": ("Creator", "Subject"),
}


class RecordedFigure(Figure):
    """A figure whose `savefig` embeds real fonts, and a provenance as JSON in the metadata."""

    def __init__(self, record: Mapping[str, Any], **options: Any) -> None:
        super().__init__(**options)
        self.record = record

    def savefig(self, fname: Any, **options: Any) -> None:
        suffix = os.path.splitext(fname)[1][1:] if isinstance(fname, str | os.PathLike) else ""
        kind = options.get("format") or suffix or matplotlib.rcParams["savefig.format"]
        if names := _METADATA.get(kind.lower()):
            values = f"{NAME} {self.record['versions'][NAME]}", json.dumps(self.record)
            options["metadata"] = dict(zip(names, values)) | (options.get("metadata") or {})
        with matplotlib.rc_context(_REAL_FONTS):
            super().savefig(fname, **options)


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, break_on_hyphens=False)


def captioned_axes(
    title: str, sentences: Sequence[str], record: Mapping[str, Any]
) -> tuple[Figure, Axes]:
    """An empty plot, with its assumptions in small print below."""
    title = wrapped(title, 80)
    caption = wrapped(" ".join([*sentences, f"{NAME} {record['versions'][NAME]}."]), 135)
    height = 3.9 + 0.16 * title.count("\n") + 0.11 * caption.count("\n")
    figure = RecordedFigure(record, figsize=(6.8, height), layout="constrained")
    axes = figure.subplots()
    axes.set_title(title, fontsize=9.5, loc="left", parse_math=False)
    axes.grid(color="0.9", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    figure.supxlabel(caption, x=0.01, ha="left", fontsize=6.5, color="0.35", parse_math=False)
    return figure, axes


def fit_scale(axes: Axes, name: str, values: list[float], *, may_be_log: bool = True) -> None:
    """Logarithmic if the values span much; it then turns linear near 0 if 0 is among them."""
    axis, set_scale = getattr(axes, f"{name}axis"), getattr(axes, f"set_{name}scale")
    least = min((abs(value) for value in values if value), default=1)
    span = max(map(abs, values)) / least
    if not may_be_log or span < 6:
        if all(value == int(value) for value in values):
            axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.9g}"))
    elif min(values) <= 0:
        set_scale("symlog", linthresh=10 ** math.floor(math.log10(least)), linscale=0.4)
    else:
        set_scale("log")
        if span < 200 and least >= 1 and max(values) < 1e6:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
            axis.set_minor_formatter(NullFormatter())
