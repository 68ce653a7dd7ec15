"""Keeping the few structures that answer a question."""
