"""Disordered molecules in a CIF: which atoms go together, and which are alternatives."""
