"""VASP's POSCAR."""

from collections import Counter
from collections.abc import Iterator

from app.writers.frames import Frames, facts, rows
from app.writers.source import Source
from worker.store.listing import StoredBatch


def poscars(source: Source, stored: StoredBatch) -> Iterator[bytes]:
    """Right-handed, and without a count of zero, since VASP refuses both of the alternatives.

    An element's ions form one group, for one potential. Each row ends with its species.
    """
    frames = Frames.of(stored).right_handed()
    counts = Counter(frames.elements)
    lines = [
        "1.0",
        *rows(frames.lattice, 19, 12),
        "".join(f" {element:>4}" for element in counts),
        "".join(f" {count:4}" for count in counts.values()),
        "Direct\n",
    ]
    formula, cell = stored.batch.formula, "\n".join(lines)
    return frames.texts(
        [f"{formula}{about}\n{cell}" for about in facts(stored, " {}={}")],
        [""] * len(frames.species),
        rows(frames.frac_coords, 15, 12),
        [f" {name}\n" for name in frames.species],
    )
