"""State preparation, and the PREP of a linear combination of unitaries."""
