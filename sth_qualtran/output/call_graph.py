"""A bloq's call graph, drawn in Matplotlib, since Qualtran's drawing needs Graphviz installed."""

from __future__ import annotations

import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache
from typing import Any

import attrs
import networkx as nx
from matplotlib.figure import Figure
from qualtran import Adjoint, Bloq
from qualtran.bloqs import basic_gates
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import get_bloq_callee_counts
from qualtran.resource_counting.generalizers import ignore_alloc_free, ignore_split_join

from sth_qualtran.display import number, printable
from sth_qualtran.errors import InputError
from sth_qualtran.output.circuit_drawing import BOX, TEXT
from sth_qualtran.recording import Repeat
from sth_qualtran.recording.cost_model import BEVERLAND, CostModel
from sth_qualtran.recording.gadget import AtPrecision, Gadget, tally_of, unwrapped
from sth_qualtran.reporting.figures import RecordedFigure, wrapped
from sth_qualtran.reporting.provenance import as_lines

_MAX_NODES = 48
_MAX_APART = 4
_LABEL_WIDTH = 26
_COLUMN_INCHES, _LEAST_INCHES = 2.6, 6.4
_BOX = {"boxstyle": "round,pad=0.25", **BOX}

# The bloqs that one box stands for, and how often each runs.
_Node = tuple[tuple[Bloq, Any], ...]


@attrs.frozen(eq=False)
class CallGraph:
    """Which bloq calls which, and how often. A label has its T count and its own basic gates.

    Attributes:
        labels: The text of each node; the first is the root.
        calls: For (caller, callee), the calls that one run of the caller makes.
    """

    labels: list[str]
    calls: dict[tuple[int, int], Any]
    rotation_pricing: str

    @classmethod
    def of(cls, root: Bloq, depth: int | None = None, model: CostModel = BEVERLAND) -> CallGraph:
        """Breadth first. Past `depth` or 48 boxes, a label counts the callees that are left out.

        Five or more callees of one kind, such as the terms of a sum, share a box.
        """
        callees = cache(_callees)
        nodes: list[_Node] = [((root, 1),)]
        labels, calls, levels = [], {}, [0]
        for i, node in enumerate(nodes):
            gates: Counter[str] = Counter()
            parts: dict[str, Counter[Bloq]] = defaultdict(Counter)
            for bloq, runs in node:
                for callee, times in callees(bloq):
                    if callees(callee):
                        parts[_kind(callee)][callee] += runs * times
                    else:
                        gates[_gate_name(callee)] += runs * times
            hidden = 0
            for alike in parts.values():
                apart = [(((bloq, 1),), times) for bloq, times in alike.items()]
                together = [(tuple(alike.items()), 1)]
                for part, times in apart if len(alike) <= _MAX_APART else together:
                    if part not in nodes and len(nodes) < _MAX_NODES and levels[i] != depth:
                        nodes.append(part)
                        levels.append(levels[i] + 1)
                    if part in nodes:
                        calls[i, nodes.index(part)] = times
                    hidden += part not in nodes
            labels.append(_label(node, _t_count(node, model), gates, hidden))
        return cls(labels, calls, model.name)

    def _legend(self, title: str) -> str:
        return (
            f"{wrapped(title, 100)}\nA box has the T count of one call with all its parts "
            f"({self.rotation_pricing} pricing), then its own gates."
        )

    def dot(self, title: str, record: Mapping[str, Any]) -> str:
        """The graph in Graphviz's language."""

        def quoted(text: str) -> str:
            return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'

        lines = [f"  n{i} [label={quoted(label)}];" for i, label in enumerate(self.labels)]
        lines += [
            f"  n{a} -> n{b} [label={quoted(number(n))}];" for (a, b), n in self.calls.items()
        ]
        lines.append(f"  label={quoted(self._legend(title))};")
        lines += [f"  // {line}" for line in as_lines(record)]
        return "\n".join(["digraph calls {", "  node [shape=box];", *lines, "}", ""])

    def figure(self, title: str, record: Mapping[str, Any]) -> Figure:
        """Callers on the left, callees on the right."""
        places, width, height = self._layout()
        legend, width = self._legend(title), max(width, _LEAST_INCHES)
        top = -0.4 - 0.14 * legend.count("\n")
        figure = RecordedFigure(record, figsize=(width, height + 0.4 - top))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height + 0.4, top))
        axes.set_axis_off()
        axes.text(0.1, top + 0.08, legend, fontsize=8, va="top", parse_math=False)
        boxes = {
            node: axes.text(x, y, self.labels[node], fontsize=7.5, bbox=_BOX, zorder=3, **TEXT)
            for node, (x, y) in places.items()
        }
        for (a, b), times in self.calls.items():
            (x0, y0), (x1, y1) = places[a], places[b]
            # An arrow that skips a column bends outwards, or it would hide behind that column.
            bend = (x1 - x0 > 1.5 * _COLUMN_INCHES) * (1 if y0 + y1 >= height else -1) / (x1 - x0)
            arrow = {"arrowstyle": "->", "color": "0.4", "connectionstyle": f"arc3,rad={bend}"}
            axes.annotate("", (0, 0.5), (1, 0.5), boxes[b], boxes[a], arrowprops=arrow, zorder=1)
            if times != 1:
                middle = (x0 + x1 - bend * (y1 - y0)) / 2, (y0 + y1 + bend * (x1 - x0)) / 2
                blank = {"facecolor": "white", "edgecolor": "none", "pad": 1}
                axes.text(*middle, f"× {number(times)}", fontsize=7.5, bbox=blank, **TEXT)
        return figure

    def _layout(self) -> tuple[dict[int, tuple[float, float]], float, float]:
        """The centre of each box, and the width and height of all, in inches."""
        graph = nx.DiGraph(list(self.calls))
        graph.add_node(0)
        heights = [0.13 * (label.count("\n") + 1) + 0.45 for label in self.labels]
        levels = list(nx.topological_generations(graph))
        tallest = max(sum(heights[node] for node in level) for level in levels)
        places: dict[int, tuple[float, float]] = {}
        for depth, level in enumerate(levels):
            y = (tallest - sum(heights[node] for node in level)) / 2
            pull = {n: sum(places[p][1] / graph.in_degree[n] for p in graph.pred[n]) for n in level}
            for node in sorted(level, key=pull.__getitem__):
                places[node] = _COLUMN_INCHES * depth + 1, y + heights[node] / 2
                y += heights[node]
        return places, _COLUMN_INCHES * (len(levels) - 1) + 2, tallest


