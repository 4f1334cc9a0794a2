"""Polynomial approximations and their QSP phases. Imports NumPy and SciPy only."""
