"""The lowest energies found so far, in rising order with ties in the usual order."""

import numpy as np

from core.arrays import IntArray
from core.select.energies import ENERGY, PAIR
from core.storage.envelope import seal, unseal

Source = tuple[int, int, tuple[int, ...], int]
"""A pair's supercell, size, composition and full order."""


class Shortlist:
    def __init__(
        self, sources: list[Source] | None = None, entries: IntArray | None = None
    ) -> None:
        self.sources = sources or []
        self.entries = np.zeros((0, 4), np.int64) if entries is None else entries

    def merge(self, later: "Shortlist", keep: int) -> None:
        """Take in sorted entries that all come after these in the usual order."""
        shifted = later.entries + np.array([0, len(self.sources), 0, 0])
        entries = np.vstack([self.entries, shifted])
        entries = entries[np.argsort(entries[:, ENERGY], kind="stable")[:keep]]
        used, entries[:, PAIR] = np.unique(entries[:, PAIR], return_inverse=True)
        sources = self.sources + later.sources
        self.sources, self.entries = [sources[i] for i in used.tolist()], entries

    def to_bytes(self) -> bytes:
        return seal(self.sources, self.entries.astype("<i8").tobytes())

    @classmethod
    def from_bytes(cls, data: bytes | memoryview) -> "Shortlist":
        head, body = unseal(bytes(data))
        sources = [(cell, size, tuple(counts), order) for cell, size, counts, order in head]
        return cls(sources, np.frombuffer(body, "<i8").reshape(-1, 4))
