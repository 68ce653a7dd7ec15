"""CIF: from its syntax, through its symmetry, to the whole cell."""
