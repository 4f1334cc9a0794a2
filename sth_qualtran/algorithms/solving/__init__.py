"""Linear systems: the state A⁻¹b."""
