"""Running a bloq: as a Cirq circuit, on state vectors and on sparse states."""
