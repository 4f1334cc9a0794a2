"""Formulas: parsing, bounding, and fitting them by piecewise polynomials."""
