"""From a request to the science's `Problem`, and from that to the name of its result."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from app.models import parent, request, request_parts
from core.crystal import problem
from core.crystal.periodic_box import periodic_box
from core.crystal.sites import default_merge_distance
from core.jobs.protocol import ORDER_VERSION

_FIRST_FIELDS: dict[type, int] = {problem.Problem: 17, problem.Site: 3, problem.Selection: 4}
"""The leading fields of these records are always part of a fingerprint."""


def to_problem(asked: request.OpenRequest) -> problem.Problem:
    a, b, c = map(_vector, asked.parent.lattice)
    choice, spins = asked.choose_supercell, asked.spins
    return problem.Problem(
        lattice=(a, b, c),
        sites=tuple(map(_site, asked.parent.sites)),
        surface=not asked.parent.pbc[2],
        sizes=(asked.sizes.min, asked.sizes.max) if asked.sizes else None,
        supercells=tuple(map(_matrix, asked.supercells)) if asked.supercells else None,
        composition={key: _share_range(rule) for key, rule in sorted(asked.composition.items())},
        counts={key: _count_range(rule) for key, rule in sorted(asked.counts.items())},
        occupancy_tolerance=asked.occupancy_tolerance,
        displacements=_displacements(asked.displacements) if asked.displacements else None,
        tolerance=asked.symmetry.tolerance,
        proper_only=asked.symmetry.proper_only,
        merge_distance=asked.merge_distance,
        keep_superperiodic=asked.keep_superperiodic,
        merge_label_exchange=asked.merge_label_exchange,
        charges=dict(sorted(asked.charges.items())),
        charge_neutral=asked.charge_neutral,
        select=asked.select.to_selection() if asked.select else None,
        sizes_of_given=asked.sizes is not None and asked.sizes.of == "given",
        choose_supercell=problem.CellChoice(**choice.model_dump()) if choice else None,
        pool_equal_sites=asked.pool_equal_sites,
        min_distances=tuple(
            problem.MinDistance((rule.between[0], rule.between[1]), rule.distance)
            for rule in asked.min_distances
        ),
        avoid_overlap=asked.avoid_overlap,
        spins=problem.Spins(dict(sorted(spins.moments.items())), spins.net_moment)
        if spins
        else None,
        ratios=dict(sorted(asked.ratios.items())) if asked.ratios else None,
    )


def fingerprint(posed: problem.Problem) -> str:
    """Equal for problems that differ only in spelling. The order of occupancies is no spelling."""
    shares = {
        key: problem.ShareRange(_plain_share(rule.min), _plain_share(rule.max))
        for key, rule in posed.composition.items()
    }
    plain = replace(posed, composition=shares, merge_distance=_unusual_merge_distance(posed))
    return hashlib.sha256(
        json.dumps([ORDER_VERSION, _as_first_released(plain)]).encode()
    ).hexdigest()


def _as_first_released(value: Any) -> Any:
    """As plain data, less the later fields that are not in use. So stored jobs are still reused."""
    if isinstance(value, tuple):
        return [_as_first_released(item) for item in value]
    if isinstance(value, dict):
        return {key: _as_first_released(item) for key, item in value.items()}
    if not is_dataclass(value):
        return value
    return {
        field.name: _as_first_released(getattr(value, field.name))
        for i, field in enumerate(fields(value))
        if i < _FIRST_FIELDS.get(type(value), i + 1) or getattr(value, field.name) != field.default
    }


def _unusual_merge_distance(posed: problem.Problem) -> float | None:
    """None if it is the default, which depends on the lattice."""
    if posed.merge_distance is None:
        return None
    positions = np.array([site.frac_coords for site in posed.sites])
    box = periodic_box(np.array(posed.lattice), positions, posed.surface, posed.tolerance)
    return None if posed.merge_distance == default_merge_distance(box) else posed.merge_distance


def _plain_share(share: str | None) -> str | None:
    # From three places on, a decimal may stand for a nearby fraction.
    if share is None or len(share.partition(".")[2]) >= 3:
        return share
    return str(Fraction(share))


def _vector(values: Sequence[float]) -> problem.Vector:
    x, y, z = (value + 0.0 for value in values)  # The sum turns -0.0 into 0.0.
    return x, y, z


def _site(site: parent.Site) -> problem.Site:
    species = [site.species] if isinstance(site.species, str) else site.species
    free = site.selective_dynamics
    return problem.Site(
        _vector(site.frac_coords),
        species if isinstance(species, dict) else tuple(species),
        site.sublattice,
        site.assembly,
        site.group,
        (free[0], free[1], free[2]) if free else None,
        site.magmom,
    )


def _matrix(given: list[Any]) -> problem.Matrix:
    if isinstance(given[0], list):
        return tuple(map(tuple, given))
    a, b, c = given
    return (a, 0, 0), (0, b, 0), (0, 0, c)


def _share(share: str | float | None) -> str | None:
    if share is None or isinstance(share, str):
        return share and share.replace(" ", "")
    # A float's shortest form has the digits that the user wrote.
    return format(Decimal(repr(abs(share))).normalize(), "f")


def _share_range(rule: str | float | request_parts.ShareRange) -> problem.ShareRange:
    if isinstance(rule, request_parts.ShareRange):
        return problem.ShareRange(_share(rule.min), _share(rule.max))
    return problem.ShareRange(_share(rule), _share(rule))


def _count_range(rule: int | request_parts.CountRange) -> problem.CountRange:
    if isinstance(rule, request_parts.CountRange):
        return problem.CountRange(rule.min, rule.max)
    return problem.CountRange(rule, rule)


def _displacements(arrows: request_parts.Displacements) -> problem.Displacements:
    directions = tuple(map(_vector, arrows.directions)) if arrows.directions else None
    return problem.Displacements(dict(sorted(arrows.counts.items())), directions, arrows.amplitude)
