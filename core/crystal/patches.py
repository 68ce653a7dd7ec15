"""Parts of a problem as a request writes them, for the patches of remedies."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from core.crystal.problem import MinDistance, Site
from core.errors import Remedy

AVOID_OVERLAP = Remedy("Leave out the structures whose atoms overlap.", {"avoid_overlap": True})
ALLOW_OVERLAP = Remedy("Allow atoms to overlap.", {"avoid_overlap": False})


def with_sites(sites: Iterable[Site]) -> dict[str, Any]:
    """The patch that gives the parent these sites."""
    return {"parent": {"sites": [_site(site) for site in sites]}}


def distance_rules(rules: Iterable[MinDistance]) -> dict[str, Any]:
    """The patch that leaves just these."""
    plain = [{"between": list(rule.between), "distance": rule.distance} for rule in rules]
    return {"min_distances": plain or None}


def _site(site: Site) -> dict[str, Any]:
    values = {field.name: getattr(site, field.name) for field in fields(site)}
    plain = {name: _plain(value) for name, value in values.items() if value is not None}
    if isinstance(site.species, tuple) and len(site.species) == 1:
        plain["species"] = site.species[0]
    return plain


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, tuple) else value
