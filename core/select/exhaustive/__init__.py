"""Judging every structure by a score, as the search finds it."""
