"""Adders, comparators, shifts, Fourier transforms and permutations of basis states."""
