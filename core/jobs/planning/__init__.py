"""From a request to its supercells, compositions and counts."""
