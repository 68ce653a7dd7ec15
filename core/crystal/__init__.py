"""The parent crystal: its sites, its symmetry, and its supercells with their groups."""
