"""A result as a table, a file or a figure, with how it was made and whom to cite."""
