"""The figure of physical qubits against run time."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from sth_qualtran.costs.hardware import Hardware, Layout
from sth_qualtran.display import Duration
from sth_qualtran.reporting.figures import captioned_axes, fit_scale


def front_figure(
    front: Sequence[Layout],
    chosen: int | None,
    hardware: Hardware,
    title: str,
    notes: list[str],
    record: dict[str, Any],
) -> Figure:
    """A staircase through the layouts, with the limits, and a ring on that of `chosen` qubits."""
    unit, unit_hours = Duration(front[-1].hours).unit
    qubits = [float(layout.physical_qubits) for layout in front]
    times = [layout.hours / unit_hours for layout in front]
    figure, axes = captioned_axes(title, notes, record)
    axes.plot(times, qubits, "o-", drawstyle="steps-pre", color="#0072B2", ms=4, label="layouts")
    if chosen is not None:
        point = times[qubits.index(chosen)], chosen
        axes.plot(*point, "o", color="#D55E00", markerfacecolor="none", ms=11, label="chosen")
    if hardware.max_physical_qubits:
        qubits.append(float(hardware.max_physical_qubits))
        axes.axhline(qubits[-1], color="0.4", linestyle="--", linewidth=1, label="qubit limit")
    if hardware.max_hours:
        times.append(hardware.max_hours / unit_hours)
        axes.axvline(times[-1], color="0.4", linestyle=":", linewidth=1, label="time limit")
    fit_scale(axes, "x", times)
    fit_scale(axes, "y", qubits)
    axes.set(xlabel=f"run time ({unit})", ylabel="physical qubits")
    axes.legend(frameon=False, fontsize=9)
    return figure
