"""Evidence that a circuit encodes its matrix."""
