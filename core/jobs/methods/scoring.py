"""The score that a request selects by, and the reasons why it may have none."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray, row_classes
from core.compositions.neutrality import check_neutral
from core.crystal.catalog import Catalog
from core.crystal.problem import Problem
from core.errors import Notice, Remedy, RequestError, too_large
from core.jobs.planning.blocks import Block
from core.jobs.planning.plan import Plan
from core.select.scores.clusters import Clusters, MixedSites
from core.select.scores.cutoffs import FIELD, clusters_within, default_cutoffs, pairs_only
from core.select.scores.ewald import with_fixed_atoms
from core.select.scores.model import read_model
from core.select.scores.score import Score

MAX_TERMS = 500_000
"""Clusters in one supercell."""


class Scoring(NamedTuple):
    score: Score
    cutoffs: tuple[float, ...] | None
    warnings: tuple[Notice, ...]


def read_score(problem: Problem, plan: Plan) -> Scoring:
    """Raises `RequestError` unless every structure of the plan has the score."""
    select = problem.select
    assert select
    _check_options(problem, plan)
    sites = MixedSites(plan.parent.catalog, plan.parent.full_action)
    cutoffs, warnings = None, list(_unlike_compositions(problem, plan))
    if select.method == "sqs":
        _check_one_composition(problem, plan)
        cutoffs = select.cutoffs or default_cutoffs(sites, problem.tolerance)
        clusters = clusters_within(sites, cutoffs, problem.tolerance)
        _check_pairs(clusters, cutoffs[0], problem.tolerance)
        score = Score(clusters, tolerance=problem.tolerance)
    elif select.model:
        score = Score(*read_model(select.model, problem, sites), select.model.constant)
    else:
        charges = plan.charges or []
        check_neutral(plan.rules, charges, {b.size: b.compositions for b in plan.blocks})
        score = Score(Clusters(sites, ()), electrostatics=with_fixed_atoms(sites.catalog, charges))
        if not any(charges):
            message = "Every charge is 0, so all energies tie. Give `charges`."
            warnings.append(Notice("no_charges", message))
    terms = int(score.clusters.sizes.sum()) * plan.blocks[-1].size * sites.catalog.primitive_cells
    if terms > MAX_TERMS:
        raise too_large(
            f"The largest supercell has {terms:,} clusters, and the limit is {MAX_TERMS:,}. Use "
            "shorter cutoffs, or a smaller cell.",
            FIELD if cutoffs else "select.model",
            [pairs_only(score.clusters)] if cutoffs else [],
        )
    return Scoring(score, cutoffs, tuple(warnings))


def atoms_per_cell(catalog: Catalog, block: Block) -> FloatArray:
    """For each composition, the searched atoms of each species in the catalog's cell."""
    atoms: FloatArray = block.compositions @ catalog.contents / block.size
    return atoms


def _check_options(problem: Problem, plan: Plan) -> None:
    select = problem.select
    assert select
    for present, what, why, remedy in (
        (
            problem.surface and select.by_ewald_energy,
            "a surface",
            "Ewald energies are those of a bulk crystal",
            Remedy("Treat the cell as a bulk crystal.", {"parent": {"pbc": [True] * 3}}),
        ),
        (
            bool(plan.parent.arrows),
            "displacements",
            "It judges atoms on their ideal sites",
            Remedy("Remove the displacements.", {"displacements": None}),
        ),
        (
            problem.merge_label_exchange and select.method != "sqs",
            "merge_label_exchange",
            "Exchanging species changes the energy",
            Remedy("Keep exchanged species apart.", {"merge_label_exchange": False}),
        ),
    ):
        if present:
            detail = f"{select.method} cannot be used with {what}. {why}. {remedy.message}"
            raise RequestError("cannot_rank", detail, "select.method", [remedy])


def _unlike_compositions(problem: Problem, plan: Plan) -> Iterator[Notice]:
    select = problem.select
    if select and select.by_ewald_energy and select.method == "lowest_energy":
        atoms = [atoms_per_cell(plan.parent.catalog, block) for block in plan.blocks]
        if np.ptp([a.min(0) for a in atoms] + [a.max(0) for a in atoms], axis=0).max() > 1e-9:
            patch = {"select": {"method": "ground_states", "count": None}}
            yield Notice(
                "compositions_differ",
                "The structures being ranked differ in composition, and Ewald energies compare "
                "well only within one. Fix it with `composition` or `counts`.",
                (Remedy("Keep the lowest structure of each composition instead.", patch),),
            )


def _check_one_composition(problem: Problem, plan: Plan) -> None:
    catalog = plan.parent.catalog
    slots = row_classes(np.array([colour[:2] for colour in catalog.colours]))[1]
    merged = np.eye(slots.max() + 1, dtype=np.int64)[slots]
    for block in reversed(plan.blocks):
        found = block.compositions @ merged
        if number := len(row_classes(found)[0]) - 1:
            raise RequestError(
                "composition_not_fixed",
                f"sqs compares a structure with the random alloy of one composition, but size "
                f"{block.size} has {number + 1:,}. Fix it with occupancies, `composition` or "
                "`counts`.",
                "composition",
                _evenest(problem, plan, block, found),
            )


def _evenest(problem: Problem, plan: Plan, block: Block, slots: IntArray) -> Iterator[Remedy]:
    """The composition that is most mixed, where counts by species can single it out."""
    catalog, best = plan.parent.catalog, int((slots**2).sum(axis=1).argmin())
    atoms = block.compositions @ catalog.contents
    single = (slots[(atoms == atoms[best]).all(axis=1)] == slots[best]).all()
    if single and (problem.sizes or len(plan.blocks) == 1):
        held = catalog.counts(block.size, block.compositions[best].tolist())
        names = [catalog.species[s] for s in np.flatnonzero(np.ptp(atoms, axis=0))]
        counts = {name: held.get(name, 0) for name in names}
        sizes = {"sizes": {"min": block.size, "max": block.size}} if problem.sizes else {}
        listing = ", ".join(f"{count} {name}" for name, count in counts.items())
        yield Remedy(f"Take {listing} at size {block.size}.", {"counts": counts, **sizes})


def _check_pairs(clusters: Clusters, cutoff: float, tolerance: float) -> None:
    if not any(len(shape) == 2 for shape in clusters.shapes):
        usual = default_cutoffs(clusters.sites, tolerance)[0]
        raise RequestError(
            "no_clusters",
            f"No two mixed sites are within the first cutoff, {cutoff:g} Å. Raise it: four shells "
            f"reach {usual:g} Å.",
            FIELD,
            [Remedy("Use the default cutoffs.", {"select": {"cutoffs": None}})],
        )
