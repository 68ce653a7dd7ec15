"""Scores are compared and stored as whole numbers of these steps, so that ties are exact."""

ENERGY_STEPS = 10**8
"""In one eV per primitive cell."""
MISMATCH_STEPS = 10**10
