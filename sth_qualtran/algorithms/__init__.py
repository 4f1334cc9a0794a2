"""Tasks on a matrix: the walk, time evolution, phase estimation and measurement."""
