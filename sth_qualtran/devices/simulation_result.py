"""The result of `simulate`, as tables and as a plot."""

import os
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sth_qualtran.atomic import save_figure
from sth_qualtran.devices.compile_for import Compilation
from sth_qualtran.display import Table
from sth_qualtran.reporting.figures import RecordedFigure, wrapped
from sth_qualtran.reporting.report import Report

_MAX_ROWS = 16
_MAX_BARS = 64
_COLOURS = ("0.7", "#0072b2", "#d55e00")


@attrs.frozen(eq=False)
class Simulation(Report):
    """What a run gave where every flag read 0, beside the exact A·state, normalised.

    Attributes:
        absolute_error: The encoding's bound on matrix − alpha · block, without the noise.
        success_probability: The chance that every flag reads 0.
        standard_error: Of that chance, from shots and trajectories; 0 without either.
        exact_success_probability: |A·state|² / alpha².
        distance: The total variation distance between `probabilities` and the exact ones.
        fidelity: Of the post-selected state with the exact one, just before the readout. Unlike
            `distance`, it sees phases.
        padding_probability: The chance of reading a basis state that holds no row.
        probabilities: Of reading each row, readout errors included.
        amplitudes: The post-selected state, global phase included; None under noise.
        compilation: What ran on the device, the loading of the state included.
    """

    method: str
    variant: str
    alpha: float
    absolute_error: float
    qubits: int
    simulator: str
    shots: int | None
    success_probability: float
    standard_error: float
    exact_success_probability: float
    distance: float
    fidelity: float
    padding_probability: float
    probabilities: np.ndarray
    exact_probabilities: np.ndarray
    amplitudes: np.ndarray | None
    exact_amplitudes: np.ndarray
    compilation: Compilation | None
    notes: tuple[str, ...]

    def tables(self) -> list[Table]:
        spread = f" ± {self.standard_error:.2g}" if self.standard_error else ""
        summary: list[tuple[str, Any]] = [
            ("method", f"{self.method} ({self.variant})"),
            ("alpha", self.alpha),
            *(self.compilation.summary() if self.compilation else [("qubits", self.qubits)]),
            ("simulator", self.simulator),
            *([("shots", self.shots)] if self.shots else []),
            ("success probability", f"{self.success_probability:.4g}{spread}"),
            ("exact success probability", f"{self.exact_success_probability:.4g}"),
            ("distance (total variation)", f"{self.distance:.3g}"),
            ("fidelity of the state", f"{self.fidelity:.4g}"),
        ]
        if self.padding_probability >= 1e-9:
            summary.append(("read in the padding", f"{self.padding_probability:.3g}"))
        columns = {"probability": self.probabilities, "exact": self.exact_probabilities}
        if self.amplitudes is not None:
            columns |= {"amplitude": self.amplitudes, "exact amplitude": self.exact_amplitudes}
        rows = _likeliest(np.maximum(self.probabilities, self.exact_probabilities), _MAX_ROWS)
        # Adding zero turns −0 into 0.
        cells = [(row, *((c[row].round(6) + 0).item() for c in columns.values())) for row in rows]
        size = len(self.probabilities)
        cut = [f"These are the {len(rows)} likeliest of {size:,} rows."] * (len(rows) < size)
        return [Table((), summary), Table(("row", *columns), cells, [*cut, *self.notes])]

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The probabilities beside the exact ones; `path` takes them as PNG, SVG or PDF."""
        figure = RecordedFigure(self.record(), figsize=(8, 4), layout="constrained")
        axes = figure.subplots()
        label = f"{self.compilation.processor}, simulated" if self.compilation else "ideal circuit"
        draw_probabilities(axes, {"exact": self.exact_probabilities, label: self.probabilities})
        axes.set_title(
            f"{wrapped(f'{self.caption()}; one query', 90)}\n"
            f"Success probability {self.success_probability:.3g} "
            f"(exact {self.exact_success_probability:.3g}), distance {self.distance:.2g}",
            fontsize=10,
            parse_math=False,
        )
        if path is not None:
            save_figure(figure, path)
        return figure


def _likeliest(chances: np.ndarray, count: int) -> list[int]:
    return sorted(np.argsort(-chances.round(12), kind="stable")[:count].tolist())


def draw_probabilities(axes: Axes, series: Mapping[str, np.ndarray]) -> None:
    """Bars side by side, or lines if there are many rows."""
    width = 0.8 / len(series)
    for i, ((label, chances), colour) in enumerate(zip(series.items(), _COLOURS)):
        rows = np.arange(len(chances))
        if len(chances) <= _MAX_BARS:
            axes.bar(rows + (i + 0.5) * width - 0.4, chances, width, label=label, color=colour)
        else:
            axes.plot(rows, chances, label=label, color=colour, linewidth=1 if i else 4)
    axes.xaxis.set_major_locator(MaxNLocator(_MAX_ROWS, integer=True))
    axes.set(xlabel="row", ylabel="probability after post-selection", ylim=(0, None))
    axes.margins(x=0.01)
    axes.spines[["top", "right"]].set_visible(False)
    axes.figure.legend(loc="outside lower center", ncols=len(series), frameon=False)
