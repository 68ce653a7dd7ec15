"""Each structure's magnetic moments, as VASP's MAGMOM lists them."""

from itertools import groupby

from app.writers.frames import Frames
from app.writers.source import Source
from core.arrays import FloatArray
from core.storage.typesetting import Field, Picks, Texts, one_each
from worker.store.listing import StoredBatch


def incars(source: Source, stored: StoredBatch) -> list[Field]:
    """The lines to add to an INCAR, for the atoms in their POSCAR's order."""
    return ["ISPIN = 2\nMAGMOM = ", magmom_lists(moments_of(Frames.of(stored))), "\n"]


def moments_of(frames: Frames) -> FloatArray:
    """For each structure and atom."""
    assert frames.magmoms is not None
    return frames.magmoms[frames.places] + 0.0


def magmom_lists(moments: FloatArray) -> Picks:
    """Such as `2 -2 2*0`."""
    return one_each(Texts.of(map(_in_runs, moments.tolist())))


def net_moments(moments: FloatArray) -> Picks:
    totals = abs(moments.sum(axis=1).round(8))
    return one_each(Texts.of(f"{total:.10g}" for total in totals.tolist()))


def _in_runs(moments: list[float]) -> str:
    runs = ((moment, len(list(run))) for moment, run in groupby(moments))
    return " ".join(f"{count}*" * (count > 1) + f"{moment:.10g}" for moment, count in runs)
