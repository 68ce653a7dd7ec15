"""Pólya's count of the distinct structures, made before any search."""
