"""Block encodings: what the methods share, their table, and the search among them."""
