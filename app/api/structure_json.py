"""Structures as JSON, as `app.models.structures` describes them."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np
import orjson

from app.api.inputs import Detail
from app.writers.frames import Frames, indices
from core.arrays import AnyArray
from core.storage.defects import Defects
from core.storage.typesetting import Field, Numbers, Picks, Piece, Texts, blocks, one_each
from worker.store.listing import StoredBatch


def structures_json(
    batches: Iterable[StoredBatch], detail: Detail, start: str = "{", end: str = "}"
) -> Iterator[Piece]:
    """Each structure's members, on one line, between `start` and `end`."""
    for stored in batches:
        fields = [f'{start}"index":', indices(stored), *_labels(stored, detail)]
        if detail.geometry:
            fields += _geometry(Frames.of(stored))
        if detail.defects:
            fields += _defects(stored)
        yield from blocks(len(stored.batch), [*fields, end])


def _labels(stored: StoredBatch, detail: Detail) -> list[Field]:
    batch, catalog = stored.batch, stored.batch.tree.catalog
    fields: list[Field] = [
        _members(
            size=batch.size,
            supercell_id=batch.supercell_id,
            supercell=stored.supercell.matrix,
            formula=batch.formula,
            reduced_formula=batch.reduced_formula,
            counts=batch.counts,
        ),
        *(',"degeneracy":', Numbers(batch.degeneracy_array)),
        *_list("labeling", _counting(len(catalog.species)), batch.labelings),
    ]
    if batch.directions is not None:
        fields += _list("directions", _counting(batch.tree.directions, None), batch.directions + 1)
    if batch.spins is not None:
        fields += _list("spins", _counting(2, -1), batch.spins + 1)
    if detail.location:
        rows = (",".join(map(str, location)) for location in batch.locations())
        fields += [',"location":[', one_each(Texts.of(rows)), "]"]
    if batch.scores:
        fields.append(_own_members(batch.scores))
    return fields


def _geometry(frames: Frames) -> list[Field]:
    fields: list[Field] = [_members(lattice=frames.lattice.tolist(), species=frames.species)]
    for name, values in (
        ("frac_coords", frames.ideal_coords),
        ("displacements", frames.displacements),
        ("magmoms", frames.magmoms),
        ("selective_dynamics", frames.selective_dynamics),
    ):
        if values is not None:
            fields += _list(name, _items(values.tolist()), frames.places)
    return fields


def _defects(stored: StoredBatch) -> list[Field]:
    defects = Defects(stored.sites, stored.batch)
    separations = {pair: lengths.tolist() for pair, lengths in defects.separations().items()}
    return [
        *_list("vacancies", _items(stored.sites.frac_coords.tolist()), defects.vacancies()),
        _members(dilute=defects.dilute) + ',"separations":{',
        _own_members(separations)._replace(skip=1) if separations else "",
        "}",
    ]


def _list(name: str, items: Texts, choices: AnyArray) -> list[Field]:
    return [f',"{name}":[', Picks(items, choices, skip=1), "]"]


def _items(values: list[Any]) -> Texts:
    texts = [b"," + orjson.dumps(value) for value in values]
    return Texts(b"".join(texts), np.fromiter(map(len, texts), np.int64))


@cache
def _counting(count: int, *first: int | None) -> Texts:
    return _items([*first, *range(count)])


def _members(**values: Any) -> str:
    return "," + orjson.dumps(values)[1:-1].decode()


def _own_members(columns: dict[str, list[Any]]) -> Picks:
    """Members whose values differ from structure to structure."""
    rows = zip(*columns.values(), strict=True)
    return one_each(Texts.of(_members(**dict(zip(columns, row, strict=True))) for row in rows))
