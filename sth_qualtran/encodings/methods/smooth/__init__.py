"""Circuits for smooth values, from a formula or listed: polynomials by coins, and waves."""
