"""Grids of specifications: running them, and what they show."""
