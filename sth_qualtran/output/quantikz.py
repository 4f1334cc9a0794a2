"""A circuit as quantikz. Cirq's and Qualtran's writers know no And, no bundle and no fold."""

from collections.abc import Iterator, Sequence

from sth_qualtran.output.diagram import AND_LEGEND, Diagram, Gate
from sth_qualtran.output.marks import CONTROL, METER, OPEN, SWAP, TARGET
from sth_qualtran.reporting.latex import escaped

# In points, at \footnotesize: a plain article's line, a letter, and what else a column takes.
_LINE, _LETTER, _BOX, _DOT = 335, 4.6, 15, 12
_SYMBOLS = {CONTROL: r"\control{}", OPEN: r"\ocontrol{}", TARGET: r"\targ{}", SWAP: r"\targX{}"}


def quantikz_text(diagram: Diagram, comments: Sequence[str]) -> str:
    """One environment for each line that a long circuit is folded into."""
    letters = [max(gate.letters for gate in column) for column in diagram.columns]
    widths = [_BOX + _LETTER * count if count else _DOT for count in letters]
    margin = 3 * _BOX + _LETTER * max((len(label) for label, _ in diagram.wires), default=0)
    cells = [dict(cell for gate in column for cell in _cells(gate)) for column in diagram.columns]
    lines = [r"% Needs \usepackage{tikz} and \usetikzlibrary{quantikz}."]
    lines += (f"% {comment}" for comment in (*comments, *[AND_LEGEND] * diagram.has_and))
    for fold in diagram.folds(widths, _LINE - margin):
        rows = []
        for wire, (label, qubits) in enumerate(diagram.wires):
            # A cell's \qw is the wire that comes into it.
            ways_in = [r"\qw" * exists for exists in diagram.stretches(wire)]
            row = [rf"\lstick{{{escaped(label)}}}"]
            row.append(rf"\qwbundle{{{qubits}}}" if qubits > 1 else ways_in[fold.start])
            row += (cells[i].get(wire, "{qw}").replace("{qw}", ways_in[i], 1) for i in fold)
            row.append(ways_in[fold.stop])
            # The first row sets the gaps, and a bundle's number needs a wider one.
            gap = " &[8pt] " if wire == 0 else " & "
            rows.append(" & ".join(row[:2]) + gap + " & ".join(row[2:]))
        lines.append(r"{\footnotesize\noindent\begin{quantikz}[column sep=6pt, row sep=7pt]")
        lines += [" \\\\\n".join(rows), r"\end{quantikz}\par}\medskip"]
    return "\n".join(lines) + "\n"


def _cells(gate: Gate) -> Iterator[tuple[int, str]]:
    """By wire. Most symbols draw the wire that comes in; "{qw}" stands for it in the others."""
    groups = gate.groups()
    for (first, last, mark), below in zip(groups, [*groups[1:], None]):
        cells = dict.fromkeys(range(first, last + 1), "")
        if mark.text:
            stack = r"\\".join(f"{{{escaped(line)}}}" for line in mark.text.split("\n"))
            wires = f"[wires={last - first + 1}]" * (last > first)
            cells[first] = rf"\gate{wires}{{\shortstack{{{stack}}}}}"
        else:
            cells[first] = r"\meter{}" if mark == METER else _SYMBOLS.get(mark, "{qw}")
        if below and gate.is_joined:
            cells[last] += rf"\vqw{{{below[0] - last}}}"
        yield from cells.items()
