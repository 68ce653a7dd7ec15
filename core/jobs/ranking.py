"""`lowest_energy`: what it needs of a request, and one unit's share of the ranking."""

from itertools import groupby

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.charges import NEUTRAL
from core.crystal.problem import Problem
from core.errors import Notice, RequestError
from core.jobs.plan import Plan
from core.jobs.shortlist import Shortlist, Source
from core.jobs.specs import Context
from core.search.location import binomials, labelings_at
from core.search.pairs import Pair, Workbench
from core.search.tree import POOL, Tree
from core.select.energies import ENERGY, ORDER, PAIR, RANK, keep_lowest
from core.select.ewald import Electrostatics, pair_matrix, with_fixed_atoms
from core.storage.chunk_writer import Packer
from core.storage.scores import ENERGY_STEPS


def electrostatics_of(problem: Problem, plan: Plan) -> tuple[Electrostatics, list[Notice]]:
    """Raises `RequestError` unless every structure of the plan has an Ewald energy."""
    catalog, charges = plan.parent.catalog, plan.charges or []
    for present, what, remedy in (
        (problem.surface, "a surface", "Set parent.pbc to all true"),
        (bool(plan.parent.arrows), "displacements", "Remove them"),
        (problem.merge_label_exchange, "merge_label_exchange", "Set it to false"),
    ):
        if present:
            raise RequestError(
                "cannot_rank",
                f"lowest_energy ranks ions on the ideal sites of a bulk crystal, and cannot be "
                f"used with {what}. {remedy}, or select by another method.",
                "select.method",
            )
    fixed = sum(charges[catalog.sites[i].species[0]] for i in catalog.fixed)
    by_colour = np.array([charges[colour.species] for colour in catalog.colours])
    members = np.eye(len(catalog.species))[[colour.species for colour in catalog.colours]]
    shares = []
    for block in plan.blocks:
        net = block.compositions @ by_colour + fixed * block.size
        worst = int(np.abs(net).argmax())
        if abs(net[worst]) > float(NEUTRAL) * len(catalog.sites) * block.size * (1 + 1e-9):
            counts = catalog.counts(block.size, block.compositions[worst].tolist())
            raise RequestError(
                "not_neutral",
                f"The cell {' '.join(f'{name}:{n}' for name, n in counts.items())} has a net "
                f"charge of {net[worst]:+.6g} e, so it has no Ewald energy. Correct `charges`, or "
                "set charge_neutral to true to rank only the neutral compositions.",
                "charges",
            )
        atoms = block.compositions @ members / block.size
        shares += [atoms.min(axis=0), atoms.max(axis=0)]
    notices = []
    if np.ptp(shares, axis=0).max() > 1e-9:
        notices.append(
            Notice(
                "compositions_differ",
                "The structures being ranked differ in composition, and Ewald energies compare "
                "well only within one. Fix it with `composition` or `counts`.",
            )
        )
    if not any(charges):
        notices.append(
            Notice("no_charges", "Every charge is 0, so all energies tie. Give `charges`.")
        )
    return with_fixed_atoms(catalog, charges), notices


class Ranking:
    """The lowest energies among the leaves that it is shown, which come in the usual order."""

    def __init__(self, bench: Workbench, electrostatics: Electrostatics, keep: int) -> None:
        self._bench, self._electrostatics = bench, electrostatics
        self._heap, self._held = np.empty((keep, 4), np.int64), 0
        self._sources: list[Source] = []
        self._matrix: tuple[int, FloatArray] | None = None

    def consider(self, pair: Pair, leaves: IntArray) -> None:
        tree, catalog = self._bench.tree(pair), self._bench.space.catalog
        steps = ENERGY_STEPS / (pair.size * catalog.primitive_cells)
        if self._matrix is None or self._matrix[0] != pair.supercell:
            matrix = pair_matrix(catalog, np.array(pair.hnf).reshape(3, 3))
            self._matrix = pair.supercell, matrix * steps
        matrix = self._matrix[1]
        charges = np.array(self._electrostatics.charges)[tree.species]
        commonest = {colour.pool: j for j, (_, colour) in enumerate(tree.placed)}
        filling = charges[[commonest[pool] for pool in range(len(commonest))]]
        filled = filling[tree.pools]
        outside = np.repeat(self._electrostatics.fixed_potentials, pair.size) * steps
        felt = outside + matrix @ filled
        ground = (
            self._electrostatics.fixed_energy * pair.size * steps + (outside + felt) @ filled / 2
        )
        self._held = keep_lowest(
            leaves,
            tree.levels,
            tree.pools,
            binomials(tree),
            charges - filling[tree.levels[:, POOL]],
            matrix,
            felt,
            float(ground),
            len(self._sources),
            self._heap,
            self._held,
        )
        self._sources.append(
            (pair.supercell, pair.size, pair.composition, self._bench.full_order(pair))
        )

    def shortlist(self) -> Shortlist:
        entries = self._heap[: self._held]
        order = np.lexsort((entries[:, RANK], entries[:, PAIR], entries[:, ENERGY]))
        return Shortlist(self._sources, entries[order])


def write_shortlist(context: Context, shortlist: Shortlist, packer: Packer) -> None:
    trees = [Tree(context.catalog, size, counts) for _, size, counts, _ in shortlist.sources]
    at = 0
    for source, run in groupby(shortlist.entries[:, PAIR].tolist()):
        entries = shortlist.entries[at : (at := at + len(list(run)))]
        (supercell, _, _, full_order), tree = shortlist.sources[source], trees[source]
        rows = labelings_at(tree, entries[:, RANK].copy())
        packer.add_rows(
            supercell, tree, full_order, *rows, entries[:, ORDER], "ranked", [entries[:, ENERGY]]
        )
