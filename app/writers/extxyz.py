"""Extended XYZ."""

from collections.abc import Iterator

import numpy as np

from app.writers.frames import Frames, facts, rows
from app.writers.source import Source
from core.crystal.species import VACANCY
from worker.store.listing import StoredBatch


def extxyz_frames(source: Source, stored: StoredBatch, partial: bool = False) -> Iterator[bytes]:
    """Every frame of a job has the same columns.

    No key holds the formula, because readers take NaN, InF and F for a number or a truth value.
    """
    frames = Frames.of(stored)
    columns, numbers = "species:S:1:pos:R:3", frames.frac_coords @ frames.lattice
    if frames.displacements is not None:
        columns, numbers = f"{columns}:displacement:R:3", np.hstack([numbers, frames.displacements])
    endings = {name: "" for name in source.catalog.species if name != VACANCY}
    if source.charges:
        columns += ":label:S:1"
        endings = {name: f" {name}" for name in endings}
        if source.charges.keys() == endings.keys():
            columns += ":oxi_states:R:1"
            endings = {name: f" {name} {source.charges[name]:.6f}" for name in endings}
    lattice = "".join(rows(frames.lattice, 1, 10)).lstrip()
    start = f'{len(frames.species)}\nLattice="{lattice}" Properties={columns}'
    end = " partial=T" * partial + f' pbc="T T {"F" if source.catalog.surface else "T"}"\n'
    return frames.texts(
        [start + about + end for about in facts(stored, " {}={}")],
        [f"{element:2}" for element in frames.elements],
        rows(numbers, 14, 10),
        [endings[name] + "\n" for name in frames.species],
    )
