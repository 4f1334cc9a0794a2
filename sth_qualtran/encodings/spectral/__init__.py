"""Functions of a matrix that Fourier transforms diagonalise: transform, one diagonal, back."""
