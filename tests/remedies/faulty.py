"""Requests with a fault, which between them reach every remedy in the product."""

from typing import NamedTuple

from superenum._patches import patched
from tests.client import FCC, fcc
from tests.core.crystal.test_remedies import APART, FAULTY, GROUP, MIXED, A, B, cube


class Case(NamedTuple):
    code: str
    request: dict
    stage: str = "plan"
    """Where the fault shows: in the `plan`, the `search`, or the proposal of `order`."""
    limits: tuple = ()


def salt(cation, anion="O", largest=4, **fields):
    sites = [{"frac_coords": A, "species": cation}, {"frac_coords": B, "species": anion}]
    return {"parent": {"lattice": FCC, "sites": sites}, "sizes": {"max": largest}, **fields}


def in_cell(request, *sides):
    return patched(request, {"sizes": None, "supercells": [list(sides)]})


def chosen(request, atoms):
    return patched(request, {"sizes": None, "choose_supercell": {"max_atoms": atoms}})


def sqs(size=4, fields=(), **select):
    select = {"method": "sqs", "count": 1, **select}
    return fcc(size, **{"composition": {"Au": "1/2"}, "select": select, **dict(fields)})


LOWEST = {"method": "lowest_energy", "count": 1}
IONS = salt(["Li+", "Fe3+"], "O2-", composition={"Li": "1/2"}, select=LOWEST)
OXIDE = salt({"Li+": 0.25, "Mn2+": 0.75}, "O2-", select=LOWEST)
ZIRCONIA = cube((A, {"Zr4+": 0.84, "Y3+": 0.16}), (B, {"O2-": 0.92}), ([0.5, 0, 0], "O2-"))
NICKEL = {"moments": {"Ni": 2}}
UNEQUAL = ([0.1, 0.45, 0.3], {"Mo": 0.75, "W": 0.25}), ([0.6, 0.15, 0.45], {"Mo": 0.75, "W": 0.25})
MOLECULE = cube((A, {"N": 0.5}, *GROUP), ([0.3, 0, 0], {"O": 0.5}, *GROUP))
MANY = [f"X{letter}x" for letter in "abcdefghijklmnopqrstuv"]
QUADRUPLETS = {"method": "sqs", "count": 1, "cutoffs": [3, 3, 3], "search": "anneal"}
SEEDS = [[1, 0.1 + i / 100, 0.03] for i in range(40)]
CHEQUERED = patched(
    cube((A, MIXED), sizes={"min": 4, "max": 4}, counts={"Au": 2}),
    {"supercells": None, "parent": {"pbc": [True, True, False]}},
)
UNCLEAR = cube(
    *(([x, 0, 0], "O") for x in (0.0011, 0.2492, 0.5005, 0.7504)),
    *(([x, 0.5, 0.5], MIXED) for x in (0, 0.25, 0.5, 0.75)),
    lattice=[[12, 0, 0], [0, 3, 0], [0, 0, 4]],
    supercells=[[1, 1, 1]],
    symmetry={"tolerance": 0.03},
)
VAST = (("max_stored", 10**30),)

