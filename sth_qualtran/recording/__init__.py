"""The recorder that bloqs are written with, their gate counts, and the cost model."""
