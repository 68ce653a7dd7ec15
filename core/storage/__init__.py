"""Structures into bytes, and back into atoms."""
