"""Searching a score by swaps, where the structures are too many to judge."""