def _t_count(node: _Node, model: CostModel) -> Any:
    try:
        return sum(runs * model.t_count(tally_of(bloq)) for bloq, runs in node)
    except InputError:  # a bloq from elsewhere may hold a part with no gates
        return "unknown"


def _kind(bloq: Bloq) -> str:
    """Its label without the parameters."""
    return re.sub(r"\(.*\)", "", str(bloq))


def _label(node: _Node, t_count: Any, gates: Counter[str], hidden: int) -> str:
    name = printable(_kind(node[0][0]) if len(node) > 1 else str(node[0][0]))
    is_short, dagger = len(name) <= _LABEL_WIDTH, "†" * name.endswith("†")
    lines = [name if is_short else f"{name[: _LABEL_WIDTH - 2]}…{dagger}"]
    if len(node) > 1:
        lines.append(f"({number(sum(runs for _, runs in node))} calls together)")
    lines.append(f"T count {number(t_count)}")
    # A NUL holds a count to its gate while the line is wrapped at spaces.
    listed = ", ".join(f"{number(times)}\0{gate}" for gate, times in sorted(gates.items()))
    lines += [line.replace("\0", " ") for line in textwrap.wrap(listed, _LABEL_WIDTH)]
    return "\n".join(lines + [f"and {hidden:,} more part" + "s" * (hidden > 1)] * bool(hidden))


def _callees(bloq: Bloq) -> list[tuple[Bloq, Any]]:
    if isinstance(bloq, And | basic_gates.Toffoli | basic_gates.TwoBitCSwap):
        return []
    inner = bloq.gadget if isinstance(bloq, AtPrecision) else bloq
    if isinstance(bloq, Gadget) and (outline := getattr(inner, "outline", None)) is not None:
        # It has the same counts, and no angles to wait for.
        return _callees(bloq.at_own_precision(outline))
    callees = get_bloq_callee_counts(bloq, [ignore_split_join, ignore_alloc_free])
    if not isinstance(unwrapped(bloq), Repeat):
        return callees
    # It halves its count, which would take one box for each bit.
    calls: Counter[Bloq] = Counter()
    for callee, times in callees:
        for part, runs in (
            _callees(callee) if isinstance(unwrapped(callee), Repeat) else [(callee, 1)]
        ):
            calls[part] += times * runs
    return list(calls.items())


def _gate_name(gate: Bloq) -> str:
    """Without its angle, so that rotations are counted together."""
    if isinstance(gate, Adjoint):
        return _gate_name(gate.subbloq) + "†"
    name = printable(str(gate)).split("(")[0]
    return name.split("**")[0] + "^t" if "**" in name else name.removesuffix("Gate")
