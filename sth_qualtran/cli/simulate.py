"""`sth-qualtran simulate`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import sth_qualtran as sq
from sth_qualtran.atomic import picture_format
from sth_qualtran.cli.command import panel
from sth_qualtran.cli.inline import parse_integer, parse_number, parse_weights
from sth_qualtran.cli.options import EncodingOptions, Error
from sth_qualtran.cli.output import TableOptions
from sth_qualtran.cli.source import MatrixSource

_option = panel("The run")


def simulate(
    source: MatrixSource,
    options: EncodingOptions,
    table: TableOptions,
    error: Error = 1e-10,
    state: Annotated[
        str,
        _option("A row (3), uniform, amplitudes (1,0,-1j,2) or ROW:AMPLITUDE pairs (0:1,5:-1)."),
    ] = "0",
    device: Annotated[
        str | None, _option("Add the noise of willow, weber or rainbow, offline.", "NAME")
    ] = None,
    shots: Annotated[int | None, _option("Draw measurements; by default, probabilities.")] = None,
    trajectories: Annotated[
        int | None, _option("Average this many noisy runs; by default, exact up to 11 qubits.")
    ] = None,
    simulator: Annotated[str, _option("auto, cirq or qsim.")] = "auto",
    seed: Annotated[int, _option("Chooses the placement, the trajectories and the shots.")] = 0,
    plot: Annotated[Path | None, _option("Write a plot: .png, .svg or .pdf.", "FILE")] = None,
) -> None:
    """Apply the matrix to a state by its circuit, ideally or under a device's noise."""
    table.check(source)
    given, matrix = _parse_state(state), source.matrix(error)
    if plot is not None:
        picture_format(plot)
    run = sq.simulate(
        matrix,
        given,
        device=device,
        shots=shots,
        trajectories=trajectories,
        simulator=simulator,
        seed=seed,
        error=error,
        **asdict(options),
    )
    if plot is not None:
        run.plot(plot)
    table.write(run)


def _parse_state(text: str) -> Any:
    if ":" in text:
        return parse_weights(text, "--state", parse_integer)
    if "," in text:
        return [parse_number(amplitude, "--state") for amplitude in text.split(",")]
    return text if text[:1].isalpha() else parse_integer(text, "--state")
