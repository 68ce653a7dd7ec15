"""Cutting a search into units, and what a unit has at hand."""
