"""The figure of a sweep."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from sth_qualtran.costs.reports import norm_notes
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.errors import InputError
from sth_qualtran.reporting.figures import captioned_axes, fit_scale
from sth_qualtran.reporting.references import method_named
from sth_qualtran.studies.parameters import Parameter
from sth_qualtran.studies.rows import LOGICAL, Point, heading
from sth_qualtran.studies.study import Study

Curve = tuple[list[float], list[float]]
# Markers and dashes differ too, so that a figure can be read without its colours.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#999933", "#56B4E9"),
    *("#000000", "#882255", "#E69F00", "#332288", "#777777", "#44AA99"),
)
_MARKERS = "os^vDdx+>p<h"
_DASHES = ("-", "--", "-.", ":")
_LABELS = {
    "score": r"$\alpha\,\times$ (T count + reflection)",
    "alpha": r"$\alpha$",
    "qubits": "logical qubits",
    "hours": "run time (h)",
}


def sweep_figure(
    rows: Sequence[Point],
    x: Parameter,
    y: str,
    study: Study,
    title: str,
    notes: Sequence[str],
    record: dict[str, Any],
) -> Figure:
    """`y` against the parameter, a curve per method, broken where the method does not apply."""
    curves = _curves(rows, x, y)
    if not curves:
        raise InputError(
            f"No method has a figure for {y} at these values; there is nothing to plot."
        )
    norms = norm_notes({row.error_norm for row in rows})
    figure, axes = captioned_axes(title, [*notes, *study.notes(swept=x.name), *norms], record)
    # A limit between two that were tried allows the circuit of the lower.
    steps = "steps-post" if x.name == "max_qubits" else "default"
    for place, (method, (xs, ys)) in enumerate(curves.items()):
        label = method_named(method).title
        axes.plot(xs, ys, label=label, drawstyle=steps, zorder=99 - place, **_style(method, study))
    points = [point for xs, ys in curves.values() for point in zip(xs, ys)]
    xs, ys = map(list, zip(*(point for point in points if not math.isnan(point[1]))))
    fit_scale(axes, "x", xs, may_be_log=x.name != "size")
    fit_scale(axes, "y", ys)
    if x.descends:
        axes.invert_xaxis()
    per_query = study.queries > 1 and y in LOGICAL
    axes.set(xlabel=x.label, ylabel=_LABELS.get(y, heading(y)) + " of one query" * per_query)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9, handlelength=3)
    return figure


def _curves(rows: Sequence[Point], x: Parameter, y: str) -> dict[str, Curve]:
    """Each method's points, the curve that ends highest first, as the legend lists them."""
    curves: dict[str, Curve] = {}
    for point in sorted(rows, key=lambda point: point.value):
        xs, ys = curves.setdefault(point.method, ([], []))
        xs.append(math.log2(point.value) if x.name == "size" else point.value)
        ys.append(math.nan if point.figure(y) is None else float(point.figure(y)))
    end = 0 if x.descends else -1
    drawn = {method: [v for v in ys if not math.isnan(v)] for method, (_, ys) in curves.items()}
    order = sorted(filter(drawn.__getitem__, drawn), key=lambda method: -drawn[method][end])
    return {method: curves[method] for method in order}


def _style(method: str, study: Study) -> dict[str, Any]:
    """The same in every figure. Markers are open, so that curves that coincide all show."""
    names = method_names()
    if method not in names:
        names = sorted({*study.routes, *study.methods} - {*names, "best"})
    index = 2 if method == "best" else names.index(method)
    return {
        "color": "0.45" if method == "best" else _COLOURS[index % len(_COLOURS)],
        "marker": "*" if method == "best" else _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "markerfacecolor": "none",
        "markersize": 5.5,
        "linewidth": 1.2,
    }
