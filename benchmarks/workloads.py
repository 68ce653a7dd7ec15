"""The work that the benchmarks run."""

from dataclasses import dataclass
from itertools import product

import gemmi
from harness import Json

FCC = [[0, 1.9, 1.9], [1.9, 0, 1.9], [1.9, 1.9, 0]]
HCP = [[3, 0, 0], [-1.5, 1.5 * 3**0.5, 0], [0, 0, 3 * (8 / 3) ** 0.5]]
FACES = [[0, 0, 0], [0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]]
METALS = ["Cu", "Au", "Ag", "Pt", "Pd"]


@dataclass(frozen=True)
class Alloy:
    """Every supercell of some sizes, with every composition or with equal shares."""

    lattice: list[list[float]]
    sites: list[list[float]]
    species: int
    smallest: int
    largest: int
    equal_shares: bool = False
    arrows: int = 0
    """On atoms of the last species."""

    @property
    def request(self) -> Json:
        names = METALS[: self.species]
        sites = [{"frac_coords": coords, "species": names} for coords in self.sites]
        request: Json = {
            "parent": {"lattice": self.lattice, "sites": sites},
            "sizes": {"min": self.smallest, "max": self.largest},
        }
        if self.equal_shares:
            request["composition"] = dict.fromkeys(names, f"1/{self.species}")
        if self.arrows:
            request["displacements"] = {"counts": {names[-1]: self.arrows}}
        return request


@dataclass(frozen=True)
class Compound:
    """A 2×2×2 supercell of a crystal with partial occupancies."""

    space_group: str
    lengths: tuple[float, float, float]
    sites: list[tuple[dict[str, float], tuple[float, float, float]]]
    charges: dict[str, int]

    @property
    def cif(self) -> str:
        lines = ["data_compound", f"_symmetry_space_group_name_H-M '{self.space_group}'"]
        for axis, length, angle in zip(
            "abc", self.lengths, ("alpha", "beta", "gamma"), strict=True
        ):
            lines += [f"_cell_length_{axis} {length}", f"_cell_angle_{angle} 90"]
        lines += ["loop_", "_space_group_symop_operation_xyz"]
        lines += [f"'{op.triplet()}'" for op in gemmi.SpaceGroup(self.space_group).operations()]
        columns = ("label", "fract_x", "fract_y", "fract_z", "occupancy")
        lines += ["loop_", *(f"_atom_site_{column}" for column in columns)]
        for number, (shares, (x, y, z)) in enumerate(self.sites, 1):
            lines += [f"{name}{number} {x} {y} {z} {share}" for name, share in shares.items()]
        return "\n".join(lines) + "\n"

    @property
    def request(self) -> Json:
        operations = gemmi.SpaceGroup(self.space_group).operations()
        sites = {
            tuple(round(x % 1, 6) % 1 for x in operation.apply_to_xyz(list(coords))): shares
            for (shares, coords), operation in product(self.sites, operations)
        }
        a, b, c = self.lengths
        parent = {
            "lattice": [[a, 0, 0], [0, b, 0], [0, 0, c]],
            "sites": [{"frac_coords": [*xyz], "species": shares} for xyz, shares in sites.items()],
        }
        return {"parent": parent, "supercells": [[2, 2, 2]], "charges": self.charges}


def fcc(size: int, species: int = 2, equal_shares: bool = False, arrows: int = 0) -> Alloy:
    return Alloy(FCC, [[0, 0, 0]], species, size, size, equal_shares, arrows)


def fcc_up_to(size: int) -> Alloy:
    return Alloy(FCC, [[0, 0, 0]], 2, 1, size)


def hcp_up_to(size: int) -> Alloy:
    return Alloy(HCP, [[1 / 3, 2 / 3, 0.25], [2 / 3, 1 / 3, 0.75]], 2, 1, size)


def cubic_fcc(cells: int, counts: dict[str, int]) -> Json:
    """Conventional cells of copper, with so many atoms of other metals."""
    sites = [{"frac_coords": coords, "species": ["Cu", *counts]} for coords in FACES]
    lattice = [[3.6, 0, 0], [0, 3.6, 0], [0, 0, 3.6]]
    parent = {"lattice": lattice, "sites": sites}
    return {"parent": parent, "supercells": [[cells] * 3], "counts": counts}


# The two compounds that Okhotnikov, Charpentier and Cadars time (J. Cheminform. 8, 17, 2016).
PBSNTE = Compound(
    "F m -3 m",
    (6.39, 6.39, 6.39),
    [({"Pb": 0.5, "Sn": 0.5}, (0, 0, 0)), ({"Te": 1}, (0.5, 0.5, 0.5))],
    {"Pb": 2, "Sn": 2, "Te": -2},
)
GEHLENITE = Compound(
    "P -4 21 m",
    (7.716, 7.716, 5.089),
    [
        ({"Ca": 1}, (0.3375, 0.1625, 0.511)),
        ({"Al": 1}, (0, 0, 0)),
        ({"Al": 0.5, "Si": 0.5}, (0.1431, 0.3569, 0.9528)),
        ({"O": 1}, (0.5, 0, 0.1884)),
        ({"O": 1}, (0.1418, 0.3582, 0.2832)),
        ({"O": 1}, (0.0872, 0.1706, 0.8033)),
    ],
    {"Ca": 2, "Al": 3, "Si": 4, "O": -2},
)

LADDERS: dict[str, list[Alloy] | list[Compound]] = {
    "fcc binary, size 24": [fcc(size) for size in (8, 10, 12, 14, 16, 18, 20, 21, 22, 23, 24)],
    "hcp binary, sizes 1 to 12": [hcp_up_to(size) for size in range(4, 13)],
    "fcc ternary, size 18, 6:6:6": [fcc(size, 3, True) for size in (6, 9, 12, 15, 18)],
    "fcc quaternary, size 16, 4:4:4:4": [fcc(size, 4, True) for size in (4, 8, 12, 16)],
    "fcc size 12, 1:1, 4 arrows": [fcc(size, 2, True, 4) for size in (8, 10, 12)],
    "PbSnTe, 2×2×2": [PBSNTE],
    "Ca2Al2SiO7, 2×2×2": [GEHLENITE],
}
"""Each work is its ladder's last rung. The rungs below are for peers that cannot reach it."""
