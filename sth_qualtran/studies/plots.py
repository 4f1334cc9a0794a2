"""The figure of a sweep."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from sth_qualtran.encodings.registry import method_names
from sth_qualtran.errors import InputError
from sth_qualtran.studies.rows import heading

if TYPE_CHECKING:
    from sth_qualtran.studies.sweeps import Sweep

# Markers and dashes differ too, so that a figure can be read without its colours.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#999933", "#56B4E9"),
    *("#000000", "#882255", "#E69F00", "#332288", "#777777", "#44AA99"),
)
_MARKERS = "os^vDdx+>p<h"
_DASHES = ("-", "--", "-.", ":")
_LABELS = {
    "size": r"$\log_2$ size",
    "bandwidth": "bandwidth (largest offset)",
    "max_qubits": "qubit limit",
    "time": "evolution time",
    "score": r"$\alpha\,\times$ (T count + reflection)",
    "alpha": r"$\alpha$",
    "qubits": "logical qubits",
}


def sweep_figure(sweep: Sweep, y: str) -> Figure:
    """`y` against the parameter, a curve per method, broken where the method does not apply."""
    curves = _curves(sweep, y)
    if not curves:
        raise InputError(
            f"No method has a figure for {y} at these values; there is nothing to plot."
        )
    figure = Figure(figsize=(6.8, 4.2), layout="constrained")
    axes = figure.subplots()
    for place, (method, (xs, ys)) in enumerate(curves.items()):
        # A limit between two that were tried allows the circuit of the lower.
        steps = "steps-post" if sweep.over == "max_qubits" else "default"
        axes.plot(xs, ys, label=method, drawstyle=steps, zorder=99 - place, **_style(method))
    points = [point for xs, ys in curves.values() for point in zip(xs, ys)]
    xs, ys = map(list, zip(*(point for point in points if not math.isnan(point[1]))))
    _scale(axes, "x", xs, is_wanted=sweep.over != "size")
    _scale(axes, "y", ys, is_wanted=True)
    if sweep.over in ("error", "precision"):
        axes.invert_xaxis()
    per_axis = " of each axis" * (sweep.over == "size" and sweep.is_on_grid)
    axes.set(
        xlabel=_LABELS.get(sweep.over, sweep.over) + per_axis, ylabel=_LABELS.get(y, heading(y))
    )
    axes.set_title(sweep.title, fontsize=10, loc="left")
    axes.grid(color="0.9", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9, handlelength=3)
    caption = textwrap.fill(" ".join([*sweep.study.notes(), *sweep.notes]), 135)
    figure.supxlabel(caption, x=0.01, ha="left", fontsize=6.5, color="0.35", parse_math=False)
    return figure


def _curves(sweep: Sweep, y: str) -> dict[str, tuple[list[float], list[float]]]:
    """Each method's points, the curve that ends highest first, as the legend lists them."""
    curves: dict[str, tuple[list[float], list[float]]] = {}
    for point in sorted(sweep.rows, key=lambda point: point.value):
        xs, ys = curves.setdefault(point.method, ([], []))
        xs.append(math.log2(point.value) if sweep.over == "size" else point.value)
        ys.append(math.nan if point.figure(y) is None else float(point.figure(y)))
    end = 0 if sweep.over in ("error", "precision") else -1
    drawn = {method: [v for v in ys if not math.isnan(v)] for method, (_, ys) in curves.items()}
    order = sorted(filter(drawn.__getitem__, drawn), key=lambda method: -drawn[method][end])
    return {method: curves[method] for method in order}


def _style(method: str) -> dict[str, Any]:
    """The same in every figure. Markers are open, so that curves that coincide all show."""
    names = method_names()
    index = names.index(method) if method in names else ("qsp", "trotter", "best").index(method)
    return {
        "color": "0.45" if method == "best" else _COLOURS[index % len(_COLOURS)],
        "marker": "*" if method == "best" else _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "markerfacecolor": "none",
        "markersize": 5.5,
        "linewidth": 1.2,
    }


def _scale(axes: Axes, name: str, values: list[float], *, is_wanted: bool) -> None:
    """Logarithmic if the values span much; it then turns linear near 0 if 0 is among them."""
    axis, set_scale = getattr(axes, f"{name}axis"), getattr(axes, f"set_{name}scale")
    least = min((abs(value) for value in values if value), default=1)
    span = max(map(abs, values)) / least
    if not is_wanted or span < 6:
        if all(value == int(value) for value in values):
            axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 5, 10]))
    elif min(values) <= 0:
        set_scale("symlog", linthresh=10 ** math.floor(math.log10(least)), linscale=0.4)
    else:
        set_scale("log")
        if span < 200 and least >= 1 and max(values) < 1e6:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
            axis.set_minor_formatter(NullFormatter())
