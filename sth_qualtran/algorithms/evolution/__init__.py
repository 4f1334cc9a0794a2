"""Time evolution, by product formulas and by quantum signal processing."""