COMPOSITIONS = [
    Case("bad_range", fcc(4, composition={"Au": {"min": "3/4", "max": "1/4"}})),
    Case("bad_share", fcc(25, composition={"Au": "4"})),
    Case("decimal_read_as_fraction", fcc(3, composition={"Au": "0.333"})),
    Case("no_structures", fcc(1, 4, composition={"Au": "1/5"})),
    Case("no_structures", fcc(1, 4, counts={"Au": 6})),
    Case("no_structures", fcc(2, 4, counts={"Au": 0})),
    Case("no_structures", fcc(4, species=[*MIXED, "Ag"], counts={"Au": 7, "Cu": 9})),
    Case("no_structures", in_cell(fcc(composition={"Au": "1/3"}), 2, 2, 1)),
    Case("no_structures", chosen(salt({"Mg": 0.8, "Ni": 0.2}), 8)),
    Case("no_structures", salt({"Li": 0.4})),
    Case("no_structures", salt({"Li": 0.13}, largest=2), limits=(("max_size", 5),)),
    Case("no_structures", in_cell(salt({"Ti": 0.9, "Zr": 0.1}), 2, 2, 1)),
    Case("no_structures", in_cell(cube(*UNEQUAL, (A, "O")), 2, 1, 1)),
    Case("no_structures", salt({"Mg": 0.5, "Ni": 0.5}, counts={"Ni": 3})),
    Case("no_structures", in_cell(salt("Ni", spins=NICKEL | {"net_moment": 0}), 3, 1, 1)),
    Case("no_structures", salt(["Li+", "Na+"], "O2-", charge_neutral=True)),
    Case(
        "occupancies_rounded",
        in_cell(salt({"Mg": 0.3, "Ni": 0.7}, occupancy_tolerance=0.1), 3, 1, 1),
    ),
    Case("species_rounded_away", in_cell(salt({"Ti": 0.995, "Nb": 0.005}), 2, 2, 2)),
    Case("not_interchangeable", fcc(4, counts={"Au": 1}, merge_label_exchange=True)),
    Case("not_interchangeable", fcc(4, spins={"moments": {"Au": 1}}, merge_label_exchange=True)),
    Case("bad_spins", fcc(species=["Ni", "vacancy"], spins={"moments": {"vacancy": 1}})),
    Case("bad_spins", MOLECULE | {"spins": {"moments": {"O": 1}}}),
]
CHARGES = [
    Case("missing_charge", salt({"Li": 0.5, "Co": 0.5}, select=LOWEST)),
    Case("not_neutral", OXIDE),
    Case("not_neutral", salt(["Li+", "Fe3+"], "O2-", select=LOWEST)),
    Case("not_neutral", ZIRCONIA | {"supercells": [[3, 2, 1]], "occupancy_tolerance": 0.1}),
    Case("compositions_differ", salt(["Mg2+", "Ni2+"], "O2-", select=LOWEST)),
]
LIMITS = [
    Case("too_large", fcc(1, 101, counts={"Au": 1}), limits=(("max_size", 8),)),
    Case("too_large", in_cell(fcc(), 3, 3, 3), limits=(("max_mixed_sites", 8),)),
    Case("too_large", fcc(1, 8), limits=(("max_pairs", 100),)),
    Case("too_large", fcc(1, 8, species=list("ABCD")), limits=(("max_count_steps", 800),)),
    Case("too_large", fcc(30)),
    Case(
        "too_large",
        fcc(30, select={"method": "random", "count": 99}),
        limits=(("max_selected", 9),),
    ),
    Case("too_large", in_cell(fcc(counts={"Au": 40}), 4, 4, 5), limits=VAST),
    Case(
        "too_large",
        in_cell(fcc(spins={"moments": {"Cu": 1}}), 2, 2, 2),
        limits=(("max_pairs", 20),),
    ),
    Case("too_large", fcc(displacements={"counts": {"Au": 1}, "directions": SEEDS})),
    Case(
        "too_large",
        in_cell(fcc(species=["Fe2+", "Fe3+"], displacements={"counts": {"Fe": 4}}), 2, 2, 2),
        limits=(("max_pairs", 10),),
    ),
    Case("too_large", sqs(8), limits=(("max_searched", 10),)),
    Case("too_large", sqs(16, count=1001, search="anneal", steps=1000)),
    Case("too_large", sqs(cutoffs=[40, 40])),
    Case("too_large", fcc(22, species=MANY, counts=dict.fromkeys(MANY, 1), select=QUADRUPLETS)),
]
SCORES = [
    Case("cannot_rank", patched(IONS, {"parent": {"pbc": [True, True, False]}})),
    Case("cannot_rank", IONS | {"displacements": {"counts": {"Li": 1}}}),
    Case("cannot_rank", salt(["Mg2+", "Ni2+"], "O2-", merge_label_exchange=True, select=LOWEST)),
    Case("no_clusters", sqs(cutoffs=[1])),
    Case("composition_not_fixed", sqs(fields={"composition": {}})),
    Case("not_proved", sqs(12, search="anneal", steps=1000, seed=1), "search"),
]
RULES = [
    Case("too_large", fcc(1, 8, min_distances=APART), "search", (("max_stored", 9),)),
    Case("no_structures", CHEQUERED | {"min_distances": [{**APART[0], "distance": 4.1}]}, "search"),
    Case("no_structures", fcc(4, counts={"Au": 3}, min_distances=APART), "search"),
    Case("no_structures", fcc(2, min_distances=[{"between": MIXED, "distance": 3}]), "search"),
    Case("no_structures", cube((A, "Cu"), ([0.1, 0.1, 0.1], {"O": 0.5}), avoid_overlap=True)),
    Case(
        "no_structures",
        fcc(4, counts={"Au": 2}, min_distances=[{"between": [s, s], "distance": 9} for s in MIXED]),
    ),
    Case(
        "no_structures",
        salt({"Mg": 0.9, "Ni": 0.1}, occupancy_tolerance=0.01),
        "order",
    ),
]
PARENTS = [
    *(Case(code, request) for code, request in FAULTY if code != "close_sites"),
    Case(
        "close_sites",
        cube(*(([x / 8, 0, 0], {"Li": 0.25}) for x in range(8)), supercells=[[1, 1, 1]]),
    ),
    Case("bad_supercell", cube((A, MIXED), supercells=[[[1, 0, 0], [2, 0, 0], [0, 0, 1]]])),
    Case("bad_supercell", patched(cube((A, MIXED)), {"parent": {"pbc": [True, True, False]}})),
    Case("equivalent_supercells", cube((A, MIXED), supercells=[[2, 1, 1], [1, 2, 1]])),
    Case("more_symmetry_at_looser_tolerance", cube((A, MIXED), ([0.5, 0.5, 0.508], "O"))),
    Case("unclear_symmetry", UNCLEAR),
]
EVERY = [*PARENTS, *COMPOSITIONS, *CHARGES, *LIMITS, *SCORES, *RULES]
