"""Clusters of a parent that has no job, in structures from elsewhere. These run in a planner."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import orjson

from app.models.clusters import EnergiesRequest, StructuresRequest
from app.models.request import OpenRequest
from app.models.validation import read_body
from app.planning.answers import Desk
from app.planning.cluster_space import Cutoffs, Json, Space, as_given, bare_parent
from core.arrays import FloatArray
from core.crystal.problem import Problem
from core.errors import RequestError, too_large
from core.select.scores.clusters import Clusters
from core.select.scores.correlations import Correlator
from core.select.scores.mapping import Mapper, MisfitError
from core.select.scores.model import read_model


def parent_clusters(desk: Desk, body: bytes, cutoffs: Cutoffs) -> bytes:
    problem, sites = bare_parent(desk, read_body(OpenRequest, body))
    return orjson.dumps(Space.within(problem, sites, cutoffs).to_json())


def correlations(desk: Desk, body: bytes, cutoffs: Cutoffs) -> bytes:
    request = read_body(StructuresRequest, body)
    problem, sites = bare_parent(desk, request)
    found = _mapped(desk, request, problem, Space.within(problem, sites, cutoffs).clusters)
    return _items([{**facts, "shares": shares} for facts, shares in found])


def energies(desk: Desk, body: bytes) -> bytes:
    request = read_body(EnergiesRequest, body)
    problem, sites = bare_parent(desk, request)
    model = request.model.to_model()
    try:
        clusters, values = read_model(model, problem, sites)
    except RequestError as error:
        field = error.field and error.field.removeprefix("select.")
        raise RequestError(error.code, error.detail, field) from None
    values = values * clusters.alike
    return _items(
        [
            {**facts, "energy": (model.constant + shares @ values) * facts["primitive_cells"]}
            for facts, shares in _mapped(desk, request, problem, clusters)
        ]
    )


def _mapped(
    desk: Desk, request: StructuresRequest, problem: Problem, clusters: Clusters
) -> Iterator[tuple[Json, FloatArray]]:
    sites, most = clusters.sites, desk.settings.limits.max_total_sites
    if any(site.group for site in problem.sites):
        detail = "Structures cannot be laid on a parent that has groups of atoms. Read the "
        raise RequestError("bad_structure", f"{detail}correlations of a job instead.", "parent")
    mapper = Mapper(sites.catalog, sites.action.rotations, problem.tolerance)
    correlator = lru_cache(maxsize=8)(lambda hnf: Correlator(clusters, np.reshape(hnf, (3, 3))))
    for index, given in enumerate(request.structures):
        field = f"structures.{index}"
        if len(given.species) > most:
            detail = f"Structure {index} has {len(given.species):,} atoms, and the limit is "
            raise too_large(f"{detail}{most:,}. Use smaller cells.", field)
        coords = np.array(given.frac_coords, float).reshape(-1, 3)
        try:
            found = mapper.map(np.array(given.lattice, float), coords, given.species)
        except MisfitError as error:
            detail = f"Structure {index} {error}. Leave it out, or give it as it was before it "
            raise RequestError("bad_structure", f"{detail}was relaxed.", field) from None
        facts = {
            "primitive_cells": int(found.hnf.diagonal().prod()),
            "supercell": as_given(problem, found.lattice),
            "origin": as_given(problem, found.origin),
            "strain": round(found.strain, 10),
            "displacement": round(found.displacement, 10),
        }
        yield facts, correlator(tuple(found.hnf.flat)).shares(found.labeling[None])[0]


def _items(items: list[Any]) -> bytes:
    return orjson.dumps({"items": items}, option=orjson.OPT_SERIALIZE_NUMPY)
