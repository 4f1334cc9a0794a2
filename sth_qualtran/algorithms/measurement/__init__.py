"""The circuits and shots that estimate an expectation value."""
