"""One row for each structure, without atoms: the `csv` export, and an archive's `index.csv`.

No cell holds free text. Species and formulas start with a letter, and have no comma or quote.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from app.writers.frames import Frames, atom_count, indices, score
from app.writers.moments import magmom_lists, moments_of, net_moments
from app.writers.source import Source
from core.crystal.species import is_group
from core.storage.defects import Defects, dilute_species
from core.storage.typesetting import Field, Numbers, Picks, Piece, Texts, blocks, one_each
from worker.store.listing import StoredBatch

_FIRST = ["formula", "reduced_formula", "size", "supercell_id", "atoms", "degeneracy"]
_ENERGIES = ["energy", "energy_per_primitive_cell"]
_SCORES = {"sqs": ["matched_shells", "mismatch"], "ground_states": ["energy_above_hull"]}


class Table:
    """The columns that only some jobs have come last."""

    def __init__(self, source: Source, defects: bool | None) -> None:
        self._source = source
        self._defects = _is_dilute(source) if defects is None else defects
        self._species = [name for name in source.catalog.species if not is_group(name)]
        self._scores = _SCORES.get((source.request.get("select") or {}).get("method", ""), [])

    def csv(self, batches: Iterable[StoredBatch]) -> Iterator[Piece]:
        yield self.heading(files=False)
        for stored in batches:
            yield from self.rows(stored, None)

    def heading(self, files: bool) -> bytes:
        columns = ["index", *["file"] * files, *_FIRST, *_ENERGIES]
        columns += [f"n_{name}" for name in self._species] + self._scores
        columns += ["net_moment", "magmoms"] * self._source.has_moments
        columns += ["vacancies", "dilute", "min_separation", "separations"] * self._defects
        return f"{','.join(columns)}\n".encode()

    def rows(self, stored: StoredBatch, files: list[str] | None) -> Iterator[Piece]:
        batch = stored.batch
        shared = batch.formula, batch.reduced_formula, batch.size, batch.supercell_id
        cells: list[Field] = [
            *([] if files is None else [one_each(Texts.of(files))]),
            ",".join(map(str, [*shared, atom_count(stored)])),
            Numbers(batch.degeneracy_array),
            *(score(stored, name) if name in batch.scores else "" for name in _ENERGIES),
            ",".join(str(batch.counts.get(name, 0)) for name in self._species),
            *(score(stored, name) if name in batch.scores else "" for name in self._scores),
        ]
        if self._source.has_moments:
            moments = moments_of(Frames.of(stored))
            cells += [net_moments(moments), magmom_lists(moments)]
        if self._defects:
            cells += _defect_cells(stored)
        parted = [field for cell in cells for field in (",", cell)]
        return blocks(len(batch), [indices(stored), *parted, "\n"])


def _defect_cells(stored: StoredBatch) -> list[Field]:
    defects = Defects(stored.sites, stored.batch)
    points = Texts.of(f"; {x:.6f} {y:.6f} {z:.6f}" for x, y, z in stored.sites.frac_coords.tolist())
    cells: list[Field] = [Picks(points, defects.vacancies(), skip=2), " ".join(defects.dilute)]
    if not (separations := defects.separations()):
        return [*cells, "", ""]
    form = "; ".join(f"{pair}:" + " %.4f" * of.shape[1] for pair, of in separations.items())
    distances = np.hstack(list(separations.values())).tolist()
    return [
        *cells,
        one_each(Texts.of(f"{min(row):.4f}" for row in distances)),
        one_each(Texts.of(form % tuple(row) for row in distances)),
    ]


def _is_dilute(source: Source) -> bool:
    """Whether every composition has dopants or vacancies, and some have two or more."""
    understood = source.summary["interpretation"]
    if understood["composition_count"] > len(understood["compositions"]):
        return False
    defects = [
        sum(dilute_species(source.job_catalog, each["size"], each["counts"]).values())
        for each in understood["compositions"]
    ]
    return all(defects) and any(count > 1 for count in defects)
