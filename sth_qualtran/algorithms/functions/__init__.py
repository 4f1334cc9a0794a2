"""Functions of a matrix, as block encodings."""
