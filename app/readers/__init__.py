"""Users' structure files, read into requests."""

from app.readers.formats import parse
from app.readers.parsed import Parsed

__all__ = ["Parsed", "parse"]
