"""A slab made ready for adsorbates: marked as a surface, frozen below, with sites above."""

import re
from collections.abc import Iterator

import numpy as np
from pydantic import ValidationError

from app.models import slab as models
from app.models.fields import quoted
from app.models.parent import Parent, Site
from app.models.validation import explain
from app.planning.answers import Desk
from core.arrays import FloatArray
from core.crystal.elements import covalent_radius, is_element
from core.crystal.slab import PLACES, Slab
from core.crystal.species import VACANCY
from core.errors import RequestError, too_large
from core.text import listed

_LEAST_VACUUM = 4.0
_PLACEHOLDER_RADIUS = 1.2
_SAME_SITE = 0.3
_ENTRY = re.compile(r"\s*([A-Za-z][A-Za-z0-9.+-]{0,31})\s*:\s*(\w+)\s*")


def prepare_slab(desk: Desk, body: bytes, adsorb: str | None, freeze: int | None) -> str:
    try:
        parent = models.Slab.model_validate_json(body).parent
        if len(parent.sites) > (most := desk.settings.max_parent_sites):
            raise too_large(f"The slab has more than {most:,} sites. Give a smaller cell of it.")
        _mark_as_surface(parent)
        solid = [site for site in parent.sites if VACANCY not in _names(site)] or parent.sites[:]
        slab = Slab(np.array(parent.lattice), np.array([site.frac_coords for site in solid]))
        if freeze is not None:
            _freeze(solid, slab, freeze)
        for name, place in _adsorbates(adsorb) if adsorb else ():
            bonds = np.array([_radius(name) + _radius(_names(site)[0]) for site in solid])
            if not len(found := slab.sites(place, bonds)):
                raise _bad("adsorb", f"This face has no {place} site. Ask for hollow.")
            _add_sites(parent, name, found)
    except ValidationError as error:
        raise explain(error.errors(include_url=False)) from None
    return models.Slab(parent=parent).model_dump_json(exclude_none=True)


def _mark_as_surface(parent: Parent) -> None:
    """A slab that the cell's face cuts in two is put together."""
    lattice = np.array(parent.lattice)
    volume, area = abs(np.linalg.det(lattice)), np.linalg.norm(np.cross(*lattice[:2]))
    if not volume > 1e-6 * np.prod(np.linalg.norm(lattice, axis=1)) > 0:
        raise _bad("parent.lattice", "The vectors lie in one plane. Give three that span a cell.")
    if not parent.pbc[2]:
        return
    levels = np.sort([site.frac_coords[2] % 1 for site in parent.sites])
    gaps = np.diff(levels, append=levels[0] + 1)
    if (vacuum := gaps.max() * volume / area) < _LEAST_VACUUM:
        detail = f"This is no slab: its widest gap along the third vector is {vacuum:.1f} Å. Give "
        raise _bad("parent", f"{detail}one with {_LEAST_VACUUM:g} Å or more of vacuum there.")
    middle = levels[gaps.argmax()] + gaps.max() / 2
    for site in parent.sites:
        site.frac_coords[2] -= float(np.floor(site.frac_coords[2] - middle + 1))
    parent.pbc = [True, True, False]


def _freeze(solid: list[Site], slab: Slab, frozen: int) -> None:
    if frozen > (layers := int(slab.layers.max()) + 1):
        raise _bad("freeze", f"The slab has {layers} layers. Freeze no more than that.")
    for site, layer in zip(solid, slab.layers, strict=True):
        site.selective_dynamics = [bool(layer >= frozen)] * 3


def _adsorbates(text: str) -> Iterator[tuple[str, str]]:
    for entry in text.split(","):
        if not (parts := _ENTRY.fullmatch(entry)) or parts[2] not in PLACES or parts[1] == VACANCY:
            detail = f"{quoted(entry)} is not a species and a place. The places are "
            raise _bad("adsorb", f"{detail}{listed(PLACES)}.")
        yield parts[1], parts[2]


def _add_sites(parent: Parent, name: str, places: FloatArray) -> None:
    """Species that ask for one place share its site, at the height of the first."""
    open_sites = [site for site in parent.sites if VACANCY in _names(site)]
    taken = np.array([site.frac_coords for site in open_sites]).reshape(-1, 3)
    lattice = np.array(parent.lattice)
    up = np.linalg.inv(lattice)[:, 2] / np.linalg.norm(np.linalg.inv(lattice)[:, 2])
    free = [True] * 3 if any(site.selective_dynamics for site in parent.sites) else None
    for frac in places:
        steps = taken - frac
        steps[:, :2] -= steps[:, :2].round()
        steps = steps @ lattice
        above = np.linalg.norm(np.cross(steps, up), axis=1) < _SAME_SITE
        if len(same := np.flatnonzero(above & (abs(steps @ up) < 1.5))):
            site = open_sites[same[0]]
            site.species = sorted(dict.fromkeys([*_names(site), name]), key=VACANCY.__eq__)
        else:
            at = (frac.round(10) + 0.0).tolist()
            site = Site(frac_coords=at, species=[name, VACANCY], selective_dynamics=free)
            parent.sites.append(site)


def _names(site: Site) -> list[str]:
    return [site.species] if isinstance(site.species, str) else list(site.species)


def _radius(name: str) -> float:
    return covalent_radius(name) if is_element(name) else _PLACEHOLDER_RADIUS


def _bad(field: str, detail: str) -> RequestError:
    return RequestError("invalid_request", f"{field}: {detail}", field)
