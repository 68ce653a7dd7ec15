"""The images of disordered fragments, gathered into places that each hold one of their groups."""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from statistics import median

import numpy as np

from app.readers.atoms import OVERFULL, Atom
from app.readers.cell import SAME_POSITION
from app.readers.cif.operations import Group
from app.readers.cif.orbits import position_keys
from app.readers.disorder.bonds import Cluster, Link, clusters, contacts, grow, within
from app.readers.disorder.fragments import Fragment
from app.readers.faults import too_many_sites
from core.arrays import FloatArray


@dataclass(frozen=True)
class Alternative:
    """One group of an assembly."""

    fragments: list[Fragment]
    atoms: list[tuple[Atom, FloatArray]]

    @property
    def occupancy(self) -> float:
        return median(fragment.occupancy for fragment in self.fragments)


class Images:
    """Every distinct image of every fragment, and how the images touch each other."""

    def __init__(
        self,
        lattice: FloatArray,
        group: Group,
        fragments: list[Fragment],
        hinges: tuple[list[str], FloatArray],
        max_sites: int,
    ) -> None:
        self._lattice = lattice
        self._of: list[Fragment] = []
        self._coords: list[FloatArray] = []
        by_name: dict[tuple[str, int], list[int]] = defaultdict(list)
        for fragment in fragments:
            seen: dict[bytes, int] = {}
            for operation, coords in enumerate(group.images_of_all(fragment.coords)):
                image = seen.setdefault(position_keys(coords).tobytes(), len(self._of))
                if image == len(self._of):
                    self._of.append(fragment)
                    self._coords.append(coords - np.floor(coords.mean(axis=0).round(9)))
                if fragment.assembly:
                    by_name[fragment.assembly, operation].append(image)
            if (count := sum(map(len, self._coords))) > 2 * max_sites:
                raise too_many_sites(f"{count:,} sites or more in its disorder groups", max_sites)
        self._named = [
            Link(a, b, np.rint(self._centre(a) - self._centre(b)).astype(np.int64))
            for images in by_name.values()
            for a, b in itertools.pairwise(images)
        ]
        self._find_contacts(hinges)

    def _centre(self, image: int) -> FloatArray:
        centre: FloatArray = self._coords[image].mean(axis=0)
        return centre

    def _find_contacts(self, hinges: tuple[list[str], FloatArray]) -> None:
        atoms = [atom for fragment in self._of for atom in fragment.atoms]
        owners = [k for k, fragment in enumerate(self._of) for _ in fragment.atoms]
        coords = np.vstack([*self._coords, hinges[1]])
        near = contacts(self._lattice, [a.element for a in atoms] + hinges[0], coords, len(atoms))

        def is_one_atom(link: Link) -> bool:
            gap = (coords[link.second] + link.cell - coords[link.first]) @ self._lattice
            return atoms[link.first] == atoms[link.second] and gap @ gap < SAME_POSITION**2

        def between_images(links: list[Link]) -> list[Link]:
            found = {(owners[a], owners[b], *cell): cell for a, b, cell in links}
            return [Link(a, b, cell) for (a, b, *_), cell in found.items() if a != b]

        self._clashes = between_images([k for k in near.clashes if not is_one_atom(k)])
        self._bonds = between_images(near.bonds + list(filter(is_one_atom, near.clashes)))
        self._corners = [
            link
            for link in between_images(near.corners)
            if self._of[link.first].may_share_place(self._of[link.second])
        ]
        # A negative group lies across a symmetry element, so its images are its alternatives.
        # Not every file marks that, but such images overlap.
        self._lone = {f for f in self._of if (f.group or "").startswith("-")}
        for first, second, _ in self._clashes:
            if self._of[first].goes_with(self._of[second]):
                self._lone |= {self._of[first], self._of[second]}

    def _together(self, a: int, b: int) -> bool:
        first, second = self._of[a], self._of[b]
        return self._lone.isdisjoint([first, second]) and first.goes_with(second)

    def _groups(self, place: Cluster) -> list[list[int]]:
        groups: list[list[int]] = []
        for image in place:
            if group := next((g for g in groups if self._together(g[0], image)), None):
                group.append(image)
            else:
                groups.append([image])
        return groups

    def _is_one_place(self, place: Cluster) -> bool:
        if len(place) == 1:
            return True
        total = sum(self._of[group[0]].occupancy for group in self._groups(place))
        return total <= OVERFULL and not any(
            within(place, link) and self._together(link.first, link.second)
            for link in self._clashes
        )

    def endless(self) -> list[Fragment]:
        """The fragments whose images are bonded into a chain or a framework."""
        bonds = [link for link in self._bonds if self._together(link.first, link.second)]
        found = (k for chain, finite in clusters(len(self._of), bonds) if not finite for k in chain)
        return list(dict.fromkeys(self._of[image] for image in found))

    def assemblies(self) -> list[list[Alternative]]:
        """Images are joined by the surest signs first, while they hold one group between them."""
        whole = [link for link in self._bonds if self._together(link.first, link.second)]
        tiers = whole, self._named, self._clashes, self._corners, self._bonds
        return [
            [self._alternative(group, place) for group in self._groups(place)]
            for place in grow(len(self._of), tiers, self._is_one_place)
        ]

    def _alternative(self, images: list[int], place: Cluster) -> Alternative:
        """An atom on a special position is in several images, and is kept once."""
        atoms = {}
        for image in images:
            coords = self._coords[image] + place[image]
            for atom, point, key in zip(
                self._of[image].atoms, coords, position_keys(coords), strict=True
            ):
                atoms[atom, key] = atom, point
        return Alternative([self._of[image] for image in images], list(atoms.values()))
