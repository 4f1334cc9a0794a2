"""Circuits and matrices as files and pictures."""
