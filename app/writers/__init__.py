"""Stored structures, written as the files that calculations start from."""
