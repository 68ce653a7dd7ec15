"""VASP's POSCAR."""

from collections import Counter

from app.writers.frames import Frames, facts, flags, rows
from app.writers.moments import magmom_lists, moments_of
from app.writers.source import Source
from core.storage.typesetting import Field
from worker.store.listing import StoredBatch


def poscars(source: Source, stored: StoredBatch) -> list[Field]:
    """Right-handed, and without a count of zero, since VASP refuses both of the alternatives.

    An element's ions form one group, for one potential. Each row ends with its species.
    """
    frames = Frames.of(stored).right_handed()
    title = [stored.batch.formula, *facts(stored, " {}=")]
    if frames.magmoms is not None:
        title += [" MAGMOM = ", magmom_lists(moments_of(frames))]
    counts = Counter(frames.elements)
    lines = [
        "\n1.0",
        *rows(frames.lattice, 19, 12),
        "".join(f" {element:>4}" for element in counts),
        "".join(f" {count:4}" for count in counts.values()),
    ]
    columns = [rows(frames.frac_coords, 15, 12)]
    if frames.selective_dynamics is not None:
        lines.append("Selective dynamics")
        columns.append(flags(frames.selective_dynamics))
    columns.append([f" {name}\n" for name in frames.names])
    return [*title, "\n".join([*lines, "Direct\n"]), frames.atoms(*columns)]
